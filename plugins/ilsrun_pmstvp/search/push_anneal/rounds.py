"""One round of annealing, from hot to cold."""

from typing import TYPE_CHECKING

import numpy as np

from ilsrun import Run
from ilsrun.kit import Budget, geometric
from ilsrun_basics.compiling.jit import compile_for
from ilsrun_pmstvp.model.arrays import Flags
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.tariff import surrogate_of
from ilsrun_pmstvp.search.push_anneal.halves import Half, SharedHorizon
from ilsrun_pmstvp.search.push_anneal.kernels.lags import Penalties
from ilsrun_pmstvp.search.push_anneal.kernels.loop import Settings, anneal, enter
from ilsrun_pmstvp.search.push_anneal.prices import Prices, new_prices, set_curves
from ilsrun_pmstvp.search.push_anneal.soft_lags import SoftLags, suits_soft_lags
from ilsrun_pmstvp.search.push_anneal.state import State, new_state
from ilsrun_pmstvp.search.rounds import kernel_seed
from ilsrun_pmstvp.search.serial_generation.tables import schedule_of
from ilsrun_pmstvp.search.shop.base import cost_unit
from ilsrun_pmstvp.search.shop.kernels.plant import Plant, plant_of
from ilsrun_pmstvp.search.shop.workspace import MOST_CORNERS

if TYPE_CHECKING:
    from ilsrun_pmstvp.search.push_anneal.part import PushAnneal

# The schedule at hand is offered this many times in a round.
OFFERS = 8


def compile_annealing(instance: Instance) -> None:
    plant = plant_of(instance)
    state = new_state(instance, plant, Schedule.empty(instance))
    prices = new_prices(plant, surrogate_of(instance, 1).curves, 1)
    compile_for(enter, plant, state, prices)
    compile_for(anneal, plant, state, prices, Penalties(), Settings(1.0, 1, 1, 1, 1, 1), 0, 0)


def annealed(run: Run, start: Schedule, part: "PushAnneal", budget: Budget) -> Schedule:
    """The schedule at the end of the round."""
    this, own = _Round(run, part, budget), start
    if part.soft_share and suits_soft_lags(run.instance):
        if (found := this.with_soft_lags(start)) is None:
            run.count("failed soft phases")
            this = _Round(run, part, Budget(run, budget.steps - budget.done, budget.remaining))
        own = found or start
    own = this.anneal(SharedHorizon(run, own, 0.0), 1.0 if run.repeatable else part.apart_share)
    return this.anneal(SharedHorizon(run, own, part.turn_seconds), 1.0)


class _Round:
    def __init__(self, run: Run, part: "PushAnneal", budget: Budget) -> None:
        self._run, self._part, self._budget = run, part, budget
        self._surrogate = surrogate_of(run.instance, MOST_CORNERS)
        self._refreshes = self._offers = 0
        # Refreshing the prices takes about as long as a quarter of a sweep.
        self._sweep = 2 * run.instance.n_jobs + run.instance.n_slots // 2

    def with_soft_lags(self, start: Schedule) -> Schedule | None:
        """The first feasible schedule after the `soft_share`. None if none comes in time."""
        instance, part, budget = self._run.instance, self._part, self._budget
        plant, lags = plant_of(instance), SoftLags(instance, part, self._sweep)
        state, prices = self._load(plant, start)
        while not self._has_reached(part.soft_share + part.regaining_share):
            progress, sweeps = budget.progress, budget.next_batch(self._sweep)
            violations = self._walk(plant, state, prices, lags.penalties, progress, sweeps)
            if progress >= part.soft_share and not violations:
                return schedule_of(state.nodes, plant.n_jobs)
            lags.follow(violations / sweeps, progress)
        return None

    def anneal(self, horizon: SharedHorizon, until: float) -> Schedule:
        """Up to this progress."""
        try:
            while not self._has_reached(until):
                if half := horizon.take():
                    whole = horizon.give_back(half, self._turn(horizon, half, until))
                    if self._is_offer_due():
                        self._offers = int(self._budget.progress * OFFERS)
                        self._run.offer(whole)
        finally:
            found = horizon.leave()
        return found

    def _has_reached(self, progress: float) -> bool:
        return self._budget.is_over() or self._budget.progress >= progress

    def _is_offer_due(self) -> bool:
        return self._budget.progress * OFFERS >= self._offers + 1 and not self._run.repeatable

    def _turn(self, horizon: SharedHorizon, half: Half, until: float) -> Schedule:
        budget, turn_seconds = self._budget, self._part.turn_seconds
        state, prices = self._load(half.plant, half.schedule, half.is_free)
        while True:
            sweeps = budget.next_batch(self._sweep)
            if not half.is_free.all():
                sweeps = max(1, min(sweeps, int(budget.speed * turn_seconds / (8 * self._sweep))))
            progress = horizon.progress(budget.progress)
            self._walk(half.plant, state, prices, Penalties(), progress, sweeps)
            if self._has_reached(until) or self._is_offer_due() or horizon.is_turn_over():
                return schedule_of(state.nodes, half.plant.n_jobs)

    def _load(
        self, plant: Plant, schedule: Schedule, is_free: Flags | None = None
    ) -> tuple[State, Prices]:
        instance, part, surrogate = self._run.instance, self._part, self._surrogate
        state = new_state(instance, plant, schedule, part.focus, is_free)
        # A peak is that of one meter period, so cells must not be longer.
        periods = int(part.cell * plant.mean_length / instance.bill.meter.slots)
        prices = new_prices(
            plant, surrogate.curves, 1 if surrogate.follows_load else max(1, periods)
        )
        enter(plant, state, prices)
        return state, prices

    def _walk(
        self,
        plant: Plant,
        state: State,
        prices: Prices,
        penalties: Penalties,
        progress: float,
        sweeps: int,
    ) -> int:
        """At the temperature and the prices of this progress. Returns what `anneal` does."""
        run, part, surrogate = self._run, self._part, self._surrogate
        if surrogate.follows_load and self._refreshes <= part.refreshes * progress:
            self._refreshes = int(part.refreshes * progress) + 1
            load = np.maximum(prices.load[: len(run.instance.bill.meter)], 0.0)
            set_curves(prices, surrogate.refresh(load, progress))
        has_twins = state.twins.max() + 1 < plant.n_machines
        settings = Settings(
            cost_unit(run.instance) * plant.mean_length * geometric(part.temperatures, progress),
            int(256 * part.shift_share),
            int(256 * part.swap_share),
            part.most_pushed,
            self._sweep,
            int(part.crossings * plant.n_jobs * has_twins),
        )
        run.count("moves", sweeps * self._sweep)
        self._budget.count(sweeps * self._sweep)
        return anneal(plant, state, prices, penalties, settings, sweeps, kernel_seed(run.rng))
