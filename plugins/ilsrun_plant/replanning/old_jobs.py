"""The jobs of an old plan as it shows them: what each was, and roughly how far it has got."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import attrs

from ilsrun_plant.common.horizon import slots_for
from ilsrun_plant.plans.carried import FINISHED
from ilsrun_plant.plans.layout import STILL_RUNS, TAKES, TAKES_WITH_DONE, carried_heading
from ilsrun_plant.plans.listing import OFF_THE_LIST, Listing, number_and_checksum, wall_time
from ilsrun_plant.plans.stored import JobRow, StoredPlan
from ilsrun_plant.replanning.closed_times import ClosedTimes
from ilsrun_plant.replanning.facts import DONE, INTERRUPTED, RAN, Names, period_of
from ilsrun_plant.replanning.handover import REST, whole_profile
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp.records import Fact

ONE_SECOND = timedelta(seconds=1)


@attrs.define(eq=False)
class OldJob:
    """A job with all its rests. Minutes are those of whole slots."""

    name: str
    # By the number of the rest.
    rows: dict[int, JobRow] = attrs.Factory(dict)
    facts: list[tuple[int, Fact]] = attrs.Factory(list)
    listing: Listing = attrs.Factory(Listing)
    # Of its last row.
    machine: int | None = None
    # Its work before that row, and that row's from its start to its end.
    minutes_before: float = 0.0
    minutes_in_row: float | None = None
    # What an earlier re-plan found it to take, if that was not its listed run time.
    corrected_minutes: float = 0.0
    # None if it has not started. It may have begun earlier, in a plan before the old one.
    begun: datetime | None = None
    minutes_done: float = 0.0
    is_finished: bool = False
    is_finished_before_period: bool = False

    @property
    def last(self) -> int:
        interrupted = [number + 1 for number, fact in self.facts if fact.what == INTERRUPTED]
        return max([*self.rows, *interrupted, *(number for number, _ in self.facts)])

    @property
    def row(self) -> JobRow | None:
        return self.rows.get(self.last)

    @property
    def was_off_the_list(self) -> bool:
        return any(
            fact.what in (RAN, STILL_RUNS) or fact.text == OFF_THE_LIST for _, fact in self.facts
        )


def split_rest(name: str, names: Names) -> tuple[str, int]:
    """The job's name, and the number of the rest."""
    rest = REST.fullmatch(name)
    if rest is None or ((found := names.piece(name)) and not found[1]):
        return name, 0
    return rest[1], int(rest[2] or 1)


def old_jobs_in(plan: StoredPlan, facts: Sequence[Fact], names: Names) -> list[OldJob]:
    jobs: dict[str, OldJob] = {}
    for row in plan.jobs:
        name, number = split_rest(row.job, names)
        jobs.setdefault(name, OldJob(name)).rows.setdefault(number, row)
    of_job = defaultdict(list)
    for fact in facts:
        if fact.job:
            name, number = split_rest(fact.job, names)
            of_job[name].append((number, fact))
    for name, own in of_job.items():
        # A job whose row was deleted still has the fact that it was new, say, which means nothing.
        if name in jobs or any(fact.what in (DONE, INTERRUPTED, FINISHED) for _, fact in own):
            jobs.setdefault(name, OldJob(name)).facts = own
    return list(jobs.values())


