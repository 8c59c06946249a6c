"""Annealing on the order of the jobs alone, as a part."""

from typing import ClassVar

import attrs
from attrs.validators import ge, gt, le

from ilsrun import Run
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.shop.base import ShopPart, cost_unit, needs_only_order, sees_all_limits
from ilsrun_pmstvp.search.shop.recreate import first_draft, prepare_insertion
from ilsrun_pmstvp.search.shop.rounds import Pace, Thermostat, doubling_rounds
from ilsrun_pmstvp.search.shop.sequencing import prepare_sequencing, sequence
from ilsrun_pmstvp.search.shop.workspace import Workspace, example

# Uphill moves made, as a share of those proposed: at the start of a round and at its end.
COOLING, SEEKING = (0.02, 0.0005), (0.02, 0.001)
PROPOSALS_A_CUBED_JOB = 15
LEAST_PROPOSALS = 100_000


@attrs.define
class OrderAnneal(ShopPart):
    """Anneal the machines' sequences, with every job as early as links and changeovers allow.

    It moves and swaps jobs and blocks, half of the time on a critical path. That is the whole
    search where only lateness, changeovers and makespan count. As a constructor it meets tight
    deadlines on linked jobs, in the `construct_share` of the time left. `effort` and `moves` are
    those of `shop-anneal`.
    """

    name: ClassVar[str] = "order-anneal"

    effort: float = attrs.field(default=1.0, validator=[gt(0), le(1e9)])
    moves: int = attrs.field(default=300_000, validator=ge(1))
    construct_share: float = attrs.field(default=0.8, validator=[gt(0), le(1)])
    _pace: Pace = attrs.field(factory=Pace, init=False)
    _thermostat: Thermostat | None = attrs.field(default=None, init=False)

    def declines(self, instance: Instance) -> str | None:
        is_useful = needs_only_order(instance) or (
            instance.shop.links and sees_all_limits(instance)
        )
        return super().declines(instance) or (None if is_useful else "more than the order counts")

    def prepare(self) -> None:
        prepare_insertion()
        prepare_sequencing(example()[0])

    def improve(self, schedule: Schedule, run: Run) -> float:
        instance = run.instance
        if not needs_only_order(instance):
            return 0.0
        useful = max(LEAST_PROPOSALS, self.effort * PROPOSALS_A_CUBED_JOB * instance.n_jobs**3)
        limits = self._pace.next_round(run, useful, self.moves)
        self._thermostat = self._thermostat or Thermostat(cost_unit(instance))
        found = sequence(Workspace(run, schedule), limits, COOLING, self._thermostat.reheat())
        self._pace.note(limits)
        return adopt_if_cheaper(instance, schedule, Workspace(run, found).best()[1])

    def construct(self, run: Run) -> Schedule | None:
        space, thermostat = first_draft(run, 10.0, 0.0), Thermostat(cost_unit(run.instance))
        for limits in doubling_rounds(run, self.construct_share, self.moves):
            found = sequence(space, limits, SEEKING, thermostat.reheat(), seeking=True)
            space = Workspace(run, found)
            if schedule := space.best()[1]:
                return schedule
        return run.copy_best() if run.has_first_solution else None
