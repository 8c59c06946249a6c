"""A re-plan's jobs with nothing frozen, so that its baseline can start at the period's beginning.

The jobs are the re-plan's own, with the run times that they really took, the rests of interrupted
ones, and those that are no longer listed. So plan and baseline do the same work.
"""

from collections import defaultdict
from itertools import pairwise

import attrs

from ilsrun_plant.common.horizon import slots_for
from ilsrun_plant.model.optional_parts import job_rules
from ilsrun_plant.replanning.handover import REST, Handover, Piece
from ilsrun_plant.replanning.new_instance import new_instance
from ilsrun_plant.replanning.precedence import DelistedJobs
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.records import Link


def thawed(source: Source, handover: Handover) -> Instance:
    ran = {job.name for job in handover.past_jobs}
    free = attrs.evolve(
        handover,
        pieces=[[_thawed(source, handover, each) for each in own] for own in handover.pieces],
        frozen_at=None,
        gone={name: end for name, end in handover.gone.items() if name not in ran},
        old_on=[],
        idle_times=[],
        cold_at={},
        is_thawed=True,
    )
    instance = new_instance(source, free)
    return _with_delisted_jobs_free(source, handover, instance) if ran else instance


def _thawed(source: Source, handover: Handover, piece: Piece) -> Piece:
    """What has run since before the period stays, as does the machine of a measured run time."""
    if piece.ended or piece.worked or piece.start is None:
        return attrs.evolve(piece, old_place=None)
    instance = source.instance
    assert piece.machine is not None
    is_bound = bool(
        piece.number
        or piece.stopped_after is not None
        or piece.job in handover.corrections
        or not instance.allowed[piece.job, instance.machine_class[piece.machine]]
    )
    return attrs.evolve(piece, start=None, old_place=None, is_bound=is_bound)


def _with_delisted_jobs_free(source: Source, handover: Handover, instance: Instance) -> Instance:
    """Each keeps its machine, its release, and its place among its order's operations."""
    assert instance.replanning
    index = {name: at for at, name in enumerate(instance.job_names or ())}
    terms = job_rules(instance)
    release, due = instance.release.copy(), instance.due.copy()
    all_pause = all(source.terms(job).pauses for job in range(source.instance.n_jobs))

    def link(earlier: int, later: int, wait: int = 0) -> None:
        terms[later] = attrs.evolve(terms[later], after=(*terms[later].links, Link(earlier, wait)))

    orders = defaultdict[str, list[int]](list)
    for job in sorted(handover.past_jobs, key=lambda job: job.start):
        at, rest = index[job.name], REST.fullmatch(job.name)
        release[at], due[at] = handover.released.get(job.name, 0), instance.n_slots
        terms[at] = attrs.evolve(terms[at], pauses=terms[at].pauses or all_pause)
        orders[(rest[1] if rest else job.name).partition(" / ")[0]].append(at)
    for operations in orders.values():
        for earlier, later in pairwise(operations):
            if instance.due[earlier] <= instance.release[later]:
                link(earlier, later)
    ran, delisted = {job.name for job in handover.past_jobs}, DelistedJobs(source, handover)
    for listed, written in enumerate(source.jobs):
        if (own := index.get(source.instance.job_name(listed))) is not None:
            for name in sorted(ran & delisted.before(listed).keys()):
                link(index[name], own, slots_for(written.min_wait or 0.0, source.calendar))
    pinned = instance.replanning.pinned - {index[name] for name in ran}
    replanning = attrs.evolve(instance.replanning, pinned=pinned)
    return instance.replace(release=release, due=due, job_rules=terms, replanning=replanning)
