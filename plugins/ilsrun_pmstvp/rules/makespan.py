"""A cost for each slot until the last job ends."""

from typing import ClassVar

import attrs

from ilsrun_pmstvp.model.primitives import MakespanCost
from ilsrun_pmstvp.model.rule import Rule, Stated, check_amount
from ilsrun_pmstvp.model.timeline import Timeline
from ilsrun_pmstvp.model.translation import Translation


@attrs.frozen(eq=False)
class Makespan(MakespanCost, Rule):
    name: ClassVar[str] = "makespan"
    cost_line: ClassVar[str] = "makespan"

    @classmethod
    def of(cls, stated: Stated) -> "Makespan | None":
        price = stated.top.makespan_cost
        check_amount(price, "makespan_cost")
        return cls(price) if price else None

    def cost(self, timeline: Timeline) -> float:
        return self.price * float(timeline.makespan)

    def translate(self, into: Translation) -> None:
        into.add_makespan_cost(self.price)
