"""Precedence constraints with minimal and maximal time lags."""

from collections.abc import Iterator
from typing import ClassVar

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.pickling import pickled_in
from ilsrun_pmstvp.model.primitives import TimeLags
from ilsrun_pmstvp.model.rule import Rule, Stated, check_index, check_slots
from ilsrun_pmstvp.model.timeline import Timeline, Violation
from ilsrun_pmstvp.model.translation import MOST_SLOTS, Translation, topological_order
from ilsrun_pmstvp.model.wording import Names

MAX_LINKS = 1_000_000


@pickled_in("shop.links")
@attrs.frozen
class Link:
    # The job that must end first.
    job: int
    # The least slots from that end to this start. Below 0, the two may overlap.
    min_wait: int = 0
    # The most slots from that end to this start.
    max_wait: int | None = None


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # The jobs that must end first, each as an index or as a link with waits.
    after: tuple[int | Link, ...] = ()

    @property
    def links(self) -> list[Link]:
        """`after`, with each bare index as a link."""
        return [each if isinstance(each, Link) else Link(each) for each in self.after]


@attrs.frozen(eq=False)
class Links(TimeLags, Rule):
    name: ClassVar[str] = "links"

    @classmethod
    def of(cls, stated: Stated) -> "Links | None":
        after = [job.links for job in stated.jobs]
        if (count := sum(map(len, after))) > MAX_LINKS:
            raise InputError(f"{count:,} links are more than the limit of {MAX_LINKS:,}")
        rows = []
        for job, entries in enumerate(after):
            for index, link in enumerate(entries):
                _check(link, len(after), f"jobs[{job}].after[{index}]")
                most = MOST_SLOTS if link.max_wait is None else link.max_wait
                rows.append((link.job, job, link.min_wait, most))
        if not rows:
            return None
        earlier, later, least, longest = np.array(rows, dtype=np.int64).T.copy()
        order = topological_order(len(after), earlier, later, stated.names)
        return cls(earlier, later, least, longest, order)

    def translate(self, into: Translation) -> None:
        into.add_time_lag(self.earlier, self.later, self.min_wait, self.max_wait)

    def violations(self, timeline: Timeline, names: Names) -> Iterator[Violation]:
        wait = timeline.start[self.later] - timeline.end[self.earlier]
        is_kept = timeline.placed[self.earlier] & (self.min_wait <= wait) & (wait <= self.max_wait)
        for link in np.flatnonzero(timeline.placed[self.later] & ~is_kept).tolist():
            earlier, later = int(self.earlier[link]), int(self.later[link])
            first, second = wording.job(names, earlier), wording.job(names, later)
            if not timeline.placed[earlier]:
                message = f"{second} is scheduled, but must follow {first}, which is not"
                yield Violation("link to missing", message, (later,))
                continue
            is_short = wait[link] < self.min_wait[link]
            limit = int((self.min_wait if is_short else self.max_wait)[link])
            if limit < 0 and is_short:
                fault = (
                    f"{wording.duration(names, -wait[link])} before {first} ends, but they may "
                    f"overlap by at most {wording.duration(names, -limit)}"
                )
            elif limit < 0:
                fault = f"but must start {wording.duration(names, -limit)} before {first} ends"
            elif wait[link] < 0:
                fault = f"before {first} ends at {wording.moment(names, timeline.end[earlier])}"
            else:
                fault = (
                    f"{wording.duration(names, wait[link])} after {first} ends, but the wait must "
                    f"be at {'least' if is_short else 'most'} {wording.duration(names, limit)}"
                )
            starts = wording.moment(names, timeline.start[later])
            amounts = {"wait": int(wait[link]), "min_wait" if is_short else "max_wait": limit}
            message = f"{second} starts at {starts}, {fault}"
            yield Violation("link", message, (later, earlier), amounts=amounts)


def _check(link: Link, jobs: int, place: str) -> None:
    check_index(link.job, jobs, "job", place)
    check_slots(link.min_wait, f"{place}.min_wait", signed=True)
    check_slots(link.max_wait, f"{place}.max_wait", signed=True)
    if link.max_wait is not None and link.max_wait < link.min_wait:
        raise InputError(f"max_wait {link.max_wait} is below min_wait {link.min_wait}", place=place)
