"""A schedule or a proof that there is none, for small instances with little idle time."""

import math
from collections import deque
from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import gt, le

from ilsrun import Run
from ilsrun_pmstvp import kernels
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.places import hand_out_machines, job_profiles, open_places
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.validation import is_feasible

# A set of jobs is the bits of one number.
MOST_JOBS = 60
MOST_PLACES_A_JOB = 20_000
# Nodes times slots: about a hundredth of a second.
WORK_A_CALL = 10_000_000
CALLS_UNTIMED = 200
# Single precision errs by less than this share of the cap. Granting it keeps the proof sound.
ROUNDING = 1e-5
# In mean lengths of a job, for a class of typical draw.
LEAD = 0.5
NO_SCHEDULE = (
    "every order and timing of the jobs was tried, and each overloads a machine or the cap"
)


@attrs.frozen
class TimeSweep:
    """Find a schedule, or prove that there is none, by trying every one in order of time.

    The machines can only be idle for as long as the work leaves them, and one half of the horizon
    gets at most half of that. So it searches from both ends, each on half the idle time up to the
    middle. That suits nearly full machines under a tight cap. It ignores the cost, has the
    `construct_share` of the time left, and declines instances of more than `max_jobs` jobs.
    """

    name: ClassVar[str] = "time-sweep"
    problem: ClassVar[str] = "pmstvp"
    rules: ClassVar[frozenset[str]] = frozenset()

    max_jobs: int = attrs.field(default=16, validator=[gt(0), le(MOST_JOBS)])
    construct_share: float = attrs.field(default=1.0, validator=[gt(0), le(1)])

    def declines(self, instance: Instance) -> str | None:
        if instance.n_jobs > self.max_jobs:
            return f"it has more than {self.max_jobs} jobs"
        if instance.down.size > MOST_PLACES_A_JOB:
            return f"a job has more than {MOST_PLACES_A_JOB:,} places"
        return None

    def prepare(self) -> None:
        kernels.sweep.prepare()

    def construct(self, run: Run) -> Schedule | None:
        # A second worker would only repeat the first one's search.
        if run.worker > 0:
            return None
        deadline = run.deadline(self.construct_share)
        calls_left = CALLS_UNTIMED if deadline == math.inf else math.inf
        sweeps = deque(Sweep(run.instance, backwards) for backwards in (False, True))
        while sweeps:
            if run.should_stop() or run.elapsed > deadline or calls_left <= 0:
                return None
            if run.has_first_solution:
                return run.copy_best()
            sweep, calls_left = sweeps.popleft(), calls_left - 1
            before = sweep.nodes
            schedule = sweep.explore(math.ceil(WORK_A_CALL / run.instance.n_slots))
            run.count("nodes", sweep.nodes - before)
            if schedule is not None:
                return schedule
            if not sweep.is_complete:
                sweeps.append(sweep)
        run.prove_infeasible(NO_SCHEDULE)
        return None


class Sweep:
    """The search from one end. The two ends together miss no schedule."""

    def __init__(self, instance: Instance, backwards: bool) -> None:
        self._backwards = backwards
        self._given = instance
        self._instance = instance = mirrored(instance) if backwards else instance
        idle = int((instance.class_sizes @ ~instance.down).sum() - instance.durations.sum())
        middle, early_idle = instance.n_slots // 2, idle // 2
        if backwards:
            middle, early_idle = instance.n_slots - middle, idle - early_idle - 1
        self._puzzle = _puzzle(instance, idle, early_idle, middle)
        room = instance.outer_limit
        self._path = kernels.sweep.new_path(self._puzzle, room / instance.typical_draw)
        if min(early_idle, room.min()) < 0:
            self._path.depth[0] = -1
        self.nodes = 0

    @property
    def is_complete(self) -> bool:
        return bool(self._path.depth[0] < 0)

    def explore(self, most_nodes: int) -> Schedule | None:
        """Go on for so many nodes, or to the next schedule."""
        visited, is_schedule = kernels.sweep.explore(self._puzzle, self._path, most_nodes)
        self.nodes += visited
        schedule = self._schedule() if is_schedule else None
        # Rounding may have let it pass.
        return schedule if schedule and is_feasible(self._given, schedule) else None

    def _schedule(self) -> Schedule:
        instance, sweep = self._instance, kernels.sweep
        nodes = self._path.nodes[self._path.depth_of[:-1]]
        schedule = hand_out_machines(instance, nodes[:, sweep.KIND], nodes[:, sweep.START])
        if self._backwards:
            schedule.start[:] = instance.n_slots - schedule.start - instance.durations
        return schedule


def mirrored(instance: Instance) -> Instance:
    """The same limits with time running backwards."""
    profiles = [job_profiles(instance, job)[:, ::-1] for job in range(instance.n_jobs)]
    return attrs.evolve(
        instance,
        profiles=np.concatenate(profiles, axis=1),
        release=instance.n_slots - instance.due,
        due=instance.n_slots - instance.release,
        down=instance.down[:, ::-1],
        base_load=instance.base_load[::-1],
        cap=instance.cap[::-1],
    )


def _puzzle(instance: Instance, idle: int, early_idle: int, middle: int) -> "kernels.sweep.Puzzle":
    may_start = np.zeros((instance.n_classes, instance.n_slots + 1), np.int64)
    for job in range(instance.n_jobs):
        may_start[:, :-1] |= open_places(instance, job, instance.down, instance.outer_limit) << job
    may_start[:, -1] = 1 << instance.n_jobs
    scaled = instance.profiles / instance.typical_draw
    return kernels.sweep.Puzzle(
        duration=np.append(instance.durations, 0),
        first_machine=np.cumsum([0, *instance.class_sizes]),
        is_up=(~instance.down).astype(np.int64, order="C"),
        may_start=may_start,
        lead=(LEAD * instance.durations.mean() * scaled.mean(axis=1)).astype(np.int64),
        draws=kernels.sweep.lay_out(scaled, instance.offsets, instance.n_slots),
        rounding=ROUNDING * max(float(instance.outer_limit.max()) / instance.typical_draw, 1.0),
        most_idle=idle,
        most_early_idle=early_idle,
        middle=middle,
    )
