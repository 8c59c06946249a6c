"""Periods in which a job cannot work, such as its operator's breaks."""

from collections.abc import Iterator
from typing import ClassVar

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import MAX_CELLS
from ilsrun_pmstvp.model.pickling import since_3
from ilsrun_pmstvp.model.primitives import JobCalendars
from ilsrun_pmstvp.model.rule import Rule, Stated, flags_of
from ilsrun_pmstvp.model.timeline import Timeline, Violation
from ilsrun_pmstvp.model.translation import Translation
from ilsrun_pmstvp.model.wording import Names


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # The periods in which it cannot work. If it `pauses`, it waits on its machine, which idles.
    down: tuple[tuple[int, int], ...] = since_3(())


@attrs.frozen(eq=False)
class Breaks(JobCalendars, Rule):
    name: ClassVar[str] = "breaks"

    @classmethod
    def of(cls, stated: Stated) -> "Breaks | None":
        slots = stated.down.shape[1]
        first_with: dict[tuple[tuple[int, int], ...], int] = {(): -1}
        firsts = [first_with.setdefault(job.down, at) for at, job in enumerate(stated.jobs)]
        if len(first_with) == 1:
            return None
        if (cells := len(first_with) * slots) > MAX_CELLS:
            raise InputError(
                f"{len(first_with):,} different lists of a job's `down` make a table of {cells:,} "
                f"cells, more than the limit of {MAX_CELLS:,}"
            )
        down = [flags_of(each, slots, f"jobs[{job}].down") for each, job in first_with.items()]
        return cls(np.searchsorted(list(first_with.values()), firsts), np.array(down))

    def violations(self, timeline: Timeline, names: Names) -> Iterator[Violation]:
        cells = timeline.cells
        for job, machine, slot in cells.first_hits(self.down[self.row[cells.job], cells.slot]):
            message = (
                f"{wording.job(names, job)} works at {wording.moment(names, slot)}, "
                "in one of its breaks"
            )
            yield Violation("break", message, (job,), machine, range(slot, slot + 1))

    def translate(self, into: Translation) -> None:
        into.tables["job_calendars"] = JobCalendars(self.row, self.down)
