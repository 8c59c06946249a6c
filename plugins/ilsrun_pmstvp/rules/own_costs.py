"""What a job costs if it runs, such as material, gas or wear."""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model.pickling import since_3
from ilsrun_pmstvp.model.primitives import OptionCosts
from ilsrun_pmstvp.model.rule import Rule, Stated, by_mode, check_amount
from ilsrun_pmstvp.model.timeline import Timeline
from ilsrun_pmstvp.model.translation import Translation


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # Paid if the job runs.
    cost: float = since_3(0.0)


@attrs.frozen(eq=False)
class OwnCosts(OptionCosts, Rule):
    name: ClassVar[str] = "own_costs"
    cost_line: ClassVar[str] = "jobs' own costs"

    @classmethod
    def of(cls, stated: Stated) -> "OwnCosts | None":
        prices = []
        for job, mode, place, price in by_mode(stated.jobs, "cost"):
            check_amount(price, place)
            prices += [price] * (1 if mode >= 0 else len(stated.jobs[job].modes) or 1)
        return cls(np.array(prices, dtype=np.float64)) if any(prices) else None

    def cost(self, timeline: Timeline) -> float:
        return float(self.price[timeline.row[timeline.placed]].sum())

    def translate(self, into: Translation) -> None:
        into.tables["option_costs"] = OptionCosts(self.price)
