"""A schedule in the data structures of the shop's kernels, and its conversion back."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ilsrun import Run
from ilsrun_pmstvp.model.arrays import Floats, Ints
from ilsrun_pmstvp.model.bill.curves import Curves
from ilsrun_pmstvp.model.cost import charges_of, cost_of
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import loads_of, timeline_of
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.tariff import SurrogateCost, surrogate_of
from ilsrun_pmstvp.model.validation import validate
from ilsrun_pmstvp.search.rounds import kernel_seed
from ilsrun_pmstvp.search.shop import kernels
from ilsrun_pmstvp.search.shop.base import cost_unit

# Breakpoints of a period's cost curve, each of which every move must look at.
MOST_CORNERS = 8
# What any excess over a limit on the load counts at least, in typical draws.
FIXED_PENALTY = 0.3
# Penalty weights of this many cost units make the soft constraints hard.
HARD_WEIGHT = 1e7
# With this few jobs, one changes the load too much for marginal prices to estimate its move.
FEW_JOBS = 15
# Under these, a move can gain more than its estimate at marginal prices shows.
NOT_ESTIMATED = frozenset({"negative_load", "export_limit", "resource_draws"})
# Tariffs times scenarios times periods, all of which each move must look at.
MOST_EXACT_PEAK_CELLS = 1_000


Snapshot: TypeAlias = list[NDArray[Any]]


def has_few_peak_cells(instance: Instance) -> bool:
    cells = len(instance.bill.peak_tariffs) * instance.bill.scenarios.surplus.size
    return 0 < cells <= MOST_EXACT_PEAK_CELLS


def has_exact_peaks(instance: Instance) -> bool:
    """Whether the kernels price the peak charges as they are, and not through the curves."""
    # With more jobs, few moves touch the highest period, so a mean of several guides better.
    is_small = instance.n_jobs <= FEW_JOBS and has_few_peak_cells(instance)
    return is_small and not instance.bill.battery


def _surrogate(run: Run) -> SurrogateCost:
    return surrogate_of(run.instance, MOST_CORNERS, with_peaks=not has_exact_peaks(run.instance))


class Workspace:
    def __init__(
        self,
        run: Run,
        schedule: Schedule,
        weight: float = HARD_WEIGHT,
        fixed_penalty: float = FIXED_PENALTY,
        *,
        exact_peaks: bool = False,
    ) -> None:
        """With `exact_peaks`, `follow` can have the peaks priced exactly beside a battery too."""
        from ilsrun_pmstvp.search.shop.rule_callbacks import rule_prices_of

        self.run, instance = run, run.instance
        self.surrogate = run.resource(_surrogate)
        self.unit = cost_unit(instance)
        self.plant = kernels.extras.plant_for(instance)
        if self.plant.extras is not None:
            self.plant.extras.floor[:] = self.surrogate.floor
        fixed_penalty *= instance.typical_draw
        bill = instance.bill if exact_peaks or has_exact_peaks(instance) else None
        rules = rule_prices_of(instance)
        self.state = kernels.state.new_state(
            self.plant, self.surrogate.curves, fixed_penalty, bill, rules
        )
        self.totals = self.state.totals[0]
        is_estimated = instance.n_jobs > FEW_JOBS and not instance.features & NOT_ESTIMATED
        self.totals["margin"] = 0.0 if is_estimated else math.inf
        self._free_of_peaks = self.state.peaks.free.copy()
        # For each kind of soft constraint: its penalty weights, and their unit.
        span, amounts = self.plant.mean_length, self.plant.claims["amount"]
        self._weights = [
            (self.state.energy.weight, self.unit / instance.typical_draw),
            (self.state.lag_weight, self.unit),
            (self.state.resource_weight, self.unit * span / (amounts.max(initial=0.0) or 1.0)),
            (self.state.missing_weight, 20 * self.unit * span),
            (rules.table["weight"], self.unit * span),
        ]
        if self.plant.extras is not None:
            self._weights.append((self.plant.extras.level_weight, self.unit * span))
        self.scale_weights(1.0, weight, weight)
        kernels.loading.enter(self.plant, self.state, schedule)

    def walk(
        self,
        mix: Ints,
        sweeps: int,
        temperature: float,
        least_uphill: float = 0.0,
        rise: float = 1.0,
        focus: float = 0.0,
    ) -> tuple[float, float, float]:
        """Returns the uphill moves, those of them that reordered jobs, and the violations seen."""
        settings = kernels.walk.Settings(
            temperature, least_uphill, rise, 1e-9 * self.unit, int(256 * focus)
        )
        priced, uphill, reordering, violations = kernels.walk.walk(
            self.plant, self.state, mix, settings, sweeps, kernel_seed(self.run.rng)
        )
        self.run.count("moves", priced)
        return uphill, reordering, violations

    def scale_weights(self, factor: float, least: float, most: float) -> None:
        for weights, unit in self._weights:
            np.clip(weights * factor, least * unit, most * unit, out=weights)

    def follow(self, curves: Curves, flows: Floats | None = None) -> None:
        """Go on under other curves. Costs from before cannot be compared with those to come.

        With the battery's `flows`, the curves lack the peaks, which are priced exactly beside them.
        """
        if self._free_of_peaks.size:
            self.state.peaks.free[:] = np.inf if flows is None else self._free_of_peaks - flows
        energy = self.state.energy
        over_before = (energy.load > energy.limit).sum()
        self.totals["violations"] += (energy.load > curves.limit).sum() - over_before
        if (extras := self.plant.extras) is not None:
            under_before, extras.floor[:] = (energy.load < extras.floor).sum(), self.surrogate.floor
            self.totals["violations"] += (energy.load < extras.floor).sum() - under_before
        energy.slope[:], energy.corners[:], energy.rises[:], energy.limit[:] = curves[1:]
        self.totals["best_cost"] = math.inf
        kernels.loading.refresh(self.plant, self.state)

    def present_cost(self) -> float:
        """Feasible or not. A battery is idle, since its plan would take too long."""
        instance, schedule = self.run.instance, self.present()
        schedule.battery = np.zeros(len(instance.bill.meter))
        return cost_of(instance, schedule)

    def snapshot(self) -> Snapshot:
        return [array.copy() for array in self._arrays()]

    def resume(self, snapshot: Snapshot) -> None:
        """Continue from another workspace's schedule, curves and weights."""
        for array, saved in zip(self._arrays(), snapshot, strict=True):
            array[...] = saved

    def _arrays(self) -> Snapshot:
        fields = (*self.state, *self.state.energy, *self.state.rules)
        arrays = [each for each in fields if isinstance(each, np.ndarray)]
        return arrays + kernels.extras.changing_arrays(self.plant)

    @property
    def has_best(self) -> bool:
        return bool(self.totals["best_cost"] < math.inf)

    def present(self) -> Schedule:
        return kernels.loading.schedule_of(self.plant, self.state.nodes)

    def best(self, below: float = math.inf) -> tuple[float, Schedule | None]:
        """The best feasible schedule that the kernels have seen, and its true cost.

        It may give none if that cost is not `below` the given one.
        """
        if not self.has_best:
            return math.inf, None
        schedule = kernels.loading.schedule_of(self.plant, self.state.best)
        # Planning a battery from scratch takes far longer than ruling the schedule out.
        is_screened = self.run.instance.bill.battery and below < math.inf
        if is_screened and self.cost_of(schedule, below) >= below:
            return math.inf, None
        return self.checked(schedule)

    def checked(self, schedule: Schedule) -> tuple[float, Schedule | None]:
        cost, violations = validate(self.run.instance, schedule)
        return (math.inf, None) if violations else (cost, schedule)

    def cost_of(self, schedule: Schedule, below: float) -> float:
        """Like `SurrogateCost.cost`, with the shop's own costs. It does not check feasibility."""
        instance = self.run.instance
        timeline = timeline_of(instance, schedule)
        load = instance.bill.meter.sums(loads_of(instance, timeline, schedule.on).total)
        own = charges_of(instance, schedule, timeline)
        return own + self.surrogate.cost(load, below - own)


def example(like: Instance | None) -> tuple["kernels.plant.Plant", "kernels.state.State"]:
    """A plant and a state to compile kernels for. Making it compiles those that load a schedule."""
    instance = kernels.extras.smallest_like(like)
    plant = kernels.extras.plant_for(instance)
    state = kernels.state.new_state(plant, surrogate_of(instance, 1).curves, 0.0)
    kernels.loading.enter(plant, state, Schedule.empty(instance))
    return plant, state
