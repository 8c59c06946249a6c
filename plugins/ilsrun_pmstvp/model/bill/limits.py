"""The cap on what is consumed, and the grid limit on what is bought. They hold in each scenario."""

from collections.abc import Iterator

import attrs
import numpy as np

from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats
from ilsrun_pmstvp.model.bill.meter import Meter
from ilsrun_pmstvp.model.bill.scenarios import Outlooks
from ilsrun_pmstvp.model.timeline import Violation
from ilsrun_pmstvp.model.wording import Names


@attrs.frozen(eq=False)
class Limit:
    name: str
    # What it limits.
    subject: str
    most: Floats  # [period]; infinite where there is none

    def violations(
        self, amounts: Floats, meter: Meter, outlooks: Outlooks, names: Names
    ) -> Iterator[Violation]:
        """`amounts` is by scenario and period. The worst scenario speaks for each period."""
        for period in np.flatnonzero(amounts.max(axis=0) > self.most + TOLERANCE).tolist():
            scenario, most = int(amounts[:, period].argmax()), self.most[period]
            amount = amounts[scenario, period]
            message = (
                f"{self.subject} {meter.when(names, period)} is "
                f"{meter.power(names, period, amount)}{' on average' * (meter.slots > 1)}"
                f"{outlooks.where(scenario)}: {meter.power(names, period, amount - most)} over "
                f"{self.name} of {meter.power(names, period, most)}"
            )
            yield Violation("cap", message, slot=int(meter.begins[period]))
