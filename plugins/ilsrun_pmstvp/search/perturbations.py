"""Removal operators of ruin and recreate (Schrimpf et al., 2000). Any repair solver can follow."""

import math
from typing import ClassVar, Literal

import attrs
import numpy as np

from ilsrun import Run
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import cells_of, load_of_cells
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.orders import orders_of
from ilsrun_pmstvp.search.parameters import fraction
from ilsrun_pmstvp.search.shop.base import ALL_FEATURES


def share_of(count: int, share: float) -> int:
    """A share of a count, rounded up: at least one and at most all."""
    return min(count, max(1, math.ceil(share * count - 1e-9)))


def remove_highest(schedule: Schedule, scores: Floats, share: float) -> None:
    schedule.remove(np.argsort(-scores)[: share_of(len(scores), share)])


class Removal:
    """A perturbation that only removes jobs, and so breaks no rule."""

    problem: ClassVar[str] = "pmstvp"
    features: ClassVar[frozenset[str]] = ALL_FEATURES
    needs_repair: ClassVar[bool] = True


@attrs.frozen
class EmptyWindow(Removal):
    """Empty a window of time: remove the jobs that run nearest to a random slot."""

    name: ClassVar[str] = "empty-window"

    def perturb(self, schedule: Schedule, strength: float, run: Run) -> None:
        instance = run.instance
        centre = run.rng.integers(instance.n_slots)
        last = schedule.start + instance.durations - 1
        distance = np.maximum(0, np.maximum(schedule.start - centre, centre - last))
        remove_highest(schedule, run.rng.random(instance.n_jobs) - distance, strength)


@attrs.frozen
class RelieveSlots(Removal):
    """Remove the jobs that draw most in the dearest slots, or the fullest.

    `target` is "dearest", "fullest", or "either" for a new choice each time. Slots from the
    `quantile` up count, and a job's draw in them is scaled by a random factor from `least_factor`
    to 1.
    """

    name: ClassVar[str] = "relieve-slots"
    features: ClassVar[frozenset[str]] = frozenset()

    target: Literal["dearest", "fullest", "either"] = "either"
    quantile: float = fraction(0.8)
    least_factor: float = fraction(0.2)

    def perturb(self, schedule: Schedule, strength: float, run: Run) -> None:
        instance = run.instance
        cells = cells_of(instance, schedule)
        load = load_of_cells(instance, cells)
        if self.target == "dearest" or (self.target == "either" and run.rng.random() < 0.5):
            pressure = np.where(load > instance.surplus, instance.buy, instance.sell)
        else:
            # Without a cap, the fullest slots are those with the most load.
            limited = np.isfinite(instance.cap)
            cap = np.where(limited, instance.cap, instance.cap[limited].max(initial=0.0))
            pressure = load + instance.base_load - cap
        pressed = pressure >= np.quantile(pressure, self.quantile)
        fed = np.bincount(cells.job, cells.draw * pressed[cells.slot], instance.n_jobs)
        # Without chance, the same schedule would lose the same jobs every time.
        factors = run.rng.uniform(self.least_factor, 1, instance.n_jobs)
        remove_highest(schedule, fed * factors, strength)


@attrs.frozen
class RemoveFamilies(Removal):
    """Remove the jobs of random families, so that they can be grouped anew."""

    name: ClassVar[str] = "remove-families"

    def declines(self, instance: Instance) -> str | None:
        return None if instance.primitives.transitions else "it has no changeovers"

    def perturb(self, schedule: Schedule, strength: float, run: Run) -> None:
        changeovers = run.instance.primitives.transitions
        ranks = run.rng.permutation(changeovers.n_families)[changeovers.family]
        remove_highest(schedule, ranks + run.rng.random(len(ranks)), strength)


@attrs.frozen
class RemoveChains(Removal):
    """Remove whole chains of linked jobs, so that each can go to another time as one."""

    name: ClassVar[str] = "remove-chains"

    def declines(self, instance: Instance) -> str | None:
        return None if instance.primitives.time_lags else "it has no links"

    def perturb(self, schedule: Schedule, strength: float, run: Run) -> None:
        orders = orders_of(run.instance)
        sizes, ranks = np.diff(orders.begin).astype(np.int64), np.empty(run.instance.n_jobs)
        ranks[orders.jobs] = np.repeat(run.rng.permutation(len(sizes)), sizes)
        threshold = np.quantile(ranks, 1 - strength, method="higher")
        schedule.remove(ranks >= threshold)
