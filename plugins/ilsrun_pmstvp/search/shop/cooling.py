"""Simulated annealing with explicit starts, under adaptive penalty weights: one round of it."""

import math
from collections.abc import Mapping
from typing import Literal, get_args

import attrs
import numpy as np
from attrs.validators import min_len

from ilsrun import Run
from ilsrun.kit import Budget, Throttle, geometric
from ilsrun_pmstvp.model.arrays import Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.parameters import (
    Mix,
    Pair,
    fraction,
    move_mix,
    number,
    positive,
    positives,
)
from ilsrun_pmstvp.search.rounds import UphillTarget
from ilsrun_pmstvp.search.shop import kernels
from ilsrun_pmstvp.search.shop.base import PricingPart, relocation_cost
from ilsrun_pmstvp.search.shop.joint import JointRound
from ilsrun_pmstvp.search.shop.weights import common_factor, rise_a_sweep
from ilsrun_pmstvp.search.shop.workspace import FIXED_PENALTY, Workspace, example

Kind = Literal[
    "shift", "relocate", "swap", "block", "trade", "leave-out", "switch", "mode", "batch"
]

# The default shares of the proposals, in the kernels' order.
MIX = dict(zip(get_args(Kind), (24, 40, 42, 14, 6, 2, 8, 30, 150), strict=True))
# Proposals, so that a sweep outweighs the update of the weights that follows it.
LEAST_SWEEP = 256
# A sweep cannot be interrupted.
LONGEST_SWEEP = 40_000
# Offering the best schedule takes at most 1/21 of the time, and refreshing the bill's curves 1/11.
OFFER_PAUSE, OFFER_EVERY_SECONDS = 20.0, 0.25
REFRESH_PAUSE, MOST_REFRESHES = 10.0, 150


@attrs.define(slots=False)
class ShopMoves(PricingPart):
    """A part that walks with the shop's moves."""

    # Where every job starts as early as it can, explicit starts are needless.
    yields_to: tuple[str, ...] = ("order-cooling",)
    kinds: tuple[Kind, ...] = attrs.field(default=tuple(MIX), validator=min_len(1))
    mix: Mix = move_mix(*list(MIX.values())[:-2])
    mode_mix: int = number(MIX["mode"], most=10**4)
    batch_mix: int = number(MIX["batch"], most=10**4)

    def prepare_kernels(self, instance: Instance | None) -> None:
        prepare_cooling(instance)

    def sweep(self, instance: Instance) -> Ints:
        shares = zip(MIX, (*self.mix, self.mode_mix, self.batch_mix), strict=True)
        return mix_for(instance, {kind: share for kind, share in shares if kind in self.kinds})


@attrs.define(slots=False)
class Cooling(ShopMoves, UphillTarget):
    """A cooling schedule. The entry of `shop-cooling` explains its parameters to users."""

    ceiling: Pair = positives(0.14, 0.006)
    first_weight: float = positive(0.5)
    weights: Pair = positives(0.02, 1e4)
    fixed_penalty: float = number(FIXED_PENALTY)
    rise: float = number(0.003)
    common_rise: float = fraction(0.1)
    first_violations: float = number(0.04)
    last_violations: float = positive(0.4)
    focus: float = fraction(0.1)
    # Shifts that change no sequence are accepted even when all else is frozen.
    shift_weight: float = fraction(0.05)
    least_sweeps: int = number(1, least=1, most=1000)
    costed_from: float = fraction(0.5)

    def cooled(self, share: float) -> float:
        """How far the cooling has advanced after this share of a round."""
        return share

    def ceiling_at(self, progress: float) -> float:
        return geometric(self.ceiling, progress)

    def repaired(self, space: Workspace, budget: Budget) -> Schedule | None:
        """A schedule that is near the present one and may be feasible, if one is wanted now."""
        return None

    def cool(
        self,
        run: Run,
        start: Schedule,
        budget: Budget,
        joint: JointRound | None = None,
        seeking: bool = False,
    ) -> Schedule | None:
        """The cheapest feasible schedule that the round has met; if only `seeking`, the first."""
        if not (mix := self.sweep(run.instance)).any():
            return None
        space = Workspace(run, start, self.first_weight, self.fixed_penalty)
        temperature = self.reheated(space.unit)
        space.surrogate.forget()
        candidates, sweep = _Candidates(space, self.costed_from), int(mix.sum())
        jobs, scale = run.instance.n_jobs, relocation_cost(run.instance)
        tolerated = (max(self.first_violations * jobs, 1.0), self.last_violations)
        rise = rise_a_sweep(self.rise, sweep, jobs)
        while not (budget.is_over() or (seeking and candidates.has_any())):
            sweeps = max(budget.next_batch(sweep), self.least_sweeps)
            progress = self.cooled(joint.share if joint else budget.progress)
            temperature.value = min(temperature.value, scale * self.ceiling_at(progress))
            uphill, reordering, violations = space.walk(
                mix, sweeps, temperature.value, temperature.least_uphill, rise, self.focus
            )
            budget.count(sweeps * sweep)
            uphill = reordering + self.shift_weight * (uphill - reordering)
            wanted = sweeps * sweep * geometric(self.uphill, progress)
            temperature.follow(uphill, wanted, budget.progress)
            allowed = 0.0 if seeking else sweeps * geometric(tolerated, progress)
            space.scale_weights(common_factor(self.common_rise, violations, allowed), *self.weights)
            candidates.update(progress)
            if repaired := self.repaired(space, budget):
                candidates.keep(*space.checked(repaired))
            if joint and (ahead := joint.compare(space.present_cost, space.snapshot)):
                candidates.cost_best()
                space.resume(ahead)
        candidates.cost_best()
        return candidates.cheapest


