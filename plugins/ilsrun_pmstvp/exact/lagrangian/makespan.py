"""Lower bounds on the makespan: the critical path, and the work of machines and resources."""

import numpy as np

from ilsrun_pmstvp.exact.lagrangian.transitions import pools_of, setups_of
from ilsrun_pmstvp.exact.load_cost import most_load
from ilsrun_pmstvp.exact.needs import energy_range, least_shares, unshared_claims
from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats, Ints, prefix_sums
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.memo import per_instance
from ilsrun_pmstvp.model.windows import shortest_lengths, windows_of

# Limits on the time for the weights: rounds, and cells of the table of lengths over all rounds.
MOST_ROUNDS = 300
MOST_CELLS = 10_000_000
# Allows for the rounding of sums.
SLACK = 1 - 1e-9


@per_instance
def least_makespan(instance: Instance) -> int:
    windows = windows_of(instance)
    jobs = np.flatnonzero(windows.is_required & instance.allowed.any(axis=1))
    if not jobs.size:
        return 0
    return max(
        int(windows.first_end[jobs].max()),
        _by_machine_time(instance, jobs),
        _by_energy(instance, jobs),
        _by_resources(instance),
    )


def _tails(instance: Instance) -> Ints:
    """[job]: the least time from its end to that of the last job that must follow it."""
    tails, lags = [0] * instance.n_jobs, instance.primitives.time_lags
    if lags:
        lengths = shortest_lengths(instance)[lags.later] + lags.min_wait
        table = np.stack([lags.earlier, lags.later, lengths], axis=1)
        table = table[windows_of(instance).is_required[lags.later]]
        last_first = np.argsort(-np.argsort(lags.order)[table[:, 1]])
        for earlier, later, length in table[last_first].tolist():
            tails[earlier] = max(tails[earlier], length + tails[later])
    return np.array(tails)


def _by_machine_time(instance: Instance, jobs: Ints) -> int:
    """A surrogate relaxation: with any weights on the machines, their time must cover the work."""
    pools = pools_of(instance)
    may_run = instance.allowed[np.ix_(jobs, pools.machine_class)]
    ranges = setups_of(instance, pools, first_is_free=False)
    setups = ranges.least_slots[:, ranges.family[jobs]].T * may_run
    work = (instance.lengths[np.ix_(jobs, pools.machine_class)] + setups).astype(np.float64)
    if batches := instance.primitives.batches:
        work[:, batches.is_batching[pools.first]] *= least_shares(instance)[jobs, None]
    work[~may_run] = np.inf
    heads, tails = (
        np.where(may_run, each[jobs, None], instance.n_slots).min(axis=0)
        for each in (windows_of(instance).first_start, _tails(instance))
    )
    # [pool, makespan]: the time from the first job's start to the last one's end, and for the
    # first job's transition, which may lie before that or not be needed.
    up_until = prefix_sums(pools.is_up)
    limits = (np.arange(instance.n_slots + 1) - tails[:, None], heads[:, None])
    until, before = (
        np.take_along_axis(up_until, np.clip(each, 0, instance.n_slots), 1) for each in limits
    )
    time = pools.sizes[:, None] * (np.maximum(until - before, 0) + setups.max(axis=0)[:, None])

    # Multiplicative updates raise the weights of overloaded pools.
    best, weights = 0, np.ones(len(pools))
    rounds = 1 if len(pools) == 1 else min(MOST_ROUNDS, MOST_CELLS // (work.size + time.size) + 1)
    for turn in range(rounds):
        chosen = (work * weights).argmin(axis=1)
        loads = np.bincount(chosen, work[np.arange(len(jobs)), chosen], len(pools))
        best = max(best, _first_reaching(weights @ time, float(weights @ loads)))
        fill = loads / np.maximum(time[:, min(best, instance.n_slots)], 1)
        weights = weights * np.exp(0.5 * 0.01 ** (turn / rounds) * np.minimum(fill - 1, 1))
        weights /= weights.max()
    return best


def _by_energy(instance: Instance, jobs: Ints) -> int:
    if instance.least_draw:
        return 0
    needed = energy_range(instance)[0][jobs].sum()
    offered = np.zeros(instance.n_slots + 1)
    offered[instance.bill.meter.begins + 1] = np.maximum(most_load(instance), 0.0)
    return _first_reaching(np.cumsum(offered), needed)


def _by_resources(instance: Instance) -> int:
    if (claims := instance.primitives.resources) is None:
        return 0
    slots = np.minimum(claims.first + claims.last, shortest_lengths(instance)[claims.job])
    held = claims.amount * slots * windows_of(instance).is_required[claims.job]
    held *= unshared_claims(instance, claims)
    needed = np.bincount(claims.resource, held, len(claims.capacity))
    offered = prefix_sums(claims.capacity + TOLERANCE)
    return max(map(_first_reaching, offered, needed))


def _first_reaching(offered: Floats, needed: float) -> int:
    return int(np.searchsorted(offered, needed * SLACK))
