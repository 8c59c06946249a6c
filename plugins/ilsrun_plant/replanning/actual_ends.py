"""The end that an old plan's row gives for a started job, where it is not the one that follows."""

import math
from datetime import datetime
from typing import NamedTuple

from ilsrun_plant.model.rounding import own_energy
from ilsrun_plant.plans.stored import JobRow
from ilsrun_plant.replanning.closed_times import ClosedTimes
from ilsrun_plant.replanning.handover import Correction, Handover, Piece, whole_profile
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp import wording


class EndReading(NamedTuple):
    correction: Correction | None = None
    # To follow the job's name in a warning.
    remark: str = ""


class ActualEnds:
    """An end counts if someone has entered it. One that we wrote may merely be out of date."""

    def __init__(self, source: Source, handover: Handover, closed: ClosedTimes, now: int) -> None:
        self._source, self._handover, self._closed, self._now = source, handover, closed, now

    def read(self, row: JobRow, piece: Piece, machine: int, start: int) -> EndReading:
        source, handover, slot_at = self._source, self._handover, self._source.calendar.slot_at
        if row.end is None or row.end == row.written_end or not isinstance(row.start, datetime):
            return EndReading()
        profile = handover.profile(source, piece, machine)
        present = handover.corrections.get(piece.job)
        takes = wording.duration(source.instance, len(profile))
        unused = f"takes {takes}, which its end does not match; the start counts"
        if not isinstance(row.end, datetime):
            return EndReading(remark=unused)
        end = math.floor(slot_at(row.end) + 0.5)
        # The end that its run time gives may lie within the last slot.
        ends = {end, math.ceil(slot_at(row.end) + start - slot_at(row.start) - 1e-9)}
        if not row.has_edited_end:
            if any(len(profile) in self._lengths(piece, machine, start, each) for each in ends):
                return EndReading()
            if not row.is_typed:
                # With another energy, it is the job list that has changed.
                energy = profile.sum()
                if not (piece.number or piece.worked or present) and row.energy != energy:
                    energy = own_energy(source.instance, piece.job, machine)
                is_unchanged = math.isclose(row.energy or 0.0, energy, rel_tol=1e-4)
                advice = ". If the end is the actual one, empty the row's cell `version`"
                return EndReading(remark=(unused + advice) * is_unchanged)
            if present and not present.is_stretched:
                return EndReading()
        length, but_for_downtime = self._lengths(piece, machine, start, end)
        is_postponed = row.written_end is not None and row.end > row.written_end
        if end > self._now and is_postponed and length < len(profile):
            # The end was entered before the breakdown was known.
            length = but_for_downtime
        is_cut_ahead = length < len(profile) and end > self._now and not row.has_edited_end
        if length < 1 or is_cut_ahead or piece.stopped_after is not None:
            return EndReading(remark=unused)
        if length == len(profile):
            return EndReading()
        before = handover.slots_before(source, piece, machine)
        slots = before + piece.worked / source.calendar.slot_minutes + length
        scale = slots / len(whole_profile(source, piece.job, machine))
        return EndReading(
            Correction(scale, is_stretched=present is None or present.is_stretched),
            f"is taken to run for {wording.duration(source.instance, length)} instead of {takes}, "
            f"since its end is {wording.moment(source.instance, end)}",
        )

    def _lengths(self, piece: Piece, machine: int, start: int, end: int) -> tuple[int, int]:
        """The slots that it works up to this end; and would have, but for downtime."""
        closed = self._closed
        broken = closed.count_broken(machine, start, end)
        if not self._source.can_pause(piece.job, machine):
            return end - start - broken, end - start
        # A job that was started off shift has worked from then on.
        first = start if piece.worked else next(closed.open_slots(machine, start, end), end)
        worked = closed.count_open(machine, start, end)
        worked -= sum(start <= slot < end for slot in closed.breaks(piece.job, machine))
        worked += first - start - closed.count_broken(machine, start, first)
        return worked, worked + closed.count_broken_on_shift(machine, first, end)
