"""What a machine draws while it is on with no job and no changeover."""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model.primitives import IdleDraw
from ilsrun_pmstvp.model.rule import Rule, Stated, check_amount
from ilsrun_pmstvp.model.translation import Translation


@attrs.frozen(slots=False, kw_only=True)
class MachineKeys:
    # Its draw while it is on with no job or changeover. Without a `warm_up` it is on whenever it is
    # not down.
    idle: float = 0.0


@attrs.frozen(eq=False)
class Idling(IdleDraw, Rule):
    name: ClassVar[str] = "idling"

    @classmethod
    def of(cls, stated: Stated) -> "Idling | None":
        draws = [machine.idle for machine in stated.machines]
        for machine, draw in enumerate(draws):
            check_amount(draw, f"machines[{machine}].idle")
        return cls(np.array(draws, dtype=np.float64)) if any(draws) else None

    def translate(self, into: Translation) -> None:
        into.tables["idle_draw"] = IdleDraw(self.draw)
