"""How far an order of the old plan resembles one of its name on the list, and what that shows."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache, partial
from typing import NamedTuple

import attrs

from ilsrun_plant.model.unrounded_times import clock
from ilsrun_plant.plans.listing import listing_of, wall_time
from ilsrun_plant.replanning.old_jobs import OldJob
from ilsrun_plant.replanning.resizing import Resizing, Size, resizing_of
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp import wording

# The distances that differences add. Only their order matters: a time says more than a run time,
# and the unused columns least, since they often hold a status.
TIME, SIZE, MINOR, NO_EVIDENCE, COLUMNS = 2.0, 1.0, 0.5, 0.375, 0.25


@attrs.frozen(eq=False)
class OldOrder:
    """Or one of several operations of one name."""

    name: str
    # By the operation's name as written.
    jobs: dict[str, list[OldJob]]
    # The name without the number of the copy, if it is one.
    copy_of: str | None = None

    def __iter__(self) -> Iterator[OldJob]:
        return (job for own in self.jobs.values() for job in own)

    @property
    def begun(self) -> datetime | None:
        return min((job.begun for job in self if job.begun), key=datetime.timestamp, default=None)

    @property
    def dues(self) -> frozenset[str]:
        return frozenset(filter(None, (job.listing.due for job in self)))

    @property
    def is_finished(self) -> bool:
        return all(job.is_finished for job in self)

    @property
    def state(self) -> str:
        """To follow "the old plan has"."""
        return "finished" if self.is_finished else "under way" if self.begun else "still to do"


@attrs.frozen(eq=False)
class ListedOrder:
    name: str
    jobs: dict[str, list[int]]

    def __iter__(self) -> Iterator[int]:
        return (job for own in self.jobs.values() for job in own)


class Similarity(NamedTuple):
    distance: float
    # Why they are taken for two different orders; or else why the files do not settle it.
    difference: str = ""
    ambiguity: str = ""


class OrderComparer:
    """`now` is the time up to which the old plan counts; `had_dues`, whether it has due times."""

    def __init__(self, source: Source, now: datetime, had_dues: bool) -> None:
        self._source, self._now, self._had_dues = source, now, had_dues
        self._listings = cache(partial(listing_of, source.instance))

    def is_same_job(self, listed: ListedOrder) -> bool | None:
        """What `same_name` says."""
        said = (self._source.jobs[job].is_same_job for job in listed)
        return next((each for each in said if each is not None), None)

    def lists_rest(self, listed: ListedOrder) -> bool | None:
        """What `listed_work` says."""
        said = (self._source.jobs[job].lists_rest for job in listed)
        return next((each for each in said if each is not None), None)

    def key(self, listed: ListedOrder) -> object:
        """Equal for orders that nothing but their names tells apart."""
        jobs = [(name, self._listings(job)) for name, own in listed.jobs.items() for job in own]
        machines = [self._source.book.jobs[job].minutes for job in listed]
        return (*jobs, *machines, self.is_same_job(listed), self.lists_rest(listed))

    def dues(self, listed: ListedOrder) -> frozenset[str]:
        return frozenset(filter(None, (self._listings(job).due for job in listed)))

    def compare(self, old: OldOrder, listed: ListedOrder) -> Similarity:
        pairs = [
            (own[0], listed.jobs[name][0])
            for name, own in old.jobs.items()
            if len(own) == 1 == len(listed.jobs.get(name, ()))
        ]
        sizes = [(job, resizing_of(self._source, job, at)) for job, at in pairs]
        changed, kept = set[str](), set[str]()
        distance = 0.0
        for field in ("number", "due", "release"):
            then = {getattr(job.listing, field) for job in old}
            today = {getattr(self._listings(job), field) for job in listed} - {""}
            is_known, then = None not in then, then - {None, ""}
            if then & today:
                kept.add(field)
                distance += MINOR * (then != today)
            elif today and (then or (is_known and field != "number")):
                changed.add(field)
                distance += TIME
            elif then:
                distance += MINOR
        for (job, at), (_, each) in zip(pairs, sizes, strict=True):
            then_listed, now_listed = job.listing, self._listings(at)
            has_family = None not in (then_listed.family, now_listed.family)
            if has_family and then_listed.family != now_listed.family:
                changed.add("family")
            if each.has_other_power:
                changed.add("power")
            distance += COLUMNS * (then_listed.columns not in (None, now_listed.columns))
            distance += self._size_distance(job, each, listed)
            distance += SIZE * self._is_out_of_place(job, at)
        distance += SIZE * len(changed & {"family", "power"})
        if not (distance or kept or any(each.size is Size.SAME for _, each in sizes)):
            distance = NO_EVIDENCE
        if old.is_finished and self.lists_rest(listed):
            distance += TIME + SIZE
        if old.begun is None:
            return Similarity(distance)
        return Similarity(distance, *self._same_or_different(old, listed, sizes, changed, kept))

    def _size_distance(self, old: OldJob, resizing: Resizing, listed: ListedOrder) -> float:
        lists_rest = self.lists_rest(listed)
        if resizing.is_changed:
            return SIZE * (lists_rest is False or not resizing.is_what_is_left)
        is_part_done = bool(old.minutes_done) and not old.is_finished
        return MINOR * bool(lists_rest and is_part_done and resizing.size is Size.SAME)

    def _is_out_of_place(self, old: OldJob, job: int) -> bool:
        """Whether a plan without listings has it where this job could not have been planned."""
        row, entry = old.row, self._source.book.jobs[job]
        if old.listing.minutes or row is None or not isinstance(row.start, datetime):
            return False
        minutes = None if old.machine is None else entry.minutes[old.machine]
        hard = [entry.deadline, entry.due if entry.late_cost is None else None]
        due = min((each.timestamp() for each in hard if each), default=math.inf)
        is_late = row.start.timestamp() + 60 * ((minutes or 0.0) - old.minutes_before) > due
        return not minutes or is_late or bool(entry.release and row.start < entry.release)

    def _is_on_later_day(self, time: datetime, begun: datetime) -> bool:
        slot_at = self._source.calendar.slot_at
        return time.date() > begun.date() or slot_at(begun) < 0 <= slot_at(time)

    def _same_or_different(
        self,
        old: OldOrder,
        listed: ListedOrder,
        sizes: Sequence[tuple[OldJob, Resizing]],
        changed: set[str],
        kept: set[str],
    ) -> tuple[str, str]:
        """The difference and the ambiguity, for an order that has started."""
        said, lists_rest = self.is_same_job(listed), self.lists_rest(listed)
        if said:
            return "", ""
        if ("" in old.jobs) != ("" in listed.jobs) and old.jobs.keys().isdisjoint(listed.jobs):
            return "only one of them has operations", ""
        if "number" in changed:
            return "it has another order number", ""
        # Under `listed_work`, a run time that changes is no sign of another job.
        resized = [
            (job, each)
            for job, each in sizes
            if each.is_changed
            and not each.is_what_is_left
            and not (lists_rest and (job.is_finished or each.size is Size.SHORTER))
        ]
        difference, ambiguity = self._by_times(old, listed, bool(resized), changed, kept)
        if resized and "power" in changed and old.is_finished and not kept:
            difference = difference or "it has another run time and another power"
        if difference and not old.is_finished and any(each.is_what_is_left for _, each in sizes):
            difference, ambiguity = "", difference
        if "number" in kept:
            difference = ambiguity = ""
        ambiguity = ambiguity or self._by_work(old, resized, changed, bool(kept), lists_rest)
        if (
            said is False
            and not difference
            and (ambiguity or changed or (resized and lists_rest is None))
        ):
            return "`same_name` says so", ""
        return difference, "" if difference else ambiguity

    def _by_times(
        self,
        old: OldOrder,
        listed: ListedOrder,
        is_resized: bool,
        changed: set[str],
        kept: set[str],
    ) -> tuple[str, str]:
        begun, now, entries = old.begun, self._now, [self._source.book.jobs[job] for job in listed]
        assert begun
        releases = [entry.release for entry in entries]
        if "release" not in kept and all(releases):
            release = min(filter(None, releases), key=datetime.timestamp)
            is_ahead = old.is_finished and "release" in changed and release >= now
            if release > begun and (is_ahead or self._is_on_later_day(release, begun)):
                reason = f"its release is now at {clock(release)}"
                return ("", reason) if "due" in kept and not old.is_finished else (reason, "")
        dues = [each for entry in entries if (each := entry.due or entry.deadline)]
        if "due" not in changed or max(dues) <= now:
            return "", ""
        reason = f"it is now due at {clock(max(dues))}"
        if not old.is_finished:
            return "", reason * self._is_on_later_day(now, begun)
        was_due = max(job.listing.due or "" for job in old)
        # A date alone means the end of that day.
        has_passed = was_due and (was_due + "T24:00")[:16] <= (wall_time(now) + "T00:00")[:16]
        is_next = self._had_dues and self._is_on_later_day(now, begun)
        return (reason, "") if has_passed or is_next or is_resized else ("", reason)

    def _by_work(
        self,
        old: OldOrder,
        resized: Sequence[tuple[OldJob, Resizing]],
        changed: set[str],
        has_same_times: bool,
        lists_rest: bool | None,
    ) -> str:
        """On the day on which a job runs, a change to its work is taken for a correction."""
        assert old.begun
        for job, each in resized:
            if job.begun is None or (job.row and job.row.has_edited_end):
                continue
            is_earlier = self._is_on_later_day(self._now, job.begun)
            if job.row and job.row.is_typed:
                # Its end is the actual one, which loses work only if it is too early.
                is_ambiguous = is_earlier and job.is_finished and each.size is Size.LONGER
            elif job.is_finished:
                may_be_rest = lists_rest is None and not self._source.is_of_first_release
                is_ambiguous = is_earlier or (each.size is Size.SHORTER and may_be_rest)
            else:
                is_explained = lists_rest is not None and each.size is Size.SHORTER
                is_ambiguous = is_earlier and not (has_same_times or is_explained)
            if is_ambiguous:
                subject = "it" if len(old.jobs) == 1 else repr(job.name)
                today, before = wording.minutes(each.today), wording.minutes(each.before)
                return f"{subject} is listed with {today} instead of {before}"
        others = sorted(changed & {"family", "power"})
        is_over = old.is_finished or self._is_on_later_day(self._now, old.begun)
        if others and is_over and not has_same_times:
            return f"it is listed with another {' and '.join(others)}"
        return ""
