"""The slots in which a started job has worked, and those at which its rest can resume."""

from collections.abc import Collection, Iterator

import attrs

from ilsrun_plant.model.holdings import is_held_throughout
from ilsrun_plant.replanning.closed_times import ClosedTimes
from ilsrun_plant.replanning.handover import Handover, Piece
from ilsrun_plant.replanning.source import Source


@attrs.frozen
class WorkingSlots:
    _source: Source
    _handover: Handover
    _closed: ClosedTimes
    _now: int
    # The jobs that cannot go on at once after a repair.
    _waiting: Collection[int]

    def of_piece(
        self, piece: Piece, machine: int, start: int, planned_end: int | None
    ) -> tuple[list[int], int | None]:
        """Its working slots, and the slot at which it is interrupted, if it is."""
        source, closed = self._source, self._closed
        length = len(self._handover.profile(source, piece, machine))
        can_pause = source.can_pause(piece.job, machine)
        breaks = closed.breaks(piece.job, machine)

        def walk(stops_for_repairs: bool) -> tuple[list[int], int | None]:
            slots, slot, has_met_shift = list[int](), start, bool(piece.worked)
            while len(slots) < length:
                if not closed.is_closed(machine, slot):
                    slots += [slot] * (slot not in breaks)
                    has_met_shift = True
                elif closed.is_broken(machine, slot):
                    is_unrepaired = stops_for_repairs and closed.repaired(machine, slot) > self._now
                    if not can_pause or is_unrepaired or not (slots or piece.worked):
                        return slots, slot
                elif not (can_pause and has_met_shift):
                    if slot < self._now:
                        slots.append(slot)
                    elif not (can_pause and slots):
                        return slots, slot
                slot += 1
            return slots, None

        slots, stop = walk(stops_for_repairs=False)
        # Downtime that the old plan already pauses for is no breakdown.
        is_as_planned = bool(slots) and slots[-1] + 1 == planned_end
        pauses = source.resumes(piece.job, machine) and piece.job not in self._waiting
        if stop is None and not (is_as_planned or pauses):
            return walk(stops_for_repairs=True)
        return slots, stop

    def starts_of_rest(
        self, rest: Piece, machine: int, earliest: int, last_end: int | None
    ) -> Iterator[int]:
        """In order, from `earliest` on. `last_end` is that of the machine's last job so far."""
        source, terms = self._source, self._source.machine_terms(machine)
        length = len(self._handover.profile(source, rest, machine))
        warm_up, cool_down = len(terms.warm_up or ()), len(terms.cool_down)
        span = 1 if source.can_pause(rest.job, machine) else length + cool_down
        if last_end is not None:
            # A switched machine cools down when it breaks, and is then off for at least a slot.
            earliest = max(earliest, last_end + (cool_down + 1 + warm_up if cool_down else 0))
        for start in range(earliest, source.instance.n_slots - length + 1):
            needed = range(start - warm_up, start + span)
            is_open = not any(self._closed.is_closed(machine, slot) for slot in needed)
            if is_open and self._has_resources(rest, start, min(span, length)):
                yield start

    def _has_resources(self, rest: Piece, start: int, length: int) -> bool:
        rule = self._source.instance.shop.resources
        slots = slice(max(start, 0), max(start + length, 0))
        return rule is None or all(
            (rule.capacity[use.resource, slots] >= use.amount).all()
            for use in self._source.terms(rest.job).uses
            if is_held_throughout(use)
        )
