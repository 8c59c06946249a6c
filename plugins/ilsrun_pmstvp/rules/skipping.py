"""Job rejection: jobs that may be left out at a cost."""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model.primitives import Presence
from ilsrun_pmstvp.model.rule import Rule, Stated, check_amount
from ilsrun_pmstvp.model.timeline import Timeline
from ilsrun_pmstvp.model.translation import Translation


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # The job may be left out at this cost. What comes `after` it is then left out too.
    skip_cost: float | None = None


@attrs.frozen(eq=False)
class Skipping(Presence, Rule):
    name: ClassVar[str] = "skipping"
    cost_line: ClassVar[str] = "skipped jobs"

    @classmethod
    def of(cls, stated: Stated) -> "Skipping | None":
        prices = [job.skip_cost for job in stated.jobs]
        for job, price in enumerate(prices):
            check_amount(price, f"jobs[{job}].skip_cost")
        is_optional = np.array([price is not None for price in prices])
        rule = cls(is_optional, np.array([price or 0.0 for price in prices]))
        return rule if is_optional.any() else None

    def cost(self, timeline: Timeline) -> float:
        return float(self.price[~timeline.placed].sum())

    def translate(self, into: Translation) -> None:
        into.tables["presence"] = Presence(self.is_optional, self.price)
