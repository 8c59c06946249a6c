"""Annealing a list of the jobs, as a part."""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, gt, le

from ilsrun import Run
from ilsrun_pmstvp import kernels
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.windows import windows_of
from ilsrun_pmstvp.search.interpolation import between
from ilsrun_pmstvp.search.shop.base import ShopPart, needs_only_list
from ilsrun_pmstvp.search.shop.recreate import in_link_order
from ilsrun_pmstvp.search.shop.rounds import Pace, Round, doubling_rounds
from ilsrun_pmstvp.search.shop.workspace import Workspace, example

BATCH = 16
PROPOSALS_A_CUBED_JOB, LEAST_PROPOSALS = 20, 30_000
# In cost units times the mean length of a job: at the start of a round, and at its end.
TEMPERATURES = (0.08, 0.01)
# In cost units.
EXCESS_WEIGHT, LAG_WEIGHT = 3.0, 1.0


@attrs.define
class ListAnneal(ShopPart):
    """Anneal a list of the jobs, in which each starts as soon as those before it leave room.

    It is for lateness, changeovers and makespan under resources or a limit on the load, where
    energy has no price. As a constructor it has the `construct_share` of the time left to meet the
    deadlines. `effort` and `moves` are those of `shop-anneal`.
    """

    name: ClassVar[str] = "list-anneal"

    effort: float = attrs.field(default=1.0, validator=[gt(0), le(1e9)])
    moves: int = attrs.field(default=100_000, validator=ge(1))
    construct_share: float = attrs.field(default=0.3, validator=[gt(0), le(1)])
    _pace: Pace = attrs.field(factory=Pace, init=False)

    def declines(self, instance: Instance) -> str | None:
        is_useful = needs_only_list(instance)
        return super().declines(instance) or (None if is_useful else "a list does not suit it")

    def prepare(self) -> None:
        plant, first = example()[0], np.zeros(1, np.int64)
        listing = kernels.shop.lists.new_listing(plant, first, first, np.zeros(0), 1)
        kernels.shop.lists.anneal(plant, listing, kernels.shop.lists.Heat(1.0, 1.0, 1.0), 0, 0)

    def improve(self, schedule: Schedule, run: Run) -> float:
        jobs = run.instance.n_jobs
        useful = max(LEAST_PROPOSALS, self.effort * PROPOSALS_A_CUBED_JOB * jobs**3)
        limits = self._pace.next_round(run, useful, self.moves)
        found = _cool(run, schedule, limits)
        self._pace.note(limits)
        return adopt_if_cheaper(run.instance, schedule, found)

    def construct(self, run: Run) -> Schedule | None:
        instance = run.instance
        if not instance.allowed.any(axis=1).all():
            return None
        lengths = np.where(instance.allowed, instance.lengths, np.inf)[:, instance.machine_class]
        urgent_first = Schedule(lengths.argmin(axis=1), windows_of(instance).last_start)
        for limits in doubling_rounds(run, self.construct_share, self.moves, 2):
            if found := _cool(run, urgent_first, limits, seeking=True):
                return found
        return run.copy_best() if run.has_first_solution else None


def listing_of(space: Workspace, start: Schedule) -> "kernels.shop.lists.Listing":
    """The jobs in order of start. The workspace is an empty one."""
    instance, meter = space.run.instance, space.state.meter
    order = in_link_order(instance, np.arange(instance.n_jobs), start.start.astype(np.float64))
    room = meter.limit - meter.load if space.plant.load_matters else np.zeros(0)
    return kernels.shop.lists.new_listing(
        space.plant, order, start.machine, room, meter.slots_a_period
    )


def _cool(run: Run, start: Schedule, limits: Round, seeking: bool = False) -> Schedule | None:
    space, kernel = Workspace(run, Schedule.empty(run.instance)), kernels.shop.lists
    plant, unit, listing = space.plant, space.unit, listing_of(space, start)
    totals, found = listing.totals[0], None
    while not (limits.is_over or (seeking and found)):
        moves = BATCH * limits.next_stretch(BATCH)
        before = min(np.inf if totals["best_excess"] else totals["best_cost"], run.best_cost)
        temperature = unit * plant.span * between(TEMPERATURES, limits.progress)
        heat = kernel.Heat(temperature, EXCESS_WEIGHT * unit, LAG_WEIGHT * plant.makespan_price)
        kernel.anneal(plant, listing, heat, moves, int(run.rng.integers(2**61)))
        run.count("moves", moves)
        limits.count(moves)
        if totals["best_excess"] == 0 and (totals["best_cost"] < before or limits.is_over):
            best = listing.best[np.argsort(listing.best["job"])]
            if schedule := space.checked(Schedule(best["machine"], best["start"]))[1]:
                run.offer(found := schedule)
    return found
