"""How far the old plan has got: its rows are replayed, in order of start, up to now."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from ilsrun import InputError
from ilsrun.kit import warn
from ilsrun_plant.common.arrays import periods_of
from ilsrun_plant.model import unrounded_times
from ilsrun_plant.model.runs import Run, lots_by_process
from ilsrun_plant.model.unrounded_times import clock
from ilsrun_plant.plans.listing import flows_in, release_in
from ilsrun_plant.plans.stored import JobRow
from ilsrun_plant.replanning.actual_ends import ActualEnds
from ilsrun_plant.replanning.closed_times import ClosedTimes
from ilsrun_plant.replanning.facts import Names
from ilsrun_plant.replanning.freeze import freeze_slot
from ilsrun_plant.replanning.handover import Correction, Handover, PastJob, Piece
from ilsrun_plant.replanning.source import Source
from ilsrun_plant.replanning.working_slots import WorkingSlots
from ilsrun_pmstvp import wording


class Row(NamedTuple):
    """A row of the old plan that has a start."""

    stored: JobRow
    time: datetime
    slot: int
    # None for a job or a machine that is no longer listed.
    piece: Piece | None
    machine: int | None


class Replay:
    """Enters into `handover` which jobs have started, how far they get, and the set-ups."""

    def __init__(
        self,
        source: Source,
        handover: Handover,
        closed: ClosedTimes,
        names: Names,
        waiting: Collection[int],
        *,
        is_trial: bool,
    ) -> None:
        """A trial only measures, so it neither warns nor refuses."""
        self._waiting, self._is_trial = waiting, is_trial
        self._source, self._handover, self._closed, self._names = source, handover, closed, names
        self._instance, self._calendar = source.instance, source.calendar
        self._now = freeze_slot(self._instance, handover.frozen_at)
        self._actual_ends = ActualEnds(source, handover, closed, self._now)
        self._slots = WorkingSlots(source, handover, closed, self._now, waiting)
        self._setup_slots: Callable[[int, str | None, str], int] = cache(source.changeover_slots)
        self._family = {
            machine: handover.family.get(machine, source.machine_terms(machine).family)
            for machine in range(self._instance.n_machines)
        }
        # By machine: the end and the name of its last job so far.
        self._last: dict[int, tuple[int, str]] = {}
        # By job and number of the piece. Infinite for one that should have ended, but is open.
        self._ends: dict[tuple[int, int], float] = {}
        # By machine and planned start: the true start of each batch that has begun.
        self._batches: dict[tuple[int, int], int] = {}
        # Machine and slot: the ends of the warm-ups that are under way now.
        self._warming = set[tuple[int, int]]()

    def play(self, rows: list[Row], periods_on: Sequence[tuple[int, int, int]]) -> None:
        for machine, begin, _ in periods_on:
            first = begin - len(self._source.machine_terms(machine).warm_up or ())
            if 0 <= first < self._now <= begin:
                self._warming.add((machine, begin))
        self._even_out_batches(rows)
        for row in sorted(rows, key=lambda row: row.time.timestamp()):
            if row.piece is None and (process := self._names.process(row.stored.job)):
                self._play_run(row, process)
                continue
            if row.piece is None:
                self._play_delisted(row)
                continue
            piece = self._handover.piece(row.piece.job, row.piece.number)
            if row.machine is None:
                self._play_without_machine(row, piece)
            elif piece.is_open:
                self._play_listed(row, piece, row.machine)
        for own in self._handover.pieces:
            self._end_if_nothing_is_left(own[-1])

    def _even_out_batches(self, rows: list[Row]) -> None:
        """In a batch that began before the period, each job takes as long as the longest."""
        batches = defaultdict[tuple[int, int], dict[int, int]](dict)
        for row in rows:
            if (
                row.piece
                and row.machine is not None
                and row.slot < 0
                and self._source.is_oven(row.machine)
            ):
                piece = self._handover.piece(row.piece.job, row.piece.number)
                if not (piece.number or piece.worked or piece.job in self._handover.corrections):
                    length = len(self._handover.profile(self._source, piece, row.machine))
                    batches[row.machine, row.slot][piece.job] = length
        for lengths in batches.values():
            for job, length in lengths.items():
                if length < (longest := max(lengths.values())):
                    self._handover.corrections[job] = Correction(longest / length, True)

    def _play_run(self, row: Row, process: str) -> None:
        """A run goes on to the end of the lot that is under way, but for downtime."""
        machine, end = row.machine, self._written_end(row)
        if machine is None or end is None or row.slot >= self._now:
            return
        job = lots_by_process(self._instance)[process][0]
        lot, family = self._instance.durations.item(job), self._source.terms(job).family
        end = min(end, self._now + (row.slot - self._now) % lot, self._instance.n_slots)
        setup = self._setup_slots(machine, self._family[machine], family)
        first = self._after_last_job(machine, row.slot, setup)
        is_open = np.array([not self._closed.is_closed(machine, at) for at in range(first, end)])
        for begin, stop in periods_of(is_open) if is_open.size else ():
            if first + begin < self._now:
                self._handover.produced.append(Run(process, machine, first + begin, first + stop))
                self._last[machine] = first + stop, row.stored.job
                self._set_up(machine, family, first, setup)

    def _after_last_job(self, machine: int, slot: int, setup: int) -> int:
        """This slot, or the first after it at which the machine is free and set up."""
        return max(slot, self._last[machine][0] + setup) if machine in self._last else slot

    def _warn(self, message: str) -> None:
        if not self._is_trial:
            warn(message)

    def _end_if_nothing_is_left(self, piece: Piece) -> None:
        """A rest can come to nothing when the job's run time is cut."""
        is_begun = piece.is_open and (piece.number or piece.worked)
        if is_begun and not len(self._handover.profile(self._source, piece, piece.machine or 0)):
            piece.ended, piece.old_place, piece.is_new = self._calendar.time_of(0), None, False

    def _is_past(self, row: Row) -> bool:
        frozen = self._handover.frozen_at
        return row.slot < self._now or (frozen is not None and row.time < frozen)

    def _written_end(self, row: Row) -> int | None:
        end = row.stored.end
        return math.ceil(self._calendar.slot_at(end)) if isinstance(end, datetime) else None

    def _subject(self, piece: Piece) -> str:
        return f"job {piece.name(self._instance)!r}"

    def _closed_words(self, machine: int, slot: int) -> str:
        words = unrounded_times.closure_words(self._closed.closure(machine, slot))
        return f"{wording.machine(self._instance, machine)} is {words}"

    def _play_listed(self, row: Row, piece: Piece, machine: int) -> None:
        change = machine, self._family[machine], self._source.terms(piece.job).family
        setup = self._setup_slots(*change)
        has_past = self._now > 0 or self._closed.first < 0
        is_under_way = self._is_past(row) or piece.worked or piece.stopped_after is not None
        entry = self._source.changeover(*change) if setup else None
        is_set_up = has_past and self._closed.setup_begin(machine, row.slot, entry) < self._now
        if is_under_way or is_set_up or self._is_warmed_for(row, piece, machine, setup):
            start, obstacle = self._true_start(row, piece, machine, setup)
            if not obstacle and self._run_row(row, piece, machine, start, setup):
                self._batches |= (
                    {(machine, row.slot): start} if self._source.is_oven(machine) else {}
                )
                return
            if is_under_way:
                obstacle = obstacle or self._closed_words(machine, start)
                when = clock(row.time)
                self._warn(
                    f"{self._subject(piece)} cannot have started at {when}, since {obstacle}"
                )
            self._ends[piece.job, piece.number] = math.inf
        piece.old_place = machine, row.slot
        before = self._handover.pieces[piece.job][piece.number - 1] if piece.number else None
        old_machine = before and before.machine
        if isinstance(old_machine, int) and self._source.resumes(piece.job, old_machine):
            self._resume(piece, old_machine, min(row.slot, self._now))
        else:
            piece.is_bound = False

    def _is_warmed_for(self, row: Row, piece: Piece, machine: int, setup: int) -> bool:
        """Whether its warm-up is under way, and nothing but that stands before its start."""
        instance, job = self._instance, piece.job
        if (machine, row.slot - setup) not in self._warming:
            return False
        end = row.slot + len(self._handover.profile(self._source, piece, machine))
        first = row.slot - setup - len(self._source.machine_terms(machine).warm_up or ())
        fits = instance.release[job] <= row.slot and end <= instance.due[job]
        fits = fits and self._closed.count_open(machine, first, end) == end - first
        if not (fits and instance.allowed[job, instance.machine_class[machine]]):
            return False
        if any(self._handover.pieces[each][-1].is_open for each in self._source.jobs[job].after):
            self._handover.awaited.add((machine, row.slot - setup))
            return False
        return True

    def _run_row(self, row: Row, piece: Piece, machine: int, start: int, setup: int) -> bool:
        """Up to its actual end, where the row gives one."""
        handover, end = self._handover, self._written_end(row)
        before = dict(handover.corrections)
        reading = self._actual_ends.read(row.stored, piece, machine, start)
        if reading.correction:
            handover.corrections[piece.job] = reading.correction
        if not self._run(piece, machine, start, setup, end):
            handover.corrections = before
            return False
        if reading.remark:
            self._warn(f"{self._subject(piece)} {reading.remark}")
        return True

    def _earliest_starts(
        self, piece: Piece, machine: int, setup: int, planned: int
    ) -> Iterator[tuple[float, str]]:
        """The slots before which it cannot start, each with its reason."""
        if (machine, planned) in self._batches:
            yield self._batches[machine, planned], "its batch starts then"
        elif machine in self._last:
            end, name = self._last[machine]
            where = wording.machine(self._instance, machine)
            yield end + setup, f"job {name!r} runs on {where} before it"
        links = self._source.terms(piece.job).links
        waits = [(self._handover.pieces[each.job][-1], each.min_wait) for each in links]
        if piece.number:
            waits = [(self._handover.pieces[piece.job][piece.number - 1], 0)]
        for earlier, wait in () if piece.worked else waits:
            if (slot := self._ends.get((earlier.job, earlier.number))) is not None:
                yield slot + wait, f"it must wait for {self._subject(earlier)}"

    def _true_start(self, row: Row, piece: Piece, machine: int, setup: int) -> tuple[int, str]:
        """The start, or else why it has not started."""
        start, reason = max(
            self._earliest_starts(piece, machine, setup, row.slot), default=(row.slot, "")
        )
        if start <= row.slot:
            broken = [at for at in range(row.slot - setup, row.slot) if at >= self._closed.first]
            broken = [at for at in broken if self._closed.is_broken(machine, at)]
            is_cut_off = broken and not self._is_past(row)
            return row.slot, self._closed_words(machine, broken[0]) if is_cut_off else ""
        if piece.worked or piece.stopped_after is not None:
            return int(start) if start < math.inf else row.slot, ""
        if start < self._now:
            start = next(self._closed.open_slots(machine, int(start), self._now), self._now)
        if start >= self._now:
            return row.slot, reason
        when = wording.moment(self._instance, int(start))
        self._warn(f"{self._subject(piece)} is taken to have started at {when}, since {reason}")
        return int(start), ""

    def _run(
        self, piece: Piece, machine: int, start: int, setup: int, planned_end: int | None
    ) -> bool:
        """Whether it has started."""
        slots, stop = self._slots.of_piece(piece, machine, start, planned_end)
        if stop is not None and not piece.worked and (not slots or self._now < start):
            return False
        end, minutes = slots[-1] + 1 if slots else start, self._calendar.slot_minutes
        if end > self._instance.n_slots and not self._is_trial:
            raise InputError(
                f"{self._subject(piece)} has started and runs "
                f"{wording.period(self._instance, start, end)}, outside the planning period. "
                "Let the period end later, or take the job off the list"
            )
        if off_shift := [slot for slot in slots if self._closed.is_closed(machine, slot)]:
            words = self._closed_words(machine, off_shift[0])
            self._warn(f"{self._subject(piece)} is taken to have worked, though {words}")
            self._handover.overtime += [(machine, at, at + 1) for at in off_shift if at >= 0]
        if stop is not None:
            piece.stopped_after = piece.worked + len(slots) * minutes
            piece.stopped_at = self._closed.closure(machine, stop).begin
        piece.machine, piece.old_place, piece.is_bound = machine, None, False
        piece.worked += minutes * sum(slot < 0 for slot in slots)
        piece.worked_since = minutes * sum(0 <= slot < self._now for slot in slots)
        piece.start = next((slot for slot in slots if slot >= 0), None)
        if piece.start is None:
            piece.ended = self._calendar.time_of(min(end, 0))
        self._ends[piece.job, piece.number] = end
        self._set_up(machine, self._source.terms(piece.job).family, start, setup)
        latest = self._last.get(machine, (end, ""))[0] if self._source.is_oven(machine) else end
        self._last[machine] = max(end, latest), piece.name(self._instance)
        if self._source.is_oven(machine) and start < 0 < end:
            # What is left of the batch starts with the period, and nothing may join it.
            self._handover.changes_until[machine] = 1
        if stop is not None:
            self._interrupt(piece, machine, stop)
        return True

    def _set_up(self, machine: int, family: str | None, start: int, setup: int) -> None:
        if family is None or not self._instance.shop.changeovers:
            return
        entry = self._source.changeover(machine, self._family[machine], family) if setup else None
        self._family[machine] = family
        if self._closed.setup_begin(machine, start, entry) < 0 and self._closed.first < 0:
            self._handover.family[machine] = family
            if start > 0:
                self._handover.changes_until[machine] = start

    def _interrupt(self, piece: Piece, machine: int, stop: int) -> None:
        rest = self._handover.piece(piece.job, piece.number + 1)
        self._ends[rest.job, rest.number] = math.inf
        if self._source.resumes(piece.job, machine):
            self._resume(rest, machine, stop)

    def _resume(self, rest: Piece, machine: int, earliest: int) -> None:
        """On the same machine, as soon as it works again and has warmed up."""
        if rest.is_bound or rest.job in self._waiting:
            rest.machine, rest.is_bound = machine, True
            return
        last_end = self._last[machine][0] if machine in self._last else None
        for start in self._slots.starts_of_rest(rest, machine, earliest, last_end):
            if self._run(rest, machine, start, 0, None):
                return
        where = wording.machine(self._instance, machine)
        self._warn(
            f"{self._subject(rest)} finds no time on {where} in the period, so it is planned anew"
        )

    def _play_without_machine(self, row: Row, piece: Piece) -> None:
        end, subject = self._written_end(row), self._subject(piece)
        fault = f"machine {row.stored.machine!r} is not in the table of machines"
        if not self._is_past(row):
            self._warn(f"{row.stored.place}: {fault}, so {subject} is planned anew")
        elif end is not None and end <= self._now:
            piece.ended = self._calendar.time_of(end)
        else:
            raise InputError(
                f"{subject} has started, but {fault}. Keep it there, with its downtime",
                place=row.stored.place,
            )

    def _play_delisted(self, row: Row) -> None:
        name, machine, written_end = row.stored.job, row.machine, self._written_end(row)
        if not self._is_past(row):
            return
        end = min(self._now if written_end is None else written_end, self._now)
        self._handover.gone[name] = self._calendar.time_of(end)
        if written_end is not None and written_end > end:
            times = (wording.moment(self._instance, each) for each in (end, written_end))
            self._warn(
                "job {!r} is no longer listed, so it is taken to have ended at {}, though the old "
                "plan runs it until {}".format(name, *times)
            )
        if machine is None:
            return
        family = None if row.stored.family is None else self._names.family(row.stored.family)
        setup = self._setup_slots(machine, self._family[machine], family or "")
        first = self._after_last_job(machine, row.slot, setup)
        if self._source.is_oven(machine):
            first = self._batches.setdefault((machine, row.slot), first)
        slots = list(self._closed.open_slots(machine, first, end))
        self._move_stocks(row, slots)
        if family is None and self._instance.shop.changeovers:
            self._warn(
                f"{row.stored.place}: the old plan does not say which family job {name!r} had"
            )
            return
        self._set_up(machine, family, row.slot, setup)
        slots = [slot for slot in slots if slot >= 0]
        if self._source.machine_terms(machine).warm_up is not None:
            slots = [slot for step, slot in enumerate(slots) if slot == slots[0] + step]
        if slots and written_end and row.stored.energy and not self._source.is_of_first_release:
            # Downtime from now on is taken to have been unknown to the old plan.
            whole = self._closed.count_open(machine, row.slot, written_end)
            whole += self._closed.count_broken_on_shift(machine, end, written_end)
            energy = row.stored.energy * len(slots) / whole
            place = machine, slots[0], slots[-1] + 1
            self._handover.past_jobs.append(PastJob(name, *place, energy, family or ""))
            self._last[machine] = max(self._last.get(machine, (0, name)), (slots[-1] + 1, name))
            if (release := release_in(row.stored.listing, self._calendar)) > 0:
                self._handover.released[name] = min(release, slots[0])

    def _move_stocks(self, row: Row, slots: list[int]) -> None:
        """What a delisted job has added within the period counts in its last slot."""
        within = [slot for slot in slots if slot >= 0]
        for name, amount, at in flows_in(row.stored.listing) if within else ():
            share = {"start": row.slot >= 0, "end": 1.0}.get(at, len(within) / len(slots))
            if share and (stock := self._names.stock(name)) is not None:
                self._handover.moved.append((stock, within[-1], amount * share))
