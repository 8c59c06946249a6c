from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from ilsrun_basics import acceptance, descent, restart, selection
from tests.framework.toy import TARGET, solve

RULES = [
    acceptance.Annealing,
    acceptance.LateAcceptance,
    acceptance.RecordToRecord,
    acceptance.GreatDeluge,
]


def new_run():
    return SimpleNamespace(rng=np.random.default_rng(1), progress=0, iterations=0, best_cost=0)


def decisions(rule, scale, shift, steps=2000):
    """A walk on which most candidates are worse. Each entry says whether a worse one was taken."""
    run, noise, current, taken = new_run(), np.random.default_rng(2), 0, []
    best = 0
    for step in range(steps):
        candidate = current + int(noise.integers(-4, 12))
        best = min(best, candidate)
        run.progress, run.iterations, run.best_cost = step / steps, step + 1, best * scale + shift
        accepted = rule.accept(candidate * scale + shift, current * scale + shift, run)
        assert accepted or candidate > current
        taken.append(accepted and candidate > current)
        current = candidate if accepted else current
    return taken


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_takes_some_setbacks_whatever_the_unit_of_cost(rule):
    taken = decisions(rule(), 1, 0)
    assert 0 < sum(taken) < 1300
    assert taken == decisions(rule(), 1024, 0) == decisions(rule(), 1 / 1024, 64)


@pytest.mark.parametrize("rule", [acceptance.Annealing, acceptance.RecordToRecord])
def test_a_rule_grows_stricter(rule):
    taken = decisions(rule(), 1, 0)
    assert sum(taken[:500]) > 1.5 * sum(taken[-500:])


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_reaches_the_optimum_of_the_toy(rule):
    assert solve(search={"acceptance": rule.name}, iterations=4000).solution == list(TARGET)


@pytest.mark.parametrize(
    ("order", "expected"), [(descent.Vnd(), "ababab"), (descent.Chain(), "ab")]
)
def test_descents_call_operators_in_their_order(order, expected):
    calls, answers = [], iter([True, True, False])
    order.descend(
        [lambda: calls.append("a"), lambda: calls.append("b") or next(answers)], new_run()
    )
    assert "".join(calls) == expected


def test_random_vnd_varies_the_order_and_tries_all_before_it_ends():
    run, orders = new_run(), set()
    for _ in range(60):
        calls = []
        descent.RandomVnd().descend([lambda n=n, calls=calls: calls.append(n) for n in "abc"], run)
        orders.add("".join(calls))
    assert orders == {"abc", "acb", "bac", "bca", "cab", "cba"}


@pytest.mark.parametrize("chooser", [selection.Roulette, selection.Bandit])
def test_selection_follows_gain_per_second_and_keeps_exploring(chooser):
    chooser, run, picks = chooser(), new_run(), []
    # Option 0 gains most a call, but option 1 most a second, until option 2 takes over.
    for step in range(3000):
        option = chooser.choose(3, run)
        chooser.learn(option, *[(10, 10), (5, 1), (0 if step < 1500 else 40, 1)][option])
        picks.append(option)
    assert Counter(picks[500:1500]).most_common(1)[0][0] == 1
    assert Counter(picks[2500:]).most_common(1)[0][0] == 2


def test_restarts_wait_longer_each_time():
    rule = restart.OnStall(iterations=2, growth=2)
    steps = range(1, 16)
    due = [n for n in steps if rule.should_restart(SimpleNamespace(stall=n, iterations=n))]
    assert due == [2, 6, 14]


def test_a_restart_constructs_again_and_keeps_the_best():
    plugin = {"restart-on-stall": {"iterations": 20, "growth": 1}}
    result = solve(search={"restart": "restart-on-stall"}, plugin=plugin, iterations=300)
    assert result.parts[0].calls > 3
    assert result.objective == min(point.objective for point in result.trace)
