"""The plan that people already have, and what it costs to move a job from there."""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model.arrays import Flags
from ilsrun_pmstvp.model.primitives import PreferredPlaces
from ilsrun_pmstvp.model.rule import Rule, Stated, check_amount, check_index, check_slots
from ilsrun_pmstvp.model.timeline import Timeline
from ilsrun_pmstvp.model.translation import Translation


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # `[machine, start]` in an existing plan.
    planned: tuple[int, int] | None = None
    # What any other place than `planned` costs.
    move_cost: float = 0.0


@attrs.frozen(eq=False)
class Planned(PreferredPlaces, Rule):
    name: ClassVar[str] = "planned"
    cost_line: ClassVar[str] = "moves"

    @classmethod
    def of(cls, stated: Stated) -> "Planned | None":
        places, machines = [job.planned for job in stated.jobs], len(stated.machines)
        prices = [job.move_cost for job in stated.jobs]
        for job, (place, price) in enumerate(zip(places, prices, strict=True)):
            check_amount(price, f"jobs[{job}].move_cost")
            if place is not None:
                check_index(place[0], machines, "machine", f"jobs[{job}].planned")
                check_slots(place[1], f"jobs[{job}].planned", signed=True)
        machine, start = np.array([place or (-1, 0) for place in places]).T.copy()
        rule = cls(machine, start, np.where(machine < 0, 0.0, prices))
        return rule if rule.price.any() else None

    def moved(self, timeline: Timeline) -> Flags:
        is_elsewhere = (timeline.machine != self.machine) | (timeline.start != self.start)
        return timeline.placed & (self.machine >= 0) & is_elsewhere  # type: ignore[no-any-return]

    def cost(self, timeline: Timeline) -> float:
        return float(self.price[self.moved(timeline)].sum())

    def translate(self, into: Translation) -> None:
        into.tables["preferred_places"] = PreferredPlaces(self.machine, self.start, self.price)
