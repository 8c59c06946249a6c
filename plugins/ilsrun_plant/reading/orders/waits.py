"""Operations that hold no machine: those of no time are passed over, and the others are waits."""

from collections.abc import Sequence
from graphlib import TopologicalSorter

from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.orders.times import JobTimes, earliest, latest


def without_waits(jobs: Sequence[Job], times: JobTimes) -> dict[int, Job]:
    """The other jobs by their former places. They take over the links and times of the waits."""
    if all(job.wait is None for job in jobs):
        return dict(enumerate(jobs))
    graph = {at: job.after for at, job in enumerate(jobs)}
    in_order = [jobs[at] for at in TopologicalSorter(graph).static_order()]
    for job in reversed(in_order):
        for at in job.after if job.wait is not None else ():
            _pass_due_times_back(job, jobs[at], times, len(job.after))
    for job in in_order:
        if any(jobs[at].wait is not None for at in job.after):
            _link_across_waits(job, jobs, times)
    kept = {at: job for at, job in enumerate(jobs) if job.wait is None}
    places = {at: new for new, at in enumerate(kept)}
    for job in kept.values():
        job.after = tuple(places[at] for at in job.after)
    return kept


def _pass_due_times_back(wait: Job, earlier: Job, times: JobTimes, among: int) -> None:
    """What comes before a wait must end early enough for the wait to end on time."""
    minutes = (wait.wait or 0.0) + (wait.min_wait or 0.0)
    for name in ("due", "deadline"):
        if time := getattr(wait, name):
            moved = times.moved(time, -minutes, is_end=True)
            setattr(earlier, name, earliest(getattr(earlier, name), moved))
    if wait.due:
        earlier.late_cost, earlier.buffer = wait.late_cost, wait.buffer
        earlier.late_fee = wait.late_fee
    if wait.skip_cost:
        earlier.skip_cost = (earlier.skip_cost or 0.0) + wait.skip_cost / among


def _link_across_waits(job: Job, jobs: Sequence[Job], times: JobTimes) -> None:
    """A job has one least wait for all that come before it, so the longest counts."""
    after, longest, own = list[int](), 0.0, job.min_wait or 0.0
    for at in job.after:
        if (wait := (earlier := jobs[at]).wait) is None:
            after.append(at)
            continue
        after += earlier.after
        if earlier.after:
            longest = max(longest, wait + (earlier.min_wait or 0.0))
        if wait + own and not earlier.after:
            begin = latest(earlier.release, times.start)
        else:
            begin = earlier.release
        ready = begin and times.moved(begin, wait + own, is_end=False)
        job.release = latest(job.release, ready)
    job.after = tuple(dict.fromkeys(after))
    if longest:
        job.min_wait = own + longest
        job.max_wait = None if job.max_wait is None else job.max_wait + longest
