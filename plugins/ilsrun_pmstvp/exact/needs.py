"""What a job takes of machines, energy and resources, whatever its mode and its batch."""

import numpy as np

from ilsrun_pmstvp.model.arrays import TOLERANCE, Flags, Floats, prefix_sums
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.memo import per_instance
from ilsrun_pmstvp.model.primitives import RenewableResources
from ilsrun_pmstvp.model.windows import shortest_lengths, windows_of


@per_instance
def may_batch(instance: Instance) -> Flags:
    """[job]: whether any of its machines is a batch machine."""
    if (batches := instance.primitives.batches) is None:
        return np.zeros(instance.n_jobs, dtype=bool)
    return np.asarray((instance.may_run & batches.is_batching).any(axis=1))


@per_instance
def least_shares(instance: Instance) -> Floats:
    """[job]: the least share of a machine that it fills. Those of a batch add up to at most 1."""
    if (batches := instance.primitives.batches) is None:
        return np.ones(instance.n_jobs)
    largest = np.where(instance.may_run & batches.is_batching, batches.capacity, 0.0).max(axis=1)
    shares = np.minimum(batches.size / (largest + TOLERANCE) * (1 - 1e-12), 1.0)
    return np.where(may_batch(instance), shares, 1.0)


@per_instance
def energy_range(instance: Instance) -> tuple[Floats, Floats]:
    """[job]: the sums of these over the placed jobs enclose the energy that they take together.

    A batch draws at least its members' draws weighted by their shares, and at most their sum.
    """
    modes = instance.modes
    drawn, fed = (
        np.add.reduceat(part(modes.profiles, 0.0), modes.offsets[:-1], axis=1).T
        for part in (np.maximum, np.minimum)
    )
    least = drawn * least_shares(instance)[modes.job, None] + fed
    most = drawn + fed * ~may_batch(instance)[modes.job, None]
    least = least.min(axis=1, where=modes.allowed, initial=least.max())
    most = most.max(axis=1, where=modes.allowed, initial=0.0)
    return np.minimum.reduceat(least, modes.first[:-1]), np.maximum.reduceat(most, modes.first[:-1])


def unavoidable_fees(instance: Instance) -> Floats:
    """[job]: the fee for lateness that it pays wherever it runs."""
    if (tardiness := instance.primitives.tardiness) is None:
        return np.zeros(instance.n_jobs)
    windows, pauses = windows_of(instance), instance.primitives.preemption
    is_late = windows.first_end > tardiness.due
    if instance.down.any():
        up_until = prefix_sums(~instance.down)
        is_unbroken = np.ones(instance.n_jobs, bool) if pauses is None else ~pauses.of_job
        shortest = shortest_lengths(instance)
        for job in np.flatnonzero((tardiness.fee > 0) & ~is_late).tolist():
            first, last = windows.first_start[job], min(tardiness.due[job], instance.n_slots)
            up = up_until[instance.allowed[job], first : max(first, last) + 1]
            span = shortest[job] if is_unbroken[job] else max(up.shape[1] - 1, 1)
            is_late[job] = not (up[:, span:] - up[:, :-span] >= shortest[job]).any()
    return tardiness.fee * is_late


def certain_claims(instance: Instance, claims: RenewableResources) -> Flags:
    """[claim]: whether its job makes it in every mode."""
    return np.asarray((claims.mode < 0) | (instance.modes.counts[claims.job] == 1))


def unshared_claims(instance: Instance, claims: RenewableResources) -> Flags:
    """[claim]: whether it is certain, and adds to those of other jobs. In a batch it may not."""
    return certain_claims(instance, claims) & ~may_batch(instance)[claims.job]
