"""From a stored plan to a schedule in an instance's slots."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ilsrun import InputError
from ilsrun.kit import unknown_name, warn
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.model.modes import mode_names
from ilsrun_plant.model.moves_made import pinned_place
from ilsrun_plant.model.optional_parts import all_machine_names, idle_jobs
from ilsrun_plant.model.runs import Run, lots_by_process, place_runs
from ilsrun_plant.model.unrounded_times import slot_hours
from ilsrun_plant.plans import layout
from ilsrun_plant.plans.refitting import checksum_of, refit
from ilsrun_plant.plans.runs import process_finder
from ilsrun_plant.plans.stored import BatteryRow, JobRow, OnRow, StoredPlan, Time
from ilsrun_plant.plans.times import position_of, shown
from ilsrun_pmstvp import Instance, Schedule, wording
from ilsrun_pmstvp.analysis import Evaluation


def schedule_from(instance: Instance, plan: StoredPlan) -> Schedule:
    """What is wrong with it shows as violations."""
    if plan.facts and plan.facts[0].what == layout.PERIOD and not instance.replanning:
        warn(
            f"{plan.path} follows from an earlier plan; ilsrun.read_solved reads it with that past"
        )
    find_machine = plan.finder(all_machine_names(instance))
    schedule = _jobs(instance, plan, find_machine)
    is_edited = plan.checksum != checksum_of(instance, schedule)
    if plan.on is not None and instance.shop.switching:
        _switch(instance, plan, plan.on, find_machine, schedule, is_edited)
    if plan.battery is not None and instance.bill.battery:
        try:
            schedule.battery = flows_from(instance, plan, plan.battery, is_edited)
        except InputError as error:
            # With the checksum of another period, the meter is no longer the one that it was.
            if not (is_edited and plan.checksum):
                raise
            warn(f"{error}; the battery's plan is chosen again")
    if is_edited:
        refit(instance, schedule, plan.path)
    return schedule


def nearest_slot(instance: Instance, plan: StoredPlan, time: Time, place: str, outcome: str) -> int:
    slot = math.floor((position := position_of(instance, time)) + 0.5)
    if slot != position:
        warn(
            f"{plan.path}: {place}: {shown(instance, time)} is not the beginning of a slot, so "
            f"{outcome} at {wording.moment(instance, slot)}"
        )
    return slot


def _differs(instance: Instance, written: Time | str | None, slot: int) -> bool:
    if written is None or isinstance(written, str):
        return written is not None
    return position_of(instance, written) != slot


def has_other_end(instance: Instance, row: JobRow, end: int) -> bool:
    """Than the slot `end`. A time within a slot may have been rounded either way."""
    if row.start is None or row.end is None or isinstance(row.end, str):
        return row.end is not None
    start, written = position_of(instance, row.start), position_of(instance, row.end)
    shift = math.floor(start + 0.5) - start
    return end not in (math.floor(written + 0.5), math.ceil(written + shift - 1e-9))


def _jobs(
    instance: Instance, plan: StoredPlan, find_machine: Callable[[str], int | None]
) -> Schedule:
    find_job = plan.finder([instance.job_name(job) for job in range(instance.n_jobs)])
    rows, faults, to_check = [], [], dict[int, JobRow]()
    find_process, runs = process_finder(instance, plan), list[tuple[Run, JobRow]]()
    for row in plan.jobs:
        if row.start is None:
            continue
        job, machine = find_job(row.job), find_machine(row.machine)
        if job is None and machine is not None and (process := find_process(row.job)):
            runs.append((Run(process, machine, *run_slots(instance, plan, row)), row))
            continue
        if job is None or machine is None:
            unknown = f"job {row.job!r}" if job is None else f"machine {row.machine!r}"
            faults.append(f"there is no {unknown} ({row.place})")
            continue
        outcome = f"{wording.job(instance, job)} is taken to start"
        start = nearest_slot(instance, plan, row.start, row.place, outcome)
        rows.append((job, machine, start))
        to_check.setdefault(job, row)
    for job in idle_jobs(instance):
        rows.append((job, *pinned_place(instance, job)))
    schedule = Schedule.from_rows(instance, rows)
    schedule.faults += tuple(faults)
    _choose_modes(instance, plan, to_check, schedule)
    placed = place_runs(instance, (run for run, _ in runs), schedule)
    for (run, end), (_, row) in zip(placed, runs, strict=True):
        lot = instance.durations[lots_by_process(instance)[run.process]].max()
        if run.end - end >= lot:
            fault = f"{run.process!r} runs for longer than its machines or its stocks allow"
            schedule.faults += (f"{fault} ({row.place})",)
        elif end != run.end:
            warn(
                f"{plan.path}: {row.place}: {run.process!r} runs in lots of "
                f"{wording.duration(instance, lot)}, so it ends at {wording.moment(instance, end)}"
            )
    timeline = Evaluation(instance, schedule).timeline
    for job, row in to_check.items():
        if timeline.placed[job] and has_other_end(instance, row, timeline.end[job]):
            length = wording.duration(instance, timeline.end[job] - timeline.start[job])
            warn(
                f"{plan.path}: {row.place}: {wording.job(instance, job)} takes {length}, which "
                "its end does not match; the start counts"
            )
    return schedule


def run_slots(instance: Instance, plan: StoredPlan, row: JobRow) -> tuple[int, int]:
    if row.start is None or row.end is None or isinstance(row.end, str):
        raise InputError(f"{row.job!r} is a run, so it needs its end", plan.path, row.place)
    begin = nearest_slot(instance, plan, row.start, row.place, f"{row.job!r} is taken to start")
    end = nearest_slot(instance, plan, row.end, row.place, f"{row.job!r} is taken to end")
    if end < begin:
        raise InputError("the end must come after the start", plan.path, row.place)
    return begin, end


def mode_in(
    instance: Instance, plan: StoredPlan, row: JobRow, job: int, machine: int
) -> int | None:
    """A blank cell means the mode that fits the row's machine and end best. None if unknown."""
    names = mode_names(instance, job)
    if row.mode or len(names) < 2:
        return plan.finder(names)(row.mode) if names and row.mode else 0
    table, kind = instance.modes, instance.machine_class[machine]
    rows = slice(*table.first[job : job + 2])
    misfit = np.where(table.allowed[rows, kind], 0.0, np.inf)
    if row.start is not None and not (row.end is None or isinstance(row.end, str)):
        slots = position_of(instance, row.end) - position_of(instance, row.start)
        misfit += np.abs(table.lengths[rows, kind] - slots)
    mode = int(misfit.argmin())
    warn(f"{plan.path}: {row.place}: it names no mode, so {row.job!r} runs in {names[mode]!r}")
    return mode


