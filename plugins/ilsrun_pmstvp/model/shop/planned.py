"""The plan that people already have, and what it costs to move a job from there."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints
from ilsrun_pmstvp.model.shop.rule import Rule, check_amount, check_index, check_slots
from ilsrun_pmstvp.model.timeline import Timeline


@attrs.frozen(eq=False)
class Planned(Rule):
    name: ClassVar[str] = "planned"
    cost_line: ClassVar[str] = "moves"

    machine: Ints  # [job]; -1 where it has no place in the plan
    start: Ints
    price: Floats

    @classmethod
    def of(
        cls, places: Sequence[tuple[int, int] | None], prices: Sequence[float], machines: int
    ) -> "Planned | None":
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

    def cost_units(self) -> Floats:
        return self.price
