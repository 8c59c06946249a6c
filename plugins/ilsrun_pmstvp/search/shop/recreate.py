"""Greedy insertion for the shop, as a constructor and as the repair of ruin and recreate.

Passing over places at random is the "blinks" of Christiaens and Vanden Berghe (2020).
"""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun import Run
from ilsrun_pmstvp.model.arrays import Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule
from ilsrun_pmstvp.model.windows import windows_of
from ilsrun_pmstvp.search.parameters import count, fraction, number
from ilsrun_pmstvp.search.rounds import kernel_seed
from ilsrun_pmstvp.search.shop import kernels
from ilsrun_pmstvp.search.shop.base import PricingPart, too_large
from ilsrun_pmstvp.search.shop.workspace import Workspace, example

# Places tried in one kernel call: a few hundredths of a second.
PLACES_A_CALL = 30_000
# With more places than this in all, a first schedule only appends jobs, to stay quick.
MOST_PLACES = 1_500_000
# An `end_weight` that outweighs energy prices, so that every job goes early.
EARLY = 10.0


def insert(
    space: Workspace, jobs: Ints, end_weight: float, blinks: float = 0.0, appending: bool = False
) -> None:
    """Each slot until a job's end counts `end_weight` cost units."""
    run, plant = space.run, space.plant
    size = max(1, PLACES_A_CALL // (plant.n_machines + (0 if appending else plant.n_jobs)))
    for begin in range(0, len(jobs), size):
        if begin and run.should_stop():
            return
        policy = end_weight * space.unit, int(1024 * blinks), appending, kernel_seed(run.rng)
        kernels.insertion.insert(plant, space.state, jobs[begin : begin + size], *policy)


def in_link_order(instance: Instance, jobs: Ints, keys: Floats) -> Ints:
    """The jobs by rising key, but each after those of them that it waits for."""
    ranks = np.full(instance.n_jobs, -1.0)
    ranks[jobs[np.argsort(keys, kind="stable")]] = np.arange(len(jobs))
    if links := instance.primitives.time_lags:
        position = np.argsort(links.order)
        inner = np.flatnonzero((ranks[links.earlier] >= 0) & (ranks[links.later] >= 0))
        for link in inner[np.argsort(position[links.later[inner]])].tolist():
            later = links.later[link]
            ranks[later] = max(ranks[later], ranks[links.earlier[link]] + 1e-6)
    return jobs[np.argsort(ranks[jobs], kind="stable")]


def urgent_first(run: Run, jobs: Ints, noise: float) -> Ints:
    """By the latest start that keeps a job and those after it in time; optional jobs last."""
    instance, windows = run.instance, windows_of(run.instance)
    latest = windows.last_start.astype(np.float64)
    if lateness := instance.primitives.tardiness:
        latest = np.minimum(latest, lateness.due - instance.durations)
    latest += noise * instance.n_slots * run.rng.random(instance.n_jobs)
    return in_link_order(
        instance, jobs, (latest + 2 * instance.n_slots * ~windows.is_required)[jobs]
    )


def greedy_start(run: Run, noise: float = 0.0, end_weight: float = EARLY) -> Workspace:
    """The user's start or an empty schedule, with the missing jobs inserted greedily."""
    instance = run.instance
    start = Schedule.empty(instance) if run.initial is None or run.iterations else run.initial
    space = Workspace(run, start)
    jobs = urgent_first(run, space.present().unplaced(), noise)
    insert(space, jobs, end_weight, appending=instance.n_jobs * len(jobs) > MOST_PLACES)
    return space


def _without_broken_groups(space: Workspace, schedule: Schedule) -> Schedule | None:
    """Without the jobs that are tied to a missing job that must run. None if there are none."""
    groups, is_placed = space.state.groups["group"], schedule.machine != UNPLACED
    is_broken = np.isin(groups, groups[~is_placed & ~space.run.instance.is_optional])
    if not (is_broken & is_placed).any():
        return None
    ruined = schedule.copy()
    ruined.remove(is_broken)
    return ruined


def prepare_insertion(instance: Instance | None) -> None:
    kernels.insertion.insert(*example(instance), np.empty(0, np.int64), 0.0, 0, False, 0)


@attrs.frozen
class ShopInsertion(PricingPart):
    """Put the jobs in one by one, the most urgent first, each where it costs least.

    Each slot until a job's end counts `end_weight` cost units. If the result breaks a rule, it
    tries again, up to `tries` times in all, with every job early; from the third time on with up to
    `noise` horizons added to the jobs' latest starts.
    """

    name: ClassVar[str] = "shop-insertion"

    tries: int = count(2, least=1)
    end_weight: float = number(0.01)
    noise: float = number(0.1)

    def prepare_kernels(self, instance: Instance | None) -> None:
        prepare_insertion(instance)

    def construct(self, run: Run) -> Schedule | None:
        for attempt in range(self.tries):
            space = greedy_start(
                run, self.noise * (attempt > 1), EARLY if attempt else self.end_weight
            )
            if (schedule := space.best()[1]) or run.should_stop():
                return schedule
        return None


@attrs.frozen
class Recreate(PricingPart):
    """Put the removed jobs back, each where it costs least, pushing others aside if that pays.

    Jobs tied by exact time lags are removed and put back together.

    Up to `most_optional` of the optional jobs that are absent get their chance too. In the
    `urgent_share` of the calls the most urgent go first, with `noise` as in `shop-insertion`; in
    the `longest_share` the longest tend to; else the order is random. The share `blinks` of the
    places is passed over.
    """

    name: ClassVar[str] = "recreate"

    blinks: float = number(0.02, most=0.9)
    urgent_share: float = fraction(0.3)
    longest_share: float = fraction(0.3)
    most_optional: int = count(200)
    noise: float = number(0.1)

    def declines(self, instance: Instance) -> str | None:
        return too_large(instance) if instance.features else "it has no rule of the shop"

    def prepare_kernels(self, instance: Instance | None) -> None:
        prepare_insertion(instance)

    def repair(self, schedule: Schedule, run: Run) -> bool:
        instance, space = run.instance, Workspace(run, schedule)
        # The rest of a group would pin a removed job to its old start. A user's schedule is kept.
        if run.iterations and (ruined := _without_broken_groups(space, schedule)):
            space = Workspace(run, ruined)
        jobs, choice = space.present().unplaced(), run.rng.random()
        if len(optional := jobs[instance.is_optional[jobs]]) > self.most_optional:
            jobs = np.setdiff1d(jobs, run.rng.permutation(optional)[self.most_optional :])
        if choice < self.urgent_share:
            jobs = urgent_first(run, jobs, self.noise)
        else:
            by_length = choice < self.urgent_share + self.longest_share
            keys = run.rng.random(len(jobs)) * (instance.durations[jobs] if by_length else 1)
            jobs = in_link_order(instance, jobs, -keys)
        # What was recorded on entering is the ruined schedule, if all that it lacks is optional.
        space.totals["best_cost"] = np.inf
        insert(space, jobs, end_weight=1e-3 * (not instance.uses_energy), blinks=self.blinks)
        if repaired := space.best()[1]:
            schedule.assign(repaired)
        return repaired is not None
