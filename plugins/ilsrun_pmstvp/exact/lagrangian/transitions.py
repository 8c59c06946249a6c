"""Transitions in the bounds: the least that the one before each job can take and cost."""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.exact.symmetry import MachinePools
from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.primitives import Transitions


class Setups(NamedTuple):
    """The range of the transitions that can come before a job."""

    family: Ints  # [job]
    least_slots: Ints  # [pool, family], like the two below
    most_slots: Ints
    least_price: Floats
    # [pool, 2]: the least and the most that any of them draws.
    draws: Floats


def pools_of(instance: Instance) -> MachinePools:
    """The machines of a pool begin in one state, but perhaps with different families."""
    starts_on, states = np.zeros(instance.n_machines, bool), instance.primitives.machine_states
    for machine, ramps in states.ramps.items() if states else ():
        starts_on[machine] = ramps.starts_on
    return MachinePools(instance, alone=starts_on)


def setups_of(instance: Instance, pools: MachinePools, *, first_is_free: bool = True) -> Setups:
    """Without `first_is_free`, a machine that starts with no family is not allowed for."""
    matrix = instance.primitives.transitions
    family = matrix.family if matrix else np.zeros(instance.n_jobs, np.int64)
    count = family.max() + 1
    slots, prices = np.zeros((2, len(pools), count), np.int64), np.zeros((len(pools), count))
    found = Setups(family, slots[0], slots[1], prices, np.zeros((len(pools), 2)))
    if matrix is None:
        return found
    after_jobs = {}
    for pool, members in enumerate(pools.members):
        table, first = matrix.table_of[members[0]], matrix.first_family[members]
        if table not in after_jobs:
            after_jobs[table] = _extremes(matrix, matrix.entry[table, :count, :count])
        first = first if first_is_free else first[first < matrix.n_families]
        entries = np.vstack([after_jobs[table], matrix.entry[table, first, :count]])
        lengths = np.minimum(matrix.slots[entries], instance.n_slots)
        slots[:, pool] = lengths.min(axis=0), lengths.max(axis=0)
        prices[pool] = matrix.price[entries].min(axis=0)
        if (draws := matrix.draw[entries][lengths > 0]).size:
            found.draws[pool] = draws.min(), draws.max()
    return found


def is_scattered(instance: Instance, pools: MachinePools) -> Flags:
    """[pool]: whether its setups may lie elsewhere than in the ticks just before their jobs.

    That is so if they pause, or if a job's ticks leave out breaks in which a setup goes on.
    """
    primitives, found = instance.primitives, np.zeros(len(pools), dtype=bool)
    if (matrix := primitives.transitions) and matrix.pauses.any():
        found |= matrix.pauses_on[pools.first]
    if (preemption := primitives.preemption) and (breaks := primitives.job_calendars):
        found |= preemption.on_machine[pools.first] & breaks.row[preemption.of_job].any()
    return found


def _extremes(matrix: Transitions, table: np.ndarray) -> np.ndarray:
    """[extreme, new family]: of the entries after another job, those that bound all others."""
    families = np.arange(len(table))
    table = table.copy()
    # A family's only job cannot follow itself, so another row's entry replaces that one.
    alone = families[np.bincount(matrix.family) == 1]
    table[alone, alone] = table[alone - 1, alone]
    is_timed = matrix.slots > 0
    draws = (np.where(is_timed, sign * matrix.draw, np.inf) for sign in (1, -1))
    keys = (matrix.slots, -matrix.slots, matrix.price, *draws)
    return np.array([table[key[table].argmin(axis=0), families] for key in keys])


def family_costs(instance: Instance, setups: Setups, is_required: Flags) -> tuple[Floats, float]:
    """A family that no machine starts with needs a transition from another, if it runs at all.

    Returns what that adds to each job that is placed, and a constant.
    """
    matrix, nothing = instance.primitives.transitions, (np.zeros(instance.n_jobs), 0.0)
    if matrix is None or not matrix.price.any():
        return nothing
    count = setups.least_price.shape[1]
    prices = matrix.price[matrix.entry[:, :-1, :count]].min(axis=0)
    prices[np.arange(count), np.arange(count)] = np.inf
    costs = np.maximum(prices.min(axis=0) - setups.least_price.max(axis=0), 0.0)
    costs[np.isinf(costs) | np.isin(np.arange(count), matrix.first_family)] = 0.0
    # A machine that starts with no family may spare one family its transition.
    without_family = np.count_nonzero(matrix.first_family == matrix.n_families)
    spared = np.sort(costs)[::-1][:without_family].sum()
    if 2 * spared > costs.sum():
        return nothing
    is_certain = np.bincount(matrix.family, is_required) > 0
    shares = (costs * ~is_certain / np.bincount(matrix.family))[matrix.family]
    return shares, float(costs[is_certain].sum() - spared)
