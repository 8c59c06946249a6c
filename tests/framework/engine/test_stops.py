"""What ends a run, besides time and iterations."""

import signal
import threading
import time

import attrs
import pytest

import ilsrun
from tests.framework.toy import PARTS, SEARCH, TARGET, Guess, Target, part, scripted_costs, solve

SCRIPTED = {"repair": "script"}


def test_a_target_ends_the_run_when_it_is_met():
    result = solve(scripted_costs(9, 5, 1), search=SCRIPTED, stop={"target": 5}, iterations=3)
    assert (result.status, result.objective, result.stopped_by) == ("feasible", 5, "target")


def test_a_start_that_meets_the_target_needs_no_search():
    result = solve(stop={"target": 1}, initial=[3, 1, 4, 1, 6])
    assert (result.objective, result.iterations, result.stopped_by) == (1, 0, "target")


def test_stall_seconds_count_from_the_last_new_best():
    def repair(self, guess, run):
        time.sleep(0.02)
        guess[:] = [*TARGET[:-1], TARGET[-1] + max(0, 10 - run.iterations)]
        return True

    slow = part("script", repair=repair)
    result = solve(slow, search=SCRIPTED, stop={"stall_seconds": 0.3}, time_limit=60)
    assert result.stopped_by == "stall"
    assert result.seconds >= result.time_to_best + 0.3 > 0.3


def test_there_is_no_stall_before_a_first_solution():
    late = part("late", construct=lambda self, run: time.sleep(0.15) or [0] * 5)
    result = solve(late, search={"constructors": "late"}, stop={"stall_seconds": 0.01})
    assert result.time_to_best >= 0.15
    assert result.seconds >= result.time_to_best + 0.01


def test_a_callback_is_asked_after_each_iteration():
    result = solve(stop_when=lambda run: run.iterations == 7)
    assert (result.iterations, result.stopped_by) == (7, "callback")


def test_a_callback_also_ends_a_long_call():
    began = threading.Event()

    def improve(self, guess, run):
        began.set()
        while not run.should_stop():
            time.sleep(0.01)
        return 0.0

    long = part("long", improve=improve)
    result = solve(long, search={"operators": "long"}, stop_when=lambda run: began.is_set())
    assert (result.objective, result.stopped_by) == (14, "callback")


def test_a_function_observes_each_new_best():
    seen = []
    observer = lambda run: seen.append((run.best_objective, run.copy_best()[-1]))  # noqa: E731
    solve(scripted_costs(20, 2), search=SCRIPTED, iterations=2, observers=[observer])
    assert seen == [(14, 0), (11, 0), (2, 7)]


def test_what_cannot_be_called_is_pointed_out(messages):
    with pytest.raises(ilsrun.InputError, match="stop_when: expected a function"):
        solve(iterations=1, stop_when=3)
    solve(iterations=1, observers=[3])
    assert "an observer (int) has none of on_start" in messages[0]


def test_an_observer_that_never_returns_cannot_hold_the_run():
    release = threading.Event()
    result = solve(time_limit=0.05, observers=[lambda run: release.wait()])
    release.set()
    assert (result.objective, result.stopped_by) == (14, "time limit")


def test_a_slow_tick_is_named_as_the_cause_of_an_overrun(messages, monkeypatch):
    monkeypatch.setattr("ilsrun.engine.workers.OVERRUN_SECONDS", 0.1)

    class Plot:
        def on_tick(self, run):
            time.sleep(0.6)

    solve(time_limit=0.3, observers=[Plot()])
    assert "after its time limit: the observer Plot was slow" in messages[-1]


@pytest.fixture
def _ctrl_c_raises():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_ctrl_c_raises")
@pytest.mark.parametrize("phase", ["prepare", "prepare_for", "on_start", "encode", "on_end"])
def test_ctrl_c_in_any_phase_gives_the_best_so_far(phase):
    release, pressed = threading.Event(), []

    def press(*_):
        if not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)
            while not release.wait(0.01):
                pass

    problem = attrs.make_class("Own", {}, bases=(Guess,), class_body={"encode": press})
    slow = part("slow", **{"on_tick": lambda *_: None} | {phase: press})
    with pytest.raises(ilsrun.Interrupted) as caught:
        ilsrun.solve(
            Target(list(TARGET)),
            {"search": SEARCH | {"observers": "slow"}},
            iterations=0,
            initial=[3, 1, 4, 1, 6],
            plugins=[problem if phase == "encode" else Guess, *PARTS[1:], slow],
        )
    release.set()
    assert caught.value.result.solution == [3, 1, 4, 1, 6]