def mix_for(instance: Instance, shares: Mapping[str, float]) -> Ints:
    """The proposals of each kind in a sweep, whose length grows with the number of weights."""
    primitives, weights = instance.primitives, dict.fromkeys(MIX, 0.0) | dict(shares)
    weights["switch"] *= primitives.machine_states is not None
    weights["mode"] *= primitives.modes
    weights["batch"] *= primitives.batches is not None
    weights["leave-out"] *= 1.0 if primitives.presence else 0.1
    resources = len(primitives.resources.capacity) if primitives.resources else 0
    rows = kernels.plant.load_matters(instance) * 2 + resources
    rows += len(primitives.machine_states.ramps) * 2 if primitives.machine_states else 0
    size = max(LEAST_SWEEP, instance.n_slots * rows // 4 + instance.n_jobs // 2)
    size = min(size, LONGEST_SWEEP)
    values: Floats = np.array(list(weights.values()))
    return np.ceil(values * size / (values.sum() or 1.0)).astype(np.int64)


def prepare_cooling(instance: Instance | None) -> None:
    settings = kernels.walk.Settings(1.0, 1.0, 1.0, 1.0)
    kernels.walk.walk(*example(instance), np.zeros(0, np.int64), settings, 0, 0)


class _Candidates:
    """Keeps the kernels' best schedule by its exact cost, and the bill's curves up to date."""

    def __init__(self, space: Workspace, costed_from: float) -> None:
        self._space, self._costed_from, self._next_progress = space, costed_from, 0.0
        self.cheapest: Schedule | None = None
        self._least = self._last_costed = math.inf
        pause = (OFFER_PAUSE, OFFER_EVERY_SECONDS)
        if space.surrogate.follows_load:
            pause = (REFRESH_PAUSE, 0.0)
        self._throttle = Throttle(space.run, *pause, counted_step=0.0)

    def has_any(self) -> bool:
        self.cost_best()
        return self.cheapest is not None

    def cost_best(self) -> None:
        if self._space.totals["best_cost"] < self._last_costed:
            self._last_costed = float(self._space.totals["best_cost"])
            self.keep(*self._space.best(self._least))

    def keep(self, cost: float, schedule: Schedule | None) -> None:
        if cost < self._least:
            self._least, self.cheapest = cost, schedule
            if cost < self._space.run.best_cost:
                self._space.run.offer(schedule)

    def update(self, progress: float) -> None:
        if progress < self._next_progress or not self._throttle.is_due():
            return
        space, self._next_progress = self._space, progress + 1 / MOST_REFRESHES
        with self._throttle.turn():
            if progress >= self._costed_from or not space.surrogate.follows_load:
                self.cost_best()
            if space.surrogate.follows_load:
                space.follow(space.surrogate.refresh(space.state.energy.load, progress))
                self._last_costed = math.inf