class OldJobReader:
    """Fills in what an old job was and how far it has got by slot `now`.

    `Replay` finds the latter exactly, but only once it is known which listed job is which.
    """

    def __init__(
        self, source: Source, facts: Sequence[Fact], names: Names, closed: ClosedTimes, now: float
    ) -> None:
        self._source, self._names, self._closed, self._now = source, names, closed, now
        self._began, self._calendar = period_of(facts), source.calendar

    def read(self, old: OldJob, like: int | None) -> None:
        """`like` is a listed job of its name, for what the plan does not say."""
        old.listing, row = self._listing(old), old.row
        last, old.machine = old.last, self._names.machine(row.machine) if row else None
        for number, fact in old.facts:
            if fact.what == (DONE if number == last else INTERRUPTED):
                old.minutes_before += self._minutes_on(fact, old.machine, like)
            elif fact.what in (TAKES, TAKES_WITH_DONE):
                old.corrected_minutes = self._minutes_on(fact, old.machine, like)
        old.minutes_done = old.minutes_before
        old.begun = min(self._beginnings(old), key=datetime.timestamp, default=None)
        if any(number == last and fact.what == FINISHED for number, fact in old.facts):
            old.is_finished = old.is_finished_before_period = True
        elif row and isinstance(row.start, datetime):
            self._read_progress(old, row, math.floor(self._calendar.slot_at(row.start) + 0.5), like)

    def _minutes_on(self, fact: Fact, machine: int | None, like: int | None) -> float:
        """The fact's minutes, as the same share of the job on a machine of another speed."""
        there, minutes = self._names.machine(fact.machine), fact.amount or 0.0
        if like is None or machine is None or there is None:
            return minutes
        here_slots, there_slots = (
            len(whole_profile(self._source, like, m)) for m in (machine, there)
        )
        return minutes * here_slots / there_slots

    def _listing(self, old: OldJob) -> Listing:
        texts = [row.listing for row in old.rows.values()] + [fact.text for _, fact in old.facts]
        if listing := next(filter(None, map(Listing.from_text, texts)), None):
            return listing
        if (row := old.row) is None:
            return Listing()
        listing = Listing(family=row.family and self._names.family(row.family))
        if isinstance(row.due, datetime):
            listing = listing._replace(due=wall_time(self._source.local(row.due)))
        elif row.due == "":
            listing = listing._replace(due="")
        headings = {each: carried_heading(each) for each in self._source.book.headings}
        if headings and all(each in row.columns for each in headings.values()):
            number, columns = number_and_checksum(
                {key: row.columns[at] for key, at in headings.items()}
            )
            listing = listing._replace(number=number, columns=columns)
        return listing

    def _beginnings(self, old: OldJob) -> Iterator[datetime]:
        for row in old.rows.values():
            if isinstance(row.start, datetime) and self._calendar.slot_at(row.start) < self._now:
                yield self._source.local(row.start)
        for _, fact in old.facts:
            time = {FINISHED: fact.time, DONE: self._began}.get(fact.what)
            if time:
                yield self._source.local(time - ONE_SECOND)

    def _read_progress(self, old: OldJob, row: JobRow, start: int, like: int | None) -> None:
        source, closed, machine = self._source, self._closed, old.machine
        slot_minutes = self._calendar.slot_minutes
        can_pause = machine is not None and (like is None or source.can_pause(like, machine))
        end = None
        if isinstance(row.end, datetime) and self._calendar.slot_at(row.end) > start:
            end = math.ceil(self._calendar.slot_at(row.end))

        def worked_until(slot: float) -> float:
            """In minutes."""
            if slot <= start:
                return 0.0
            if machine is None or not can_pause:
                return (slot - start) * slot_minutes
            return closed.count_open(machine, start, int(slot)) * slot_minutes

        if end is not None:
            old.minutes_in_row = worked_until(end)
            if machine is not None and like is not None and can_pause and not row.has_edited_end:
                downtime = closed.count_broken_on_shift(machine, start, end) * slot_minutes
                old.minutes_in_row += self._unplanned_downtime(old, row, like, downtime)
        needed = old.minutes_in_row
        if needed is None or not row.has_edited_end:
            whole = old.corrected_minutes or self._listed_run_time(old, like)
            needed = needed if whole is None else whole - old.minutes_before
        if needed is None:
            old.is_finished = start < self._now
            old.is_finished_before_period = start < 0
            return
        until = self._now
        if machine is not None and like is not None:
            stop = closed.first_broken(machine, start, min(until, closed.end))
            is_over = stop is None or (end is not None and stop >= end) or row.has_edited_end
            if stop is not None and not is_over and not source.resumes(like, machine):
                # A job that pauses as planned is not cut, but one that was cut is not finished.
                until = until if can_pause and closed.repaired(machine, stop) <= until else stop
        old.minutes_done += min(worked_until(until), needed)
        old.is_finished = start < self._now and worked_until(until) >= needed
        old.is_finished_before_period = start < 0 and worked_until(min(until, 0)) >= needed

    def _unplanned_downtime(self, old: OldJob, row: JobRow, like: int, downtime: int) -> float:
        """How much of the downtime within a row the old plan did not pause for, by its energy."""
        profile, slot = whole_profile(self._source, like, old.machine), self._calendar.slot_minutes
        expected = len(profile) * slot - old.minutes_before
        if row.energy is not None and profile.any():
            expected = round(row.energy / float(profile.mean())) * slot
        return min(max(expected - (old.minutes_in_row or 0.0), 0.0), downtime)

    def _listed_run_time(self, old: OldJob, like: int | None) -> float | None:
        """None where the row says it better than the list."""
        if old.listing.minutes:
            return listed_minutes(self._source, old, like)
        if old.minutes_in_row is not None or like is None:
            return None
        return float(
            len(whole_profile(self._source, like, old.machine)) * self._calendar.slot_minutes
        )


def listed_minutes(source: Source, old: OldJob, like: int | None) -> float:
    """The run time that it was listed with, on its machine."""
    assert old.listing.minutes
    then, minutes = old.listing.minutes, old.listing.minutes[0]
    if like is not None and old.machine is not None and len(then) > 1:
        today = source.book.jobs[like].minutes
        different = list(dict.fromkeys(each for each in today if each))
        if here := today[old.machine]:
            is_alike = len(different) == len(then)
            minutes = then[different.index(here)] if is_alike else minutes * here / different[0]
    return slots_for(minutes, source.calendar) * source.calendar.slot_minutes
