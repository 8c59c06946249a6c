"""What an old plan holds after its open end. Nobody counts on it, so changing it is no move."""

from collections.abc import Sequence

from ilsrun.kit import warn
from ilsrun_plant.model.period import has_open_end, period_end
from ilsrun_plant.plans.carried import OPEN_FROM
from ilsrun_plant.replanning.freeze import freeze_slot
from ilsrun_plant.replanning.handover import Handover
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp import Instance, Schedule, wording
from ilsrun_pmstvp.records import Fact


def mark_provisional(
    source: Source, handover: Handover, facts: Sequence[Fact], starts: Sequence[int]
) -> None:
    """`facts` and `starts` are the old plan's."""
    instance = source.instance
    if time := next((fact.time for fact in facts if fact.what == OPEN_FROM), None):
        end = round(source.calendar.slot_at(time))
    elif has_open_end(instance):
        end = period_end(instance)
    else:
        return
    now = freeze_slot(instance, handover.frozen_at)
    if count := sum(end <= start < now for start in starts):
        warn(
            f"the old plan is provisional from {wording.moment(instance, end)}, yet the "
            f"{wording.counted(count, 'job')} that it starts between then and now count as started"
        )
    for piece in (piece for pieces in handover.pieces for piece in pieces):
        if piece.old_place and piece.old_place[1] >= end:
            piece.provisional_place, piece.old_place = piece.old_place, None


def with_provisional(
    source: Source, handover: Handover, instance: Instance, start: Schedule
) -> Schedule:
    """The search's start, with the provisional places that are still open to their jobs."""
    index = {name: job for job, name in enumerate(instance.job_names or ())}
    for piece in (piece for pieces in handover.pieces for piece in pieces):
        job, place = index.get(piece.name(source.instance)), piece.provisional_place
        if job is not None and place and instance.release[job] <= place[1] < instance.due[job]:
            start.machine[job], start.start[job] = place
    return start
