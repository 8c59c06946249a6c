"""A job that fits nowhere, even alone."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ilsrun_pmstvp.exact.obstacles.phrases import ReasonPhrases
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import Flags, Ints, prefix_sums
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.stated_limits import limits_within
from ilsrun_pmstvp.model.windows import shortest_lengths, windows_of


def jobs_without_place(
    instance: Instance, phrases: ReasonPhrases, give_up: Callable[[], bool]
) -> Iterator[str]:
    lengths = shortest_lengths(instance)
    up_until = prefix_sums(~instance.down)
    jobs = np.flatnonzero(windows_of(instance).is_required)
    # Jobs without time or machines come first: the later reasons take it that there are none.
    may_fit = (instance.due - instance.release >= lengths) & instance.allowed.any(axis=1)
    is_open = not (instance.down.any() or instance.primitives.job_calendars)
    is_open &= instance.modes.profiles.max() <= instance.outer_limit.min()
    for job in jobs[np.argsort(may_fit[jobs], kind="stable")].tolist():
        if may_fit[job] and (is_open or give_up()):
            return
        excess = _least_excess(instance, job, up_until)
        if excess <= 0:
            continue
        release, due, subject = instance.release[job], instance.due[job], wording.job(instance, job)
        if instance.is_optional[job]:
            subject += ", which others must follow,"
        at_least = "at least " * bool(
            lengths[job] < instance.durations[job] or instance.modes.counts[job] > 1
        )
        takes = f"{subject} takes {at_least}{phrases.run_time(job, lengths[job])}"
        window, remark = phrases.window([job], release, due), phrases.rounding([job])
        if not instance.allowed[job].any():
            yield f"{subject} is allowed on no machine"
        elif due <= release:
            is_last = phrases.ends_with_horizon(job)
            yield (
                f"{subject} cannot start before {phrases.release(job)}, but "
                f"{'the period ends at' if is_last and instance.calendar else 'must end by'} "
                f"{phrases.due(job)}{remark}"
            )
        elif due - release < lengths[job]:
            time = wording.duration(instance, due - release)
            yield f"{takes}, but has only the {time} {window}{remark}"
        elif excess == np.inf:
            closed, breaks = phrases.downtime(job), instance.primitives.job_calendars
            window += ", outside its own breaks" * bool(breaks and breaks.row[job])
            yield f"{takes}, but none of its machines is up for that long {window}{remark}{closed}"
        else:
            limits = " and ".join(limits_within(instance, release, due))
            yield (
                f"{subject} draws at least {wording.power(instance, excess)} too much for "
                f"{limits}, even alone, wherever it runs {window}"
            )


def _least_excess(instance: Instance, job: int, up_until: Ints) -> float:
    """Over the cap, at the job's best place: 0 if it fits, and infinite if there is no place."""
    release, due, least = instance.release[job], instance.due[job], np.inf
    modes, breaks = instance.modes, instance.primitives.job_calendars
    if breaks and breaks.row[job]:
        up_until = prefix_sums(~(instance.down | breaks.down[breaks.row[job]]))
    first = modes.first[job]
    for mode, kind in np.argwhere(modes.allowed[first : modes.first[job + 1]]).tolist():
        profile, up = modes.profile(first + mode, kind), up_until[kind, release : due + 1]
        length = len(profile)
        if due - release < length or up[-1] - up[0] < length:
            continue
        if _may_pause(instance, job, kind):
            return 0.0
        is_up: Flags = up[length:] - up[:-length] == length
        # Where jobs feed back, others may make room for it.
        has_room = instance.least_draw or profile.max() <= instance.outer_limit[release:due].min()
        if is_up.any() and has_room:
            return 0.0
        limits, room = (
            sliding_window_view(each[release:due], length)[is_up]
            for each in (instance.outer_limit, instance.headroom)
        )
        if (profile <= limits).all(axis=1).any():
            return 0.0
        least = min(least, (profile - room).max(axis=1).min(initial=np.inf))
    return least


def _may_pause(instance: Instance, job: int, kind: int) -> bool:
    table, machines = instance.primitives.preemption, instance.machine_class == kind
    return bool(table and table.of_job[job] and table.on_machine[machines].any())
