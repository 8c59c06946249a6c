"""For each check of `ilsrun.testing`, a deliberately faulty plugin that it catches."""

import random
import threading

import attrs
import pytest

from ilsrun import PluginError
from ilsrun.testing import check_part, check_problem
from tests.framework.toy import PARTS, SEARCH, TARGET, Guess, Target, part, solve

SHARED_SOLUTION = [0] * 5


def check(candidate):
    check_part(candidate, [Target(list(TARGET))], config={"search": SEARCH}, plugins=PARTS)


def set_entry(guess, index, value):
    guess[index] = value
    return 0.0


@pytest.mark.parametrize("honest", PARTS[1:], ids=lambda honest: honest.name)
def test_an_honest_part_passes(honest):
    check(honest)


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ({"improve": lambda s, guess, run: set_entry(guess, 0, None)}, "infeasible"),
        ({"improve": lambda s, guess, run: set_entry(guess, 0, 3)}, "reported no change"),
        ({"improve": lambda s, guess, run: set_entry(guess, 0, 3) - 1}, "reported a change"),
        (
            {"improve": lambda s, guess, run: set_entry(guess, 0, 50) + 44},
            "made the solution worse",
        ),
        (
            {"improve": lambda s, g, run: set_entry(run.instance.values, 0, 0)},
            "changed the instance",
        ),
        ({"construct": lambda s, run: [None] * 5}, "infeasible"),
        ({"construct": lambda s, run: [random.randrange(10**9)] * 5}, "does not repeat"),
        ({"repair": lambda s, guess, run: True}, "infeasible"),
        ({"repair": lambda s, guess, run: None}, "not True or False"),
        ({"perturb": lambda s, guess, strength, run: guess[:2]}, "in place"),
        ({"accept": lambda s, new, old, run: "yes"}, "not True or False"),
        ({"next_strength": lambda s, improved, run: 7}, "not a number from 0 to 1"),
        ({"choose": lambda s, options, run: options, "learn": lambda *_: None}, "no option"),
        ({"bound": lambda s, run: 13.0}, "claimed a bound of 13"),
        ({"improve": lambda *_: 0.0, "declines": lambda *_: "never"}, "never called"),
    ],
)
def test_a_faulty_part_is_caught(methods, words):
    with pytest.raises(AssertionError, match=words):
        check(part("faulty", **methods))


def test_a_part_that_ignores_the_deadline_is_caught():
    release = threading.Event()
    late = part(
        "late", improve=lambda s, guess, run: 0.0 if run.repeatable else 0.0 * release.wait()
    )
    with pytest.raises(AssertionError, match="'late'.* did not stop"):
        check(late)
    release.set()


def test_debug_catches_a_constructor_that_hands_out_one_object_twice():
    hoarder = part("hoarder", construct=lambda self, run: SHARED_SOLUTION)
    always = part("always", should_restart=lambda self, run: True)
    search = {"constructors": "hoarder", "restart": "always"}
    with pytest.raises(PluginError, match="'hoarder'.* not new"):
        solve(hoarder, always, search=search, iterations=2, debug=True)


def test_an_honest_problem_passes():
    check_problem(Guess, Target(list(TARGET)), [1] * 5)


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ({"copy": lambda self, guess: guess}, "share state"),
        ({"copy": lambda self, guess: [0] * 5}, "differ in cost"),
        ({"decode": lambda self, target, data: [0] * 5}, "does not decode"),
        ({"encode": lambda self, target, guess: guess.reverse() or guess}, "changes the"),
    ],
)
def test_a_faulty_problem_is_caught(methods, words):
    faulty = attrs.frozen(type("Faulty", (Guess,), methods))
    with pytest.raises(AssertionError, match=words):
        check_problem(faulty, Target(list(TARGET)), [1, 2, 3, 4, 5])
