import pickle
import threading
import time

import pytest

import ilsrun
from tests.framework.toy import TARGET, part, scripted_costs, solve


def test_solves_a_problem_that_is_not_scheduling():
    result = solve(iterations=600)
    assert (result.solution, result.objective) == (list(TARGET), 0)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert (result.iterations, result.stopped_by) == (600, "iteration limit")


def test_the_same_seed_repeats_and_another_differs():
    def costs(seed):
        return [point.objective for point in solve(iterations=40, seed=seed, workers=None).trace]

    assert costs(1) == costs(1) != costs(2)


def test_the_cascade_stops_at_the_first_constructor_that_succeeds():
    fails = part("fails", construct=lambda self, run: None)
    spare = part("spare", construct=lambda self, run: [9] * 5)
    result = solve(fails, spare, search={"constructors": ["fails", "zeros", "spare"]}, iterations=0)
    calls = {row.name: row.calls for row in result.parts if row.role == "constructor"}
    assert calls == {"fails": 1, "zeros": 1, "spare": 0}


def test_a_constructor_that_uses_up_the_time_ends_by_the_time_limit():
    def construct(self, run):
        deadline = run.deadline(1.0)
        while run.elapsed <= deadline + 1e-3:
            pass

    slow = part("slow", construct=construct)
    result = solve(slow, search={"constructors": "slow"}, time_limit=0.02)
    assert (result.status, result.stopped_by) == ("unknown", "time limit")


def test_a_cascade_that_fails_proves_nothing():
    fails = part("fails", construct=lambda self, run: None)
    result = solve(fails, search={"constructors": "fails"}, workers=2, time_limit=60)
    assert (result.status, result.objective, result.stopped_by) == (
        "unknown",
        None,
        "end of search",
    )


def test_strength_rises_on_failure_wraps_and_resets_on_a_new_best():
    strengths = []
    spy = part("spy", perturb=lambda self, guess, strength, run: strengths.append(strength))
    solve(
        spy,
        scripted_costs(20, 20, 20, 20, 5, 20, 20),
        search={"perturbation": "spy", "repair": "script"},
        plugin={"intervals": {"intervals": [[0.1, 0.1], [0.2, 0.2], [0.3, 0.3]]}},
        iterations=7,
    )
    assert strengths == [0.1, 0.2, 0.3, 0.1, 0.2, 0.1, 0.2]


def test_stall_counts_from_the_last_new_best_not_the_last_acceptance():
    result = solve(
        scripted_costs(20, 19, 5, 18, 17, 16, 1),
        search={"repair": "script", "acceptance": "random-walk"},
        stop={"stall_iterations": 3},
    )
    assert (result.iterations, result.objective, result.stopped_by) == (6, 5, "stall")


def test_a_failed_repair_leaves_the_incumbent():
    gives_up = part("gives-up", repair=lambda self, guess, run: False)
    result = solve(gives_up, search={"repair": "gives-up"}, iterations=5)
    assert (result.solution, result.iterations) == ([3, 0, 0, 0, 0], 5)


def test_a_met_bound_ends_the_run():
    zero = part("zero", bound=lambda self, run: 0.0)
    result = solve(zero, search={"bounds": "zero"}, iterations=10**6)
    assert (result.status, result.gap, result.stopped_by) == ("optimal", 0, "proof")


def test_a_gap_limit_ends_the_run_without_a_claim():
    four = part("four", bound=lambda self, run: 4.0)
    search = {"bounds": "four", "repair": "script"}
    result = solve(four, scripted_costs(9, 5), search=search, stop={"gap": 0.25})
    assert (result.status, result.objective, result.stopped_by) == ("feasible", 5, "gap limit")


def test_the_clock_covers_construction_but_not_preparation():
    seen = {}

    def construct(self, run):
        seen["at start"] = run.elapsed
        while not run.should_stop():
            time.sleep(0.01)

    slow = part("slow", construct=construct, prepare=lambda self: time.sleep(1.0))
    result = solve(slow, search={"constructors": ["slow", "zeros"]}, time_limit=0.1)
    assert (result.status, result.stopped_by) == ("unknown", "time limit")
    assert seen["at start"] < 1.0


