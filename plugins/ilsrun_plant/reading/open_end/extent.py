"""How far the slots go on after the period."""

import math
from collections.abc import Sequence
from graphlib import TopologicalSorter

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import located
from ilsrun_plant.common.arrays import Flags
from ilsrun_plant.common.horizon import Horizon, horizon_of, slots_for
from ilsrun_plant.common.spec import MAX_DAYS
from ilsrun_plant.reading.open_end.keys import KEY, OpenEnd
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.plant_file import PlantFile
from ilsrun_plant.reading.shop.job_list import JobList
from ilsrun_plant.reading.shop.keys import ShopReader
from ilsrun_pmstvp.records import MAX_SLOTS

WEEK_MINUTES = 7 * 1440
# A due time further off, often a placeholder such as 2099, is planned as if it were then.
MOST_DAYS_TO_DUE = 183
# Due times alone never make the slots so many that the search gets slow.
MOST_SLOTS_TO_DUE = 30_000
# The first estimate leaves the rest of the machines' time to changeovers and waiting.
ASSUMED_UTILISATION = 0.75
# Multiples of the estimated time after the period.
ATTEMPTS = (1, 3, 9)


def longest_horizon(file: PlantFile) -> Horizon:
    calendar = file.horizon.calendar
    return Horizon(calendar, min(MAX_SLOTS, slots_for(MAX_DAYS * 1440, calendar)))


def horizons_to_try(
    file: PlantFile, open_end: OpenEnd, job_list: JobList, limit: float
) -> list[Horizon]:
    """The first should hold all orders. Each further one is for when the one before does not."""
    period = calendar, end = file.horizon
    meter = file.plant.meter_minutes or 0
    if meter > calendar.slot_minutes and end * calendar.slot_minutes % meter:
        raise InputError("the period must end where a meter period does", place=KEY)
    if open_end.until is not None:
        return [_stated(file, open_end)]
    most = longest_horizon(file).slots
    week = slots_for(WEEK_MINUTES, calendar)
    if end >= most:
        raise InputError(f"the period alone has the limit of {most:,} slots", place=KEY)
    # Apart from the job list, what this reading finds is found again by the real one.
    findings = attrs.evolve(file.findings.scratch(), unresolved_links=[])
    survey = file._replace(horizon=Horizon(calendar, min(end + week, most)), findings=findings)
    jobs, arguments, _ = ShopReader(survey, job_list).read(limit)
    for job in jobs:
        if job.release and calendar.slot_at(job.release.moment) >= most:
            raise InputError(
                f"job {job.name!r} is released on {job.release.moment:%Y-%m-%d}, after the "
                f"{most:,} slots that a plan may have; leave it off the list, or use longer slots",
                place=KEY,
            )
    needed = max(_end_of_work(jobs, arguments["down"], period), _last_due(jobs, period))
    weeks = max(math.floor((needed - end) / week) + 1, 1)
    lengths = {min(end + weeks * week * factor, most) for factor in ATTEMPTS}
    return [Horizon(calendar, slots) for slots in sorted(lengths)]


def _stated(file: PlantFile, open_end: OpenEnd) -> Horizon:
    try:
        horizon = horizon_of(attrs.evolve(file.plant, end=open_end.until))
    except InputError as error:
        raise InputError(error.cause, place=f"{KEY}.until") from None
    with located(place=f"{KEY}.until"):
        if horizon.slots <= file.horizon.slots:
            raise InputError("it must come after the period's `end`")
    return horizon


def _last_due(jobs: Sequence[Job], period: Horizon) -> float:
    calendar = period.calendar
    most = min(slots_for(MOST_DAYS_TO_DUE * 1440, calendar), MOST_SLOTS_TO_DUE)
    times = [time for job in jobs if (time := job.due or job.deadline)]
    return min(max((calendar.slot_at(time.moment) for time in times), default=0.0), most)


def _end_of_work(jobs: Sequence[Job], down: Flags, period: Horizon) -> float:
    """An estimate, by each machine's load and the longest chain, in slots of elapsed time."""
    calendar = period.calendar
    # A machine that is down all through the sample may well work later.
    share = np.where(down.all(axis=1), (~down).mean() or 1.0, (~down).mean(axis=1))
    free, chain = np.zeros(len(down)), dict[int, float]()
    links = {at: job.after for at, job in enumerate(jobs)}
    releases = [max(calendar.slot_at(j.release.moment), 0.0) if j.release else 0.0 for j in jobs]
    takes = [0.0] * len(jobs)
    for at in np.argsort(releases, kind="stable").tolist():
        _, takes[at], machine = min(
            (max(free[m], releases[at]) + len(run.profile) / share[m], len(run.profile), m)
            for run in jobs[at].runs
            for m in run.allowed(len(down))
        )
        takes[at] /= share[machine]
        free[machine] = max(free[machine], releases[at]) + takes[at] / ASSUMED_UTILISATION
    for at in TopologicalSorter(links).static_order():
        wait = (jobs[at].min_wait or 0.0) / calendar.slot_minutes
        chain[at] = max([releases[at], *(chain[each] + wait for each in links[at])]) + takes[at]
    return max(float(free.max()), *chain.values())
