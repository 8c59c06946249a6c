"""Two workers that anneal one schedule, each a half of the horizon."""

import numpy as np

from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.model.tariff import surrogate_of
from ilsrun_pmstvp.model.validation import is_feasible
from ilsrun_pmstvp.search.dispatch.baseline_schedule import earliest_schedule
from ilsrun_pmstvp.search.push_anneal.halves import SharedHorizon
from ilsrun_pmstvp.search.push_anneal.kernels.lags import Penalties
from ilsrun_pmstvp.search.push_anneal.kernels.loop import Settings, anneal, enter
from ilsrun_pmstvp.search.push_anneal.prices import new_prices
from ilsrun_pmstvp.search.push_anneal.state import new_state
from ilsrun_pmstvp.search.serial_generation.tables import schedule_of


class Worker:
    repeatable, elapsed = False, 0.0

    def __init__(self, instance, worker, store):
        self.instance, self.worker, self.store, self.discarded = instance, worker, store, 0

    def shared(self, make):
        return self.store.setdefault(make, make())

    def count(self, _):
        self.discarded += 1


def two_stages():
    """Three identical machines in each, so that tails are traded too."""
    rng = np.random.default_rng(0)
    return Instance.build(
        consumption=[[1.0] * length for length in rng.integers(1, 5, 80)],
        machines=6,
        buy=rng.random(70),
        allowed=[[(machine > 2) == job % 2 for machine in range(6)] for job in range(80)],
        job_rules=[{"after": [job - 1]} if job % 2 else {} for job in range(80)],
    )


def walked(instance, half, seed):
    state = new_state(instance, half.plant, half.schedule, is_free=half.is_free)
    prices = new_prices(half.plant, surrogate_of(instance, 8).curves, 1)
    enter(half.plant, state, prices)
    anneal(
        half.plant, state, prices, Penalties(), Settings(1.0, 70, 70, 10, 200, 60), 10, 10**6 * seed
    )
    return schedule_of(state.nodes, instance.n_jobs)


def test_both_halves_enter_one_feasible_schedule():
    instance, store = two_stages(), {}
    runs = [Worker(instance, worker, store) for worker in range(2)]
    horizons = [SharedHorizon(run, earliest_schedule(instance), 1.0) for run in runs]
    for turn in range(20):
        for run in runs:
            run.elapsed = float(turn)
        halves = [horizon.take() for horizon in horizons]
        assert not (halves[0].is_free & halves[1].is_free).any()
        found = [walked(instance, half, turn) for half in halves]
        *_, whole = map(SharedHorizon.give_back, horizons, halves, found)
        assert is_feasible(instance, whole)
        for half, own in zip(halves, found, strict=True):
            assert own != half.schedule
            assert (whole.start == own.start)[half.is_free].all()
    assert [run.discarded for run in runs] == [0, 0]


def test_a_worker_alone_has_the_whole_horizon_until_a_partner_comes():
    instance, store = two_stages(), {}
    first = SharedHorizon(Worker(instance, 0, store), earliest_schedule(instance), 1.0)
    whole = first.take()
    assert whole.is_free.all()
    assert not first.is_turn_over()
    second = SharedHorizon(Worker(instance, 1, store), earliest_schedule(instance), 1.0)
    assert second.take() is None
    assert first.is_turn_over()
    first.give_back(whole, whole.schedule)
    assert 0 < second.take().is_free.sum() < instance.n_jobs