def test_a_part_that_declines_is_not_called():
    picky = part("picky", improve=lambda *_: 1 / 0, declines=lambda self, instance: "too small")
    result = solve(picky, search={"operators": "picky"}, iterations=2)
    assert "picky" not in [row.name for row in result.parts]


def test_what_a_part_offered_survives_an_interrupt():
    def improve(self, guess, run):
        run.offer([3, 1, 4, 1, 4])
        raise KeyboardInterrupt

    with pytest.raises(ilsrun.Interrupted) as caught:
        solve(part("stopped", improve=improve), search={"operators": "stopped"})
    assert caught.value.result.objective == 1


def test_statistics_add_up():
    result = solve(iterations=200)
    gains = {row.name: row.gain for row in result.parts}
    assert gains["nudge"] >= 3
    assert gains["forget"] == 11 - result.objective


def test_workers_share_the_incumbent():
    handed_over = threading.Event()

    def improve(self, guess, run):
        if run.worker == 1:
            run.offer(list(TARGET))
        elif guess == list(TARGET):
            handed_over.set()
            run.offer_bound(0.0)
        return 0.0

    search = {"operators": "share", "perturbation": []}
    solve(part("share", improve=improve), search=search, workers=2, time_limit=60)
    assert handed_over.is_set()


def test_a_feasible_start_is_never_lost_and_an_infeasible_one_is_repaired():
    start = [3, 1, 4, 1, 6]
    assert solve(initial=start, time_limit=0).solution == start
    assert solve(initial=[3, 1, 4, 1], iterations=0).solution[:4] == [3, 1, 4, 1]


def test_observers_hear_of_each_best_each_iteration_and_the_end():
    class Diary(list):
        def on_best(self, run):
            self.append(run.best_cost)

        def on_iteration(self, run):
            self.append("iteration")

        def on_end(self, result):
            self.append(result.stopped_by)

    diary = Diary()
    solve(scripted_costs(20, 2), search={"repair": "script"}, iterations=2, observers=[diary])
    assert diary == [14, 11, "iteration", 2, "iteration", "iteration limit"]


@pytest.mark.parametrize(
    ("improve", "words"),
    [
        (lambda self, guess, run: 1 / 0, "raised ZeroDivisionError"),
        (lambda self, guess, run: exit(), "raised SystemExit"),
        (lambda self, guess, run: None, "not the change in cost"),
        (lambda self, guess, run: -5.0, "reported a change in cost of -5"),
        (lambda self, guess, run: guess.clear() or -1.0, "infeasible solution"),
        (lambda self, guess, run: run.offer([None] * 5), "infeasible solution"),
        (lambda self, guess, run: run.offer_bound(99.0), "claimed a bound of 99"),
        (lambda self, guess, run: run.prove_infeasible("no"), "claimed that no solution exists"),
    ],
)
def test_a_faulty_part_is_named_and_the_best_valid_solution_kept(improve, words):
    with pytest.raises(ilsrun.PluginError, match=f"part 'bad' of package .*{words}") as caught:
        solve(part("bad", improve=improve), search={"operators": ["nudge", "bad"]}, iterations=3)
    result = caught.value.result
    assert (result.status, result.solution) == ("feasible", [3, 0, 0, 0, 0])


def test_a_part_that_never_stops_cannot_hold_the_run():
    release = threading.Event()
    stuck = part("stuck", improve=lambda self, guess, run: release.wait() * 0.0)
    result = solve(stuck, search={"operators": "stuck"}, time_limit=0.05)
    release.set()
    assert (result.objective, result.stopped_by) == (14, "time limit")


def test_results_survive_pickling_and_json():
    result = solve(iterations=30)
    assert pickle.loads(pickle.dumps(result)) == result
    assert ilsrun.Result.from_dict(result.to_dict()) == result


def test_a_library_call_prints_nothing(capfd):
    solve(iterations=3, search={"observers": "log"}, initial=[1])
    assert capfd.readouterr() == ("", "")
