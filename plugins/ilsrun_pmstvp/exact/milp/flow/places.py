"""Each job's places, from its options, its window and the calendars, and what they cost."""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.exact.milp.flow.subproblem import Model, Subproblem
from ilsrun_pmstvp.exact.symmetry import slots_until
from ilsrun_pmstvp.model.arrays import TOLERANCE, Flags, Floats, Ints, spans
from ilsrun_pmstvp.model.load import load_of_cells


class Places(NamedTuple):
    """One entry for each place, in order of job."""

    job: Ints
    row: Ints  # of `Instance.modes`
    pool: Ints
    start: Ints
    end: Ints
    # The slots in which it works. On a batch machine, they are those of its batch.
    length: Ints

    def only(self, chosen: Flags | Ints) -> "Places":
        return Places(*(each[chosen] for each in self))

    def of_job(self, job: int) -> slice:
        return slice(*np.searchsorted(self.job, [job, job + 1]))


class Steps(NamedTuple):
    """One entry for each slot in which a job would work at a place."""

    place: Ints
    step: Ints
    slot: Ints
    draw: Floats  # 0 where it only waits for the end of its batch


def options_of(problem: Subproblem) -> tuple[Ints, Ints, Ints]:
    """Each row of modes, pool and length that is open. A placed job keeps the first two."""
    modes, kept, pools = problem.instance.modes, problem.kept, problem.pools
    job = modes.job
    is_own = pools.of_machine[kept.machine[job], None] == np.arange(len(pools))
    is_own &= (kept.row[job] == np.arange(len(modes)))[:, None]
    is_open = modes.allowed[:, pools.machine_class] & (problem.copies[job] > 0)[:, None]
    row, pool = np.nonzero(is_open & (is_own | ~kept.placed[job, None]))
    length = modes.lengths[row, pools.machine_class[pool]]
    if (batches := problem.instance.primitives.batches) is None:
        return row, pool, length
    # A batch is as long as one of its members, who are all of one family.
    job, is_batched, span = job[row], problem.is_batching[pool], length.max(initial=0) + 1
    room = batches.capacity[pools.first[pool]] + TOLERANCE
    fits = ~is_batched | ((batches.size[job] <= room) & (length <= batches.longest[job]))
    base = (pool * problem.instance.n_jobs + batches.family[job]) * span
    known = np.unique((base + length)[fits])
    longest = np.where(is_batched, np.minimum(batches.longest[job], span - 1), length)
    first = np.searchsorted(known, base + length)
    index, at = spans(first, np.where(fits, np.searchsorted(known, base + longest, "right"), first))
    return row[index], pool[index], known[at] % span


def open_places(model: Model) -> Places:
    """A fixed job has at most the place where it is."""
    windows, (row, pool, length) = model.windows, options_of(model)
    job = model.instance.modes.job[row]
    first = windows.first_start[job]
    last = np.minimum(windows.last_start[job], windows.last_end[job] - length)
    index, start = spans(first, np.maximum(last + 1, first))
    job, row, pool, length = job[index], row[index], pool[index], length[index]
    end = _slots(model, job, pool, start, length - 1) + 1
    up_for = slots_until(~model.pools.is_up)[pool, start]
    if breaks := model.instance.primitives.job_calendars:
        up_for = np.minimum(up_for, slots_until(breaks.down)[breaks.row[job], start])
    fits = (up_for >= length) | ((up_for > 0) & (end > start + length))
    fits &= (windows.first_end[job] <= end) & (end <= windows.last_end[job])
    is_free = slots_until(model.is_taken)[pool, start] >= end - start
    fits &= is_free | model.fixed.placed[job]
    if model.task.open_starts is not None:
        fits &= model.task.open_starts[start] | model.kept.placed[job]
    return _within_cap(model, Places(job, row, pool, start, end, length).only(fits))


def _within_cap(model: Model, places: Places) -> Places:
    instance = model.instance
    room = instance.outer_limit - load_of_cells(instance, model.fixed.cells)
    # Where jobs feed back, one can make room for another.
    if instance.least_draw or instance.modes.profiles.max() <= room.min():
        return places
    steps = steps_of(model, places)
    is_over = np.bincount(steps.place, steps.draw > room[steps.slot], len(places.job)) > 0
    return places.only(~is_over | model.fixed.placed[places.job])


def own_lengths(model: Model, places: Places) -> Ints:
    """[place]: how long the job would take without its batch."""
    return np.asarray(
        model.instance.modes.lengths[places.row, model.pools.machine_class[places.pool]]
    )


def steps_of(model: Model, places: Places) -> Steps:
    modes = model.instance.modes
    place, step = spans(np.zeros_like(places.length), places.length)
    job, pool = places.job[place], places.pool[place]
    is_own = step < own_lengths(model, places)[place]
    at = modes.offsets[places.row[place]] + step * is_own
    draw = modes.profiles[model.pools.machine_class[pool], at] * is_own
    return Steps(place, step, _slots(model, job, pool, places.start[place], step), draw)


def _slots(model: Model, job: Ints, pool: Ints, start: Ints, step: Ints) -> Ints:
    """The slot in which each of these steps falls."""
    primitives = model.instance.primitives
    if primitives.preemption is None:
        return start + step
    machine = model.pools.first[pool]
    return primitives.preemption.working_slots(job, machine, start, step, primitives.job_calendars)


def add_idle_pauses(model: Model, places: Places, columns: Ints) -> None:
    """A machine idles while its job waits through a break of its own."""
    if (breaks := model.instance.primitives.job_calendars) is None:
        return
    idle = model.pools.idle_draw[places.pool]
    paused = np.flatnonzero((places.end - places.start > places.length) & (idle > 0))
    index, slot = spans(places.start[paused], places.end[paused])
    place = paused[index]
    waits = breaks.down[breaks.row[places.job[place]], slot]
    waits &= model.pools.is_up[places.pool[place], slot]
    model.add_draw(columns[place], slot, idle[place] * waits)


def start_costs(model: Model, places: Places) -> Floats:
    """Tardiness, preferred places and the options' own costs need no rows."""
    primitives, job = model.instance.primitives, places.job
    costs = np.zeros(len(job))
    if tardiness := primitives.tardiness:
        late = np.maximum(places.end - tardiness.due[job], 0)
        costs += tardiness.price[job] * late + tardiness.fee[job] * (late > 0)
    if preferred := primitives.preferred_places:
        is_there = model.pools.first[places.pool] == preferred.machine[job]
        costs += preferred.price[job] * ~(is_there & (places.start == preferred.start[job]))
    if primitives.option_costs:
        costs += primitives.option_costs.price[places.row]
    return costs
