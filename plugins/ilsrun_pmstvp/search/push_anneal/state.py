"""The state of `push-anneal`: a schedule as doubly linked lists, one for each machine."""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import timeline_of
from ilsrun_pmstvp.model.memo import per_instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.windows import windows_of
from ilsrun_pmstvp.search.serial_generation.tables import has_calendars
from ilsrun_pmstvp.search.shop.kernels.plant import (
    NONE,
    Indices,
    Plant,
    Records,
    record_type,
)

# The nodes are those of `Plant`. `begin` is where the changeover begins. `mark` says how the move
# at hand has touched the node, and `run` is its row in `runs`.
NODE = record_type("machine begin start end mark", "cost", "previous next setup run")
UNTOUCHED, TOUCHED, PUSHED_RIGHT, PUSHED_LEFT, ANCHORED = range(5)
# A profile as three levels. The draw changes by `rise0` at its start, by `rise1` at the step
# `step1`, by `rise2` at `step2`, and back to nothing at its end.
RUN = record_type("length step1 step2", "rise0 rise1 rise2")
COUNTS = record_type("touched makespan")


class State(NamedTuple):
    nodes: Records
    # The nodes as they were before the move at hand.
    before: Records
    runs: Records  # [job * classes + class]
    touched: Indices
    queue: Indices
    counts: Records
    # [machine, interval of a mean job length]: a node that was there recently.
    time_index: Indices
    # [machine]: the same number for identical machines.
    twins: Indices
    spare: Floats  # [resource, slot]
    has_calendars: bool
    # The jobs that proposals are drawn from. Only the first `annealed` entries may move uphill.
    drawn: Indices
    annealed: int


def new_state(instance: Instance, plant: Plant, schedule: Schedule, focus: float = 0.0) -> State:
    """The kernel `enter` completes it. `focus` is that of `PushAnneal`."""
    drawn, annealed = _drawn_jobs(instance, focus)
    count, machines, timeline = plant.n_jobs, plant.n_machines, timeline_of(instance, schedule)
    nodes, placed = np.zeros(len(plant.jobs), NODE), np.flatnonzero(timeline.placed)
    nodes["machine"] = np.concatenate([np.full(count, NONE), *[np.arange(machines)] * 2])
    nodes["machine"][placed] = schedule.machine[placed]
    nodes["start"][placed] = schedule.start[placed]
    nodes["end"][placed] = timeline.end[placed]
    for name in ("begin", "start", "end"):
        nodes[name][count + machines :] = plant.n_slots
    nodes["run"][placed] = (
        placed * instance.n_classes + instance.machine_class[schedule.machine[placed]]
    )
    placed = placed[np.argsort(schedule.start[placed])]
    for machine in range(machines):
        jobs = placed[schedule.machine[placed] == machine]
        chain = np.array([count + machine, *jobs, count + machines + machine])
        nodes["next"][chain[:-1]], nodes["previous"][chain[1:]] = chain[1:], chain[:-1]
    return State(
        nodes=nodes,
        before=nodes.copy(),
        runs=_runs(instance),
        touched=np.zeros(len(nodes), np.uint32),
        queue=np.zeros(len(nodes), np.uint32),
        counts=np.zeros(1, COUNTS),
        time_index=np.zeros((machines, plant.n_slots // plant.mean_length + 1), np.uint32),
        twins=_twins(plant),
        spare=plant.capacity + TOLERANCE / 2,
        has_calendars=has_calendars(plant),
        drawn=drawn.astype(np.uint32),
        annealed=annealed,
    )


def _drawn_jobs(instance: Instance, focus: float) -> tuple[Ints, int]:
    """A job that is released after the last change of price cannot follow the prices."""
    prices = np.vstack([instance.buy, instance.sell])
    last_change = np.flatnonzero(np.diff(prices).any(axis=0)).max(initial=0)
    is_priced = windows_of(instance).first_start <= last_change
    early, late = np.flatnonzero(is_priced), np.flatnonzero(~is_priced)
    if not 0 < len(early) < focus * instance.n_jobs / 2:
        return np.arange(instance.n_jobs), instance.n_jobs
    early = np.tile(early, round(focus / (1 - focus) * len(late) / len(early)))
    return np.append(early, late), len(early)


def _twins(plant: Plant) -> Indices:
    if plant.jobs["deviation_price"].any():
        return np.arange(plant.n_machines, dtype=np.uint32)
    traits = np.array(plant.machines.tolist())
    return np.unique(traits, axis=0, return_inverse=True)[1].ravel().astype(np.uint32)


@per_instance
def _runs(instance: Instance) -> Records:
    """Each profile is cut twice, each time where that explains most of its variance."""
    runs = np.zeros((instance.n_jobs, instance.n_classes), RUN)
    jobs, kinds = np.nonzero(instance.allowed)
    lengths = instance.lengths[jobs, kinds]
    for length in np.unique(lengths).tolist():
        job, kind = jobs[lengths == length], kinds[lengths == length]
        profiles = instance.profiles[
            kind[:, None], instance.offsets[job][:, None] + np.arange(length)
        ]
        sums = np.hstack([np.zeros((len(job), 1)), np.cumsum(profiles, axis=1)])
        first = _best_cut(sums, np.zeros(len(job), np.int64))
        cuts = np.sort([0 * first, first, _best_cut(sums, first), 0 * first + length], axis=0).T
        levels = np.diff(np.take_along_axis(sums, cuts, axis=1)) / np.maximum(np.diff(cuts), 1)
        rises = np.diff(levels, prepend=0.0)
        for name, values in zip(RUN.names or (), (*rises.T, length, *cuts.T[1:3]), strict=True):
            runs[name][job, kind] = values
    runs["length"] *= instance.allowed
    return runs.ravel()


def _best_cut(sums: Floats, other: np.ndarray) -> np.ndarray:
    """[profile]: the step at which to cut it, given a cut at the step `other`."""
    steps, rows, last = np.arange(sums.shape[1]), np.arange(len(sums))[:, None], sums.shape[1] - 1
    low, high = np.minimum(steps, other[:, None]), np.maximum(steps, other[:, None])
    explained = sum(
        (sums[rows, end] - sums[rows, begin]) ** 2 / np.maximum(end - begin, 1)
        for begin, end in ((0 * low, low), (low, high), (high, 0 * low + last))
    )
    return np.argmax(explained, axis=1)  # type: ignore[no-any-return]
