"""Resumable jobs, which stop for downtime and for their own breaks, and go on afterwards."""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model.primitives import Preemption
from ilsrun_pmstvp.model.rule import Rule, Stated
from ilsrun_pmstvp.model.translation import Translation


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # It stops for downtime and goes on after it, keeping its machine. Not on a machine with a
    # warm-up.
    pauses: bool = False


@attrs.frozen(eq=False)
class Pauses(Preemption, Rule):
    name: ClassVar[str] = "pauses"

    @classmethod
    def of(cls, stated: Stated) -> "Pauses | None":
        of_job, down = [job.pauses for job in stated.jobs], stated.down
        has_breaks = any(job.pauses and job.down for job in stated.jobs)
        may_pause = [each.warm_up is None and each.capacity is None for each in stated.machines]
        on_machine = (down.any(axis=1) | has_breaks) & np.array(may_pause)
        return cls(np.array(of_job), on_machine, down) if any(of_job) and on_machine.any() else None

    def translate(self, into: Translation) -> None:
        into.tables["preemption"] = Preemption(self.of_job, self.on_machine, self.down)
