"""A cost for each slot until the last job ends."""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.shop.rule import Rule, check_amount
from ilsrun_pmstvp.model.timeline import Timeline


@attrs.frozen(eq=False)
class Makespan(Rule):
    name: ClassVar[str] = "makespan"
    cost_line: ClassVar[str] = "makespan"

    price: float

    @classmethod
    def of(cls, price: float) -> "Makespan | None":
        check_amount(price, "makespan_cost")
        return cls(price) if price else None

    def cost(self, timeline: Timeline) -> float:
        return self.price * float(timeline.end[timeline.placed].max(initial=0))

    def cost_units(self) -> Floats:
        return np.array([self.price])
