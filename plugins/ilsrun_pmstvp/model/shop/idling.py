"""What a machine draws while it is on with no job and no changeover."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.shop.rule import Rule, check_amount


@attrs.frozen(eq=False)
class Idling(Rule):
    name: ClassVar[str] = "idling"

    draw: Floats  # [machine]

    @classmethod
    def of(cls, draws: Sequence[float]) -> "Idling | None":
        for machine, draw in enumerate(draws):
            check_amount(draw, f"machines[{machine}].idle")
        return cls(np.array(draws, dtype=np.float64)) if any(draws) else None
