"""Due times that may be missed: at a cost for each slot, at a fee once, or both."""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model.pickling import since_3
from ilsrun_pmstvp.model.primitives import Tardiness
from ilsrun_pmstvp.model.rule import Rule, Stated, check_amount, check_slots
from ilsrun_pmstvp.model.timeline import Timeline
from ilsrun_pmstvp.model.translation import MOST_SLOTS, Translation


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # The latest end, which `late_cost` or `late_fee` makes soft. `JobTerms` holds only a soft one.
    due: int | None = None
    # A cost for each slot by which it ends after `due`.
    late_cost: float | None = None
    # A cost that is paid once if it ends after `due`.
    late_fee: float | None = since_3(None)

    @property
    def may_be_late(self) -> bool:
        return self.late_cost is not None or self.late_fee is not None


@attrs.frozen(eq=False)
class Lateness(Tardiness, Rule):
    """`Instance.due` stays the hard limit, which a file calls `deadline` for these jobs."""

    name: ClassVar[str] = "lateness"
    cost_line: ClassVar[str] = "lateness"

    @classmethod
    def of(cls, stated: Stated) -> "Lateness | None":
        costs = np.zeros((2, len(stated.jobs)))
        for job, keys in enumerate(stated.jobs):
            check_slots(keys.due, f"jobs[{job}].due", signed=True)
            check_amount(keys.late_cost, f"jobs[{job}].late_cost")
            check_amount(keys.late_fee, f"jobs[{job}].late_fee")
            if keys.due is not None:
                if not keys.may_be_late:
                    message = "a soft due time needs a late_cost or a late_fee"
                    raise InputError(message, place=f"jobs[{job}].due")
                costs[:, job] = keys.late_cost or 0.0, keys.late_fee or 0.0
        due = np.array([MOST_SLOTS if keys.due is None else keys.due for keys in stated.jobs])
        return cls(due, costs[0], costs[1]) if costs.any() else None

    def cost(self, timeline: Timeline) -> float:
        late = self.slots_late(timeline)
        return float(self.price @ late + self.fee[late > 0].sum())

    def translate(self, into: Translation) -> None:
        into.add_tardiness(np.arange(len(self.due)), self.due, self.price, self.fee)
