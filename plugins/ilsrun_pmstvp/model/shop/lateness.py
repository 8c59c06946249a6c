"""Due times that may be missed at a cost."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model.arrays import Floats, Ints
from ilsrun_pmstvp.model.shop.rule import MOST_SLOTS, Rule, check_amount, check_slots
from ilsrun_pmstvp.model.timeline import Timeline


@attrs.frozen(eq=False)
class Lateness(Rule):
    """`Instance.due` stays the hard limit, which a file calls `deadline` for these jobs."""

    name: ClassVar[str] = "lateness"
    cost_line: ClassVar[str] = "lateness"

    due: Ints  # [job]; MOST_SLOTS where there is none
    price: Floats  # [job], for each slot late

    @classmethod
    def of(cls, due: Sequence[int | None], prices: Sequence[float | None]) -> "Lateness | None":
        for job, (slot, price) in enumerate(zip(due, prices, strict=True)):
            check_slots(slot, f"jobs[{job}].due", signed=True)
            check_amount(price, f"jobs[{job}].late_cost")
            if slot is not None and price is None:
                raise InputError("a soft due time needs a late_cost", place=f"jobs[{job}].due")
        rule = cls(
            np.array([MOST_SLOTS if slot is None else slot for slot in due]),
            np.array(
                [0.0 if slot is None else price for slot, price in zip(due, prices, strict=True)]
            ),
        )
        return rule if rule.price.any() else None

    def slots_late(self, timeline: Timeline) -> Ints:
        return np.where(timeline.placed, np.maximum(timeline.end - self.due, 0), 0)

    def cost(self, timeline: Timeline) -> float:
        return float(self.price @ self.slots_late(timeline))

    def cost_units(self) -> Floats:
        return self.price
