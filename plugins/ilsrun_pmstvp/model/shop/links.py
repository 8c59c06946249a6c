"""Jobs that must wait for others to end."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import ClassVar

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import Ints
from ilsrun_pmstvp.model.shop.rule import MOST_SLOTS, Rule, check_index, check_slots
from ilsrun_pmstvp.model.timeline import Timeline, Violation
from ilsrun_pmstvp.model.wording import Names

MAX_LINKS = 1_000_000
MOST_NAMED = 8


@attrs.frozen
class Link:
    job: int
    min_wait: int = 0
    max_wait: int | None = None


@attrs.frozen(eq=False)
class Links(Rule):
    """By link: `later` starts from `min_wait` to `max_wait` slots after `earlier` has ended."""

    name: ClassVar[str] = "links"

    earlier: Ints
    later: Ints
    min_wait: Ints
    max_wait: Ints  # MOST_SLOTS where there is no limit
    # All jobs, each after those that it waits for.
    order: Ints

    @classmethod
    def of(cls, after: Sequence[Sequence[int | Link]], names: Names) -> "Links | None":
        if (count := sum(map(len, after))) > MAX_LINKS:
            raise InputError(f"{count:,} links are more than the limit of {MAX_LINKS:,}")
        rows = []
        for job, entries in enumerate(after):
            for index, entry in enumerate(entries):
                link = entry if isinstance(entry, Link) else Link(entry)
                _check(link, len(after), f"jobs[{job}].after[{index}]")
                most = MOST_SLOTS if link.max_wait is None else link.max_wait
                rows.append((link.job, job, link.min_wait, most))
        if not rows:
            return None
        earlier, later, least, longest = np.array(rows, dtype=np.int64).T.copy()
        return cls(earlier, later, least, longest, _in_order(len(after), rows, names))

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
            if wait[link] < 0:
                fault = f"before {first} ends at {wording.moment(names, timeline.end[earlier])}"
            else:
                is_short = wait[link] < self.min_wait[link]
                limit = (self.min_wait if is_short else self.max_wait)[link]
                fault = (
                    f"{wording.duration(names, wait[link])} after {first} ends, but the wait must "
                    f"be at {'least' if is_short else 'most'} {wording.duration(names, limit)}"
                )
            starts = wording.moment(names, timeline.start[later])
            yield Violation("link", f"{second} starts at {starts}, {fault}", (later, earlier))


def _check(link: Link, jobs: int, place: str) -> None:
    check_index(link.job, jobs, "job", place)
    check_slots(link.min_wait, f"{place}.min_wait")
    check_slots(link.max_wait, f"{place}.max_wait")
    if link.max_wait is not None and link.max_wait < link.min_wait:
        raise InputError(f"max_wait {link.max_wait} is below min_wait {link.min_wait}", place=place)


def _in_order(jobs: int, rows: list[tuple[int, int, int, int]], names: Names) -> Ints:
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(jobs), ()))
    for earlier, later, *_ in rows:
        sorter.add(later, earlier)
    try:
        return np.fromiter(sorter.static_order(), np.int64)
    except CycleError as error:
        circle = error.args[1][::-1]
        shown = " after ".join(wording.job(names, job) for job in circle[:MOST_NAMED])
        more = " after ..." if len(circle) > MOST_NAMED else ""
        raise InputError(
            f"the links form a circle: {shown}{more}", place=f"jobs[{circle[0]}].after"
        ) from None
