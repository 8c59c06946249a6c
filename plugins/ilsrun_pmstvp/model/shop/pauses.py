"""Jobs that stop for downtime and go on after it."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model.arrays import Flags, Ints
from ilsrun_pmstvp.model.shop.rule import Rule


@attrs.frozen(eq=False)
class Pauses(Rule):
    name: ClassVar[str] = "pauses"

    of_job: Flags
    # Not a machine with a warm-up, and none that is never down.
    on_machine: Flags
    down: Flags  # [machine, slot]

    @classmethod
    def of(
        cls, of_job: Sequence[bool], is_switched: Sequence[bool], down: Flags
    ) -> "Pauses | None":
        on_machine = down.any(axis=1) & ~np.array(is_switched)
        return cls(np.array(of_job), on_machine, down) if any(of_job) and on_machine.any() else None

    def working_slots(self, machine: int, start: Ints, step: Ints) -> Ints:
        """When each step of a pausing job falls, if it starts within the horizon."""
        slots = self.down.shape[1]
        up = np.flatnonzero(~self.down[machine])
        rank = np.searchsorted(up, start, side="right") + step - 1
        within = np.append(up, slots)[np.clip(rank, 0, len(up))]
        return np.where(step == 0, start, within + np.maximum(rank - len(up), 0))
