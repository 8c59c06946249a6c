"""Which portion of an interrupted job each of its pieces is."""

from collections.abc import Iterator, Sequence

from ilsrun_plant.model.unrounded_times import clock
from ilsrun_plant.replanning.handover import Handover, Piece, whole_profile
from ilsrun_plant.replanning.new_job import NewJob
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp.records import Portion


def portions_of(
    source: Source, handover: Handover, jobs: Sequence[NewJob]
) -> Iterator[tuple[int, Portion]]:
    for at, job in enumerate(jobs):
        if job.piece and len(handover.pieces[job.piece.job]) > 1:
            yield at, _portion(source, handover, job.piece)


def _portion(source: Source, handover: Handover, piece: Piece) -> Portion:
    pieces, correction = handover.pieces[piece.job], handover.corrections.get(piece.job)
    whole, machine = correction.scale if correction else 1.0, pieces[0].machine or 0
    slots = whole * len(whole_profile(source, piece.job, machine))
    done = [min(handover.slots_before(source, each, machine) / slots, 1.0) for each in pieces]
    begin, end = [*done, 1.0][piece.number : piece.number + 2]
    is_rest = piece is pieces[-1] or piece.stopped_at is None
    stopped = pieces[piece.number - is_rest]
    cause = "interrupted"
    if stopped.machine is not None and stopped.stopped_at:
        when = clock(source.local(stopped.stopped_at))
        cause += f" on {source.instance.machine_name(stopped.machine)} at {when}"
    listed = 1.0 if correction is None or correction.is_stretched else 1 / max(whole, 1.0)
    return Portion(
        begin,
        end,
        listed,
        f"{'rest' if piece.number else 'part'}: {end - begin:.0%} of the order; {cause}",
    )
