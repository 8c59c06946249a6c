"""A job that may pause waits while a resource is away that it needs all the time."""

from functools import cache

import attrs
import numpy as np

from ilsrun_plant.common.arrays import Flags, Floats, periods_of
from ilsrun_plant.model.holdings import is_held_throughout
from ilsrun_plant.model.optional_parts import pinned_jobs
from ilsrun_pmstvp import TOLERANCE, Instance
from ilsrun_pmstvp.records import JobTerms


def steady_needs(job: JobTerms) -> frozenset[tuple[int, float]]:
    """The resources and amounts without which it cannot work, in whichever mode."""
    ways = [job.uses if mode.uses is None else mode.uses for mode in job.modes] or [job.uses]
    needs = (
        frozenset((u.resource, u.amount) for u in uses if is_held_throughout(u))
        - {(u.resource, u.amount) for u in uses if u.through_pauses}
        for uses in ways
    )
    return frozenset.intersection(*needs) if job.pauses else frozenset()


def lacking(needs: frozenset[tuple[int, float]], capacity: Floats) -> Flags:
    """[slot]. `capacity` is by resource and slot."""
    is_short = np.zeros(capacity.shape[1], dtype=bool)
    for resource, amount in needs:
        is_short |= capacity[resource] < amount - TOLERANCE
    return is_short


def with_breaks(instance: Instance) -> Instance:
    """Of a plant. A job gets none where its machines stand still in those times anyway."""
    terms, rule = instance.terms, instance.shop.resources
    if not (instance.order_book and terms and rule):
        return instance
    is_switched = np.array([each.warm_up is not None for each in terms.machines])
    is_up, may_run = ~instance.is_down, instance.as_stated.may_run & ~is_switched
    pinned = pinned_jobs(instance)

    @cache
    def breaks(needs: frozenset[tuple[int, float]], machines: bytes) -> tuple[tuple[int, int], ...]:
        is_short = lacking(needs, rule.capacity)
        # A resource that is never there is a lack to report, and no break.
        if is_short.all() or not is_up[np.frombuffer(machines, bool)][:, is_short].any():
            return ()
        return tuple((int(begin), int(end)) for begin, end in periods_of(is_short))

    jobs = list(terms.jobs)
    for at, job in enumerate(jobs):
        if job.pauses and at not in pinned:
            down = breaks(steady_needs(job), may_run[at].tobytes())
            jobs[at] = job if down == job.down else attrs.evolve(job, down=down)
    return instance if jobs == list(terms.jobs) else instance.replace(job_rules=jobs)
