"""Plain reasons why no schedule can exist, found without a search."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import ClassVar

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ilsrun import Run
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints
from ilsrun_pmstvp.model.instance import TOLERANCE, Instance
from ilsrun_pmstvp.model.places import job_profiles, open_places

MOST_REASONS = 10
# Of each: sets of machines, and beginnings of periods, that are tested for overload.
MOST_TESTED = 64
# Of the time left, for testing each job against downtime and the cap.
SHARE = 0.1


@attrs.frozen
class Obstacles:
    """Look for a plain reason why no schedule exists, and state it in words.

    It finds a job that fits nowhere, a slot that is over the cap whatever is planned, and a
    period with more work than machine time or more energy than the cap lets through.
    """

    name: ClassVar[str] = "obstacles"
    problem: ClassVar[str] = "pmstvp"

    def bound(self, run: Run) -> None:
        instance = run.instance
        if run.best_cost < math.inf:
            return
        # Each kind of reason takes for granted that there is none of the kinds before it.
        for found in (
            _base_load_over_cap(instance),
            _jobs_without_place(instance, run),
            chain(_too_much_work(instance), _unavoidable_peaks(instance)),
            _too_much_energy(instance),
        ):
            if reasons := list(islice(found, MOST_REASONS)):
                run.prove_infeasible(*reasons)
                return


def _base_load_over_cap(instance: Instance) -> Iterator[str]:
    slots = np.flatnonzero(instance.base_load > instance.cap + TOLERANCE)
    if slots.size:
        slot = slots[0]
        yield (
            f"the base load alone is {wording.power(instance, -instance.headroom[slot])} over the "
            f"cap of {wording.power(instance, instance.cap[slot])} "
            f"{wording.period(instance, slot, slot + 1)}"
        )


def _jobs_without_place(instance: Instance, run: Run) -> Iterator[str]:
    deadline = run.deadline(SHARE)
    # Jobs without time or machines come first: the later reasons take it that there are none.
    may_fit = (instance.due - instance.release >= instance.durations) & instance.allowed.any(axis=1)
    for job in np.argsort(may_fit, kind="stable").tolist():
        if may_fit[job] and (run.should_stop() or run.elapsed > deadline):
            return
        if open_places(instance, job, instance.down, instance.outer_limit).any():
            continue
        duration, release, due = instance.durations[job], instance.release[job], instance.due[job]
        subject = wording.job(instance, job)
        takes = f"{subject} takes {wording.duration(instance, duration)}"
        window = wording.period(instance, release, due)
        places = open_places(instance, job, instance.down, None)
        if not instance.allowed[job].any():
            yield f"{subject} is allowed on no machine"
        elif due <= release:
            yield (
                f"{subject} cannot start before {wording.moment(instance, release)}, but must "
                f"end by {wording.moment(instance, due)}"
            )
        elif due - release < duration:
            yield f"{takes}, but has only the {wording.duration(instance, due - release)} {window}"
        elif not places.any():
            yield f"{takes}, but none of its machines is up for that long {window}"
        else:
            excess = wording.power(instance, _least_excess(instance, job, places))
            yield (
                f"{subject} draws at least {excess} too much for the cap, even alone, "
                f"wherever it runs {window}"
            )


def _least_excess(instance: Instance, job: int, places: Flags) -> float:
    room = sliding_window_view(instance.headroom, int(instance.durations[job]))
    return min(
        float((profile - room[np.flatnonzero(starts)]).max(axis=1).min())
        for profile, starts in zip(job_profiles(instance, job), places, strict=True)
        if starts.any()
    )


def _overloaded_period(
    instance: Instance, jobs: Ints, need: Floats, supply: Floats
) -> tuple[int, int, Ints, float] | None:
    """The period whose own jobs need most beyond its supply: begin, end, jobs and supply."""
    supplied = np.concatenate([[0.0], np.cumsum(supply)])
    begins = np.unique(instance.release[jobs])
    worst, found = 1e-9 * supplied[-1], None
    for begin in begins[:: -(-len(begins) // MOST_TESTED)].tolist():
        later = jobs[instance.release[jobs] >= begin]
        needed = np.cumsum(np.bincount(instance.due[later], need[later], len(supplied)))
        shortfall = (needed - supplied + supplied[begin])[begin:]
        end = begin + int(shortfall.argmax())
        if shortfall.max() > worst:
            worst = shortfall.max()
            found = begin, end, later[instance.due[later] <= end], supplied[end] - supplied[begin]
    return found


def _too_much_work(instance: Instance) -> Iterator[str]:
    choices = {row.tobytes(): row for row in instance.allowed}
    everywhere = np.ones(instance.n_classes, dtype=bool)
    for classes in [*sorted(choices.values(), key=np.count_nonzero)[:MOST_TESTED], everywhere]:
        confined = np.flatnonzero(~instance.allowed[:, ~classes].any(axis=1))
        supply = (instance.class_sizes[classes] @ ~instance.down[classes]).astype(np.float64)
        if found := _overloaded_period(
            instance, confined, instance.durations.astype(np.float64), supply
        ):
            begin, end, jobs, offered = found
            machines = np.flatnonzero(classes[instance.machine_class]).tolist()
            if len(machines) <= wording.MOST_NAMES and not classes.all():
                where = " and ".join(wording.machine(instance, machine) for machine in machines)
            else:
                where = f"the {len(machines)} machine(s)"
            yield (
                f"{wording.duration(instance, instance.durations[jobs].sum())} of work must be "
                f"done {wording.period(instance, begin, end)}, but there is time for only "
                f"{wording.duration(instance, round(offered))} on {where}: "
                f"{wording.jobs(instance, jobs.tolist())}"
            )
            return


def _unavoidable_peaks(instance: Instance) -> Iterator[str]:
    """A job with a tight window runs in some slots wherever it starts."""
    latest_start, earliest_end = (
        instance.due - instance.durations,
        instance.release + instance.durations,
    )
    load = np.zeros(instance.n_slots)
    for job in np.flatnonzero(latest_start < earliest_end).tolist():
        least = job_profiles(instance, job)[instance.allowed[job]].min(axis=0)
        steps = sliding_window_view(least, latest_start[job] - instance.release[job] + 1)
        load[latest_start[job] : earliest_end[job]] += steps.min(axis=1)
    excess = load + instance.base_load - instance.cap
    slot = int(excess.argmax())
    if load[slot] > instance.outer_limit[slot]:
        jobs = np.flatnonzero((latest_start <= slot) & (slot < earliest_end))
        yield (
            f"{wording.jobs(instance, jobs.tolist())} must all run "
            f"{wording.period(instance, slot, slot + 1)}, and "
            f"together draw at least {wording.power(instance, excess[slot])} too much for the cap "
            f"of {wording.power(instance, instance.cap[slot])}"
        )


def _too_much_energy(instance: Instance) -> Iterator[str]:
    need = np.where(instance.allowed, instance.energies, np.inf).min(axis=1)
    supply = np.maximum(instance.outer_limit, 0.0)
    if found := _overloaded_period(instance, np.arange(instance.n_jobs), need, supply):
        begin, end, jobs, offered = found
        yield (
            f"jobs that need {wording.energy(instance, need[jobs].sum())} of energy must run "
            f"{wording.period(instance, begin, end)}, but the cap lets only "
            f"{wording.energy(instance, offered)} through: {wording.jobs(instance, jobs.tolist())}"
        )
