"""An estimate of the number of coefficients, which is far quicker than building the model."""

import numpy as np

from ilsrun_pmstvp.exact.milp.flow.places import options_of
from ilsrun_pmstvp.exact.milp.flow.subproblem import Subproblem
from ilsrun_pmstvp.model.arrays import Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.primitives import EVENLY


def estimate_entries(problem: Subproblem) -> int:
    instance = problem.instance
    primitives, slots = instance.primitives, instance.n_slots
    modes, (row, pool, length) = instance.modes, options_of(problem)
    is_free = ~problem.fixed.placed[modes.job[row]]
    row, pool, length = row[is_free], pool[is_free], length[is_free]
    job, is_batched = modes.job[row], problem.is_batching[pool]
    places = _places(problem, job, pool, length)
    draws = np.logical_or.reduceat(modes.profiles != 0, modes.offsets[:-1], axis=1)
    per_place = 3.0 + length * draws[problem.pools.machine_class[pool], row]
    per_place += is_batched * (2 + _levels(problem, row, pool)) if primitives.batches else 0
    if claims := primitives.resources:
        held = np.minimum(claims.first + claims.last, instance.durations[claims.job])
        # Each indicator takes its members twice.
        held *= 1 + 2 * (claims.setting >= 0) + 2 * (claims.draw[claims.resource] > 0)
        per_place += _by_row(instance, claims.job, claims.mode, held)[row]
    if flows := primitives.reservoirs:
        steps = np.where(flows.timing == EVENLY, instance.durations[flows.job], 1)
        per_place += _by_row(instance, flows.job, flows.mode, steps)[row]
    entries = places @ per_place + problem.fixed.cells.slot.size + 4 * slots
    entries += 2 * flows.demand.size if flows else 0
    of_job = np.bincount(job, places, instance.n_jobs)
    starts = np.minimum(of_job, slots)
    if lags := primitives.time_lags:
        ends = np.bincount(np.append(lags.earlier, lags.later), minlength=instance.n_jobs)
        entries += ends @ (4 * starts + of_job)
    if primitives.makespan:
        entries += 3 * places.sum() + 4 * starts.sum() + 6 * slots * len(problem.pools)
    for each in range(len(problem.pools)):
        entries += _network(problem, each, job[pool == each], places[pool == each])
    return int(entries)


def _levels(problem: Subproblem, row: Ints, pool: Ints) -> Floats:
    """[option]: about how many indicators of its batch's largest draw it belongs to."""
    modes, kind = problem.instance.modes, problem.pools.machine_class[pool]
    distinct = np.array([len(np.unique(each[each != 0])) for each in modes.profiles])
    is_new = np.diff(modes.profiles, prepend=0.0) != 0
    is_new[:, modes.offsets[:-1]] = True
    pieces = np.add.reduceat(is_new, modes.offsets[:-1], axis=1, dtype=np.float64)
    others = np.minimum(distinct[kind], modes.allowed.sum(axis=0)[kind]) - 1
    return np.asarray(np.maximum(others, 0) * pieces[kind, row])


def _by_row(instance: Instance, job: Ints, mode: Ints, amounts: Ints) -> Floats:
    entry, row = instance.modes.rows_of(job, mode)
    return np.bincount(row, amounts[entry], len(instance.modes)).astype(np.float64)


def _places(problem: Subproblem, job: Ints, pool: Ints, length: Ints) -> Floats:
    """[option]: its window, times the share of all starts that have room for it."""
    instance, slots = problem.instance, problem.instance.n_slots
    share, preemption = np.empty(len(job)), instance.primitives.preemption
    for index, runs in enumerate(np.sort(problem.free_for, axis=1)):
        here, machine = pool == index, problem.pools.first[index]
        needed = length[here]
        if preemption and not problem.is_taken[index].any():
            needed = np.where(
                preemption.of_job[job[here]] & preemption.on_machine[machine], 1, needed
            )
        with_room = len(runs) - np.searchsorted(runs, needed)
        share[here] = with_room / np.maximum(slots + 1 - needed, 1)
    window = (problem.windows.last_end - problem.windows.first_start)[job] - length + 1
    return np.asarray(np.where(problem.kept.placed[job], 1, np.maximum(window, 0) * share))


def _network(problem: Subproblem, pool: int, jobs: Ints, places: Floats) -> float:
    free = float((~problem.is_taken[pool]).sum())
    families, entries = 1.0, 0.0
    if table := problem.instance.primitives.transitions:
        starts = np.minimum(np.bincount(table.family[jobs], places), free)
        families += np.count_nonzero(starts) * min(1.0, places.sum() / max(free, 1.0))
        entries += families * starts.sum() * (2 + (table.slots * (table.draw > 0)).mean())
    ramps = problem.pools.ramps.get(pool)
    per_slot = 3 + (6 + len(ramps.warm_up) + len(ramps.cool_down) if ramps else 0)
    return entries + families * free * per_slot
