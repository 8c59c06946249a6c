"""One round of annealing, from hot to cold."""

from typing import TYPE_CHECKING

import numpy as np

from ilsrun import Run
from ilsrun.kit import Budget, geometric
from ilsrun_basics.compiling.jit import compile_for
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.tariff import surrogate_of
from ilsrun_pmstvp.search.push_anneal.kernels.lags import Penalties
from ilsrun_pmstvp.search.push_anneal.kernels.loop import Settings, anneal, enter
from ilsrun_pmstvp.search.push_anneal.prices import new_prices, set_curves
from ilsrun_pmstvp.search.push_anneal.soft_lags import SoftLags, suits_soft_lags
from ilsrun_pmstvp.search.push_anneal.state import new_state
from ilsrun_pmstvp.search.rounds import kernel_seed
from ilsrun_pmstvp.search.serial_generation.tables import schedule_of
from ilsrun_pmstvp.search.shop.base import cost_unit
from ilsrun_pmstvp.search.shop.kernels.plant import plant_of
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
    this = _Round(run, start, part, budget)
    if part.soft_share and suits_soft_lags(run.instance) and not this.cool_with_soft_lags():
        run.count("failed soft phases")
        this = _Round(run, start, part, Budget(run, budget.steps - budget.done, budget.remaining))
    return this.cool()


class _Round:
    def __init__(self, run: Run, start: Schedule, part: "PushAnneal", budget: Budget) -> None:
        self._run, self._part, self._budget = run, part, budget
        instance = run.instance
        self._plant = plant = plant_of(instance)
        self._surrogate = surrogate = surrogate_of(instance, MOST_CORNERS)
        self._state = new_state(instance, plant, start, part.focus)
        # A peak is that of one meter period, so cells must not be longer.
        periods = int(part.cell * plant.mean_length / instance.bill.meter.slots)
        self._prices = new_prices(
            plant, surrogate.curves, 1 if surrogate.follows_load else max(1, periods)
        )
        enter(plant, self._state, self._prices)
        self._refreshes = 0
        # Refreshing the prices takes about as long as a quarter of a sweep.
        self._sweep = 2 * plant.n_jobs + plant.n_slots // 2

    def cool_with_soft_lags(self) -> bool:
        """For the `soft_share`, and then until all lags hold. False if they do not in time."""
        part, budget = self._part, self._budget
        lags = SoftLags(self._run.instance, part, self._sweep)
        while not budget.is_over() and budget.progress < part.soft_share + part.regaining_share:
            progress = budget.progress
            violations = self._walk(lags.penalties)
            if progress >= part.soft_share and not violations:
                return True
            lags.follow(violations, progress)
        return False

    def cool(self) -> Schedule:
        """For the rest of the budget, through feasible schedules."""
        run, budget, offers = self._run, self._budget, 0
        while not budget.is_over():
            self._walk(Penalties())
            if budget.progress * OFFERS >= offers + 1 and not run.repeatable:
                offers = int(budget.progress * OFFERS)
                run.offer(schedule_of(self._state.nodes, self._plant.n_jobs))
        return schedule_of(self._state.nodes, self._plant.n_jobs)

    def _walk(self, penalties: Penalties) -> float:
        """One batch of sweeps. Returns the mean number of violated lags."""
        run, part, budget, surrogate = self._run, self._part, self._budget, self._surrogate
        plant, state, prices, progress = self._plant, self._state, self._prices, budget.progress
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
        sweeps = budget.next_batch(self._sweep)
        violations = anneal(plant, state, prices, penalties, settings, sweeps, kernel_seed(run.rng))
        run.count("moves", sweeps * self._sweep)
        budget.count(sweeps * self._sweep)
        return violations / sweeps
