"""The links of a re-plan: what each job still waits for, now that some have run."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

import attrs

from ilsrun_plant.common.horizon import slots_for
from ilsrun_plant.reading.orders.precedence import names_for, names_meant
from ilsrun_plant.replanning.handover import EARLIER_NAME, Handover
from ilsrun_plant.replanning.new_job import FixedLink, NewJob
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp.records import Link


class DelistedJobs:
    """The jobs that have run and are no longer listed, for finding those that a job waits for."""

    def __init__(self, source: Source, handover: Handover) -> None:
        self._source, self._ends = source, handover.gone
        self._named = defaultdict[str, list[str]](list)
        self._wanted = defaultdict[int, list[str]](list)
        for name in handover.gone:
            # Its name now belongs to a listed job.
            if not EARLIER_NAME.search(name):
                for key in names_for(name):
                    self._named[key].append(name)
        for end in source.unresolved_links:
            self._wanted[end.job] += [end.name] if end.name else []

    def called(self, name: str, order: str = "") -> list[str]:
        """Those that `name` can mean in the column `after` of this order."""
        return [each for key in names_meant(name, order) for each in self._named.get(key, ())]

    def before(self, job: int) -> dict[str, datetime]:
        """With their ends."""
        if not self._named:
            return {}
        jobs, written = self._source.jobs, self._source.jobs[job]
        order = written.order_name
        is_first = not any(jobs[each].order_name == order for each in written.after)
        names = self.called(order) if is_first and written.operation else []
        names += [each for name in self._wanted.get(job, ()) for each in self.called(name, order)]
        return {name: self._ends[name] for name in names}


class Precedence:
    """Only open jobs wait: for the others, what has happened counts."""

    def __init__(self, source: Source, handover: Handover, jobs: Sequence[NewJob]) -> None:
        self._source, self._handover, self._jobs = source, handover, jobs
        self._gone = DelistedJobs(source, handover)
        # By listed job: the place in `jobs` of its last piece, unless that is finished.
        self._last = {each.piece.job: at for at, each in enumerate(jobs) if each.piece}
        self._overtaken: dict[int, set[int]] = {}

    def link(self) -> None:
        for at, job in enumerate(self._jobs):
            if job.piece is None:
                continue
            if not job.piece.number:
                self._link(job, job.piece.job)
            elif not job.is_pinned:
                before = self._jobs[at - 1].piece if at else None
                is_within = before is not None and before.job == job.piece.job
                job.terms = attrs.evolve(job.terms, after=(Link(at - 1),) * is_within)
        self._hand_on_order_terms()

    def _has_started(self, listed: int) -> bool:
        return not self._handover.pieces[listed][0].is_open

    def _link(self, job: NewJob, listed: int) -> None:
        links, own = [], self._source.terms(listed).links
        for link in own:
            if (last := self._last.get(link.job)) is None:
                ends = [each.ended for each in self._handover.pieces[link.job] if each.ended]
                name = self._source.instance.job_name(link.job)
                self._wait_for_finished(job, name, max(ends, default=None), link)
            elif not job.is_pinned:
                links.append(attrs.evolve(link, job=last))
            elif (earlier := self._jobs[last]).is_pinned:
                job.after_fixed.append(FixedLink(earlier.name, earlier.due, link))
        if gone := self._gone.before(listed):
            name, written = max(gone, key=gone.__getitem__), self._source.jobs[listed]
            calendar, most = self._source.calendar, written.max_wait
            least = slots_for(written.min_wait or 0.0, calendar)
            longest = None if most is None else max(int(most // calendar.slot_minutes), least)
            self._wait_for_finished(job, name, gone[name], Link(0, least, longest))
        if job.is_pinned:
            # The wait of a job that began before the period was reported by an earlier plan.
            if job.piece and job.piece.worked:
                job.after_fixed = []
            return
        overtaken = {each for link in own for each in self._overtaken_by(link.job)}
        links += [Link(self._last[each]) for each in sorted(overtaken - {e.job for e in own})]
        job.terms = attrs.evolve(job.terms, after=tuple(links))

    def _wait_for_finished(
        self, job: NewJob, name: str, ended: datetime | None, link: Link
    ) -> None:
        end = math.ceil(self._source.calendar.slot_at(ended)) if ended else 0
        if not job.is_pinned:
            job.release = max(job.release, end + link.min_wait)
        job.after_fixed.append(FixedLink(name, end, link))

    def _overtaken_by(self, listed: int) -> set[int]:
        """The jobs that this one should have waited for, but that may now end after it.

        Only their link to it lapses: what waits for it still waits for them.
        """
        if listed not in self._overtaken:
            self._overtaken[listed] = set(self._not_waited_for(listed))
        return self._overtaken[listed]

    def _not_waited_for(self, listed: int) -> Iterator[int]:
        last = self._last.get(listed)
        end = self._jobs[last].release if last is not None else 0
        waiting, seen = [listed] * self._has_started(listed), set[int]()
        while waiting:
            for each in set(self._source.jobs[waiting.pop()].after) - seen:
                seen.add(each)
                waiting += [each] * self._has_started(each)
                earlier = self._jobs[self._last[each]] if each in self._last else None
                if earlier and (not earlier.is_pinned or earlier.due > end):
                    yield each

    def _hand_on_order_terms(self) -> None:
        """An order is not done until the operations are that its last one has overtaken."""
        source = self._source
        for listed, written in enumerate(source.jobs):
            if not (written.due or written.deadline or written.skip_cost):
                continue
            for each in self._overtaken_by(listed) if written.operation else ():
                job = self._jobs[self._last[each]]
                if job.is_pinned or source.jobs[each].order_name != written.order_name:
                    continue
                job.terms = attrs.evolve(job.terms, skip_cost=None)
                if job.entry.due or job.entry.deadline:
                    continue
                entry, terms = source.book.jobs[listed], source.terms(listed)
                keys = ("due", "is_due_a_date", "deadline", "late_cost", "buffer_minutes")
                job.entry = attrs.evolve(job.entry, **{key: getattr(entry, key) for key in keys})
                if entry.late_cost is not None:
                    job.terms = attrs.evolve(job.terms, due=terms.due, late_cost=terms.late_cost)