def _choose_modes(
    instance: Instance, plan: StoredPlan, rows: Mapping[int, JobRow], schedule: Schedule
) -> None:
    modes = []
    for job, row in rows.items() if instance.shop.modes else ():
        if (mode := mode_in(instance, plan, row, job, schedule.machine[job])) is None:
            cause = unknown_name("mode", row.mode, mode_names(instance, job))
            schedule.faults += (f"{wording.job(instance, job)}: {cause} ({row.place})",)
        modes.append((job, mode or 0))
    schedule.choose_as_listed(instance, modes)


def _switch(
    instance: Instance,
    plan: StoredPlan,
    rows: Sequence[OnRow],
    find_machine: Callable[[str], int | None],
    schedule: Schedule,
    is_edited: bool,
) -> None:
    assert instance.shop.switching
    periods, sources = [], {}
    for row in rows:
        if (machine := find_machine(row.machine)) is None:
            schedule.faults += (f"there is no machine {row.machine!r} ({row.place})",)
            continue
        subject = f"{wording.machine(instance, machine)} is taken to be"
        begin = nearest_slot(instance, plan, row.begin, row.place, f"{subject} on")
        end = nearest_slot(instance, plan, row.end, row.place, f"{subject} switched off")
        if end < begin:
            raise InputError("'on until' comes before 'on from'", plan.path, row.place)
        if end < 0 or begin > instance.n_slots:
            if not is_edited:
                raise InputError("this lies outside the planning period", plan.path, row.place)
            continue
        sources[machine, begin, end] = row
        if is_edited:
            # The period itself may have moved.
            begin, end = max(begin, 0), min(end, instance.n_slots)
        periods.append((machine, begin, end))
    schedule.switch_as_listed(instance, periods)
    for each in instance.shop.switching.stretches(schedule.on or ()):
        if (each.machine, each.begin, each.end) not in sources:
            continue
        row = sources[each.machine, each.begin, each.end]
        if _differs(instance, row.warm_up_from, each.first) or _differs(
            instance, row.cool_down_until, each.last
        ):
            warn(
                f"{plan.path}: {row.place}: only 'on from' and 'on until' count, so the machine "
                f"warms up from {wording.moment(instance, each.first)} and has cooled down at "
                f"{wording.moment(instance, each.last)}"
            )


def flows_from(
    instance: Instance, plan: StoredPlan, rows: Sequence[BatteryRow], is_edited: bool
) -> Floats:
    """In a period without a row the battery rests."""
    meter = instance.bill.meter
    powers = np.full(len(meter), np.nan)

    def period_at(time: Time, row: BatteryRow) -> int:
        position = position_of(instance, time)
        if position == instance.n_slots:
            return len(meter)
        if position % meter.slots or not (is_edited or 0 <= position < instance.n_slots):
            cause = f"{shown(instance, time)} is not the beginning of a meter period of the plan"
            raise InputError(cause, plan.path, row.place)
        return int(position // meter.slots)

    for row in rows:
        first = period_at(row.start, row)
        end = first + 1 if row.end is None else period_at(row.end, row)
        if end <= first:
            raise InputError("the end must come after the start", plan.path, row.place)
        periods = slice(max(first, 0), max(end, 0))
        if not np.isnan(powers[periods]).all():
            cause = f"the time from {shown(instance, row.start)} has a row already"
            raise InputError(cause, plan.path, row.place)
        powers[periods] = row.charging
    return np.asarray(np.nan_to_num(powers) * meter.lengths * slot_hours(instance))
