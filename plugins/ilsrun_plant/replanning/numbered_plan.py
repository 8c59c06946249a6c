"""Plans in the formats that number their jobs and slots, as if they were tables."""

from datetime import datetime
from pathlib import Path
from typing import Any

import attrs

from ilsrun import InputError
from ilsrun.kit import read_json, structure
from ilsrun_plant.model.modes import mode_label
from ilsrun_plant.model.optional_parts import idle_jobs
from ilsrun_plant.model.runs import in_runs
from ilsrun_plant.plans.stored import BatteryRow, JobRow, OnRow, StoredPlan
from ilsrun_pmstvp import Instance, Schedule
from ilsrun_pmstvp.analysis import Evaluation
from ilsrun_pmstvp.records import Fact


@attrs.frozen
class _Fact:
    what: str
    job: str = ""
    machine: str = ""
    time: str | None = None
    until: str | None = None
    amount: float | None = None
    text: str = ""


def _facts_from_data(data: Any) -> list[Fact]:
    listed = data.get("carried_over") if isinstance(data, dict) else None
    return [
        Fact(
            each.what,
            each.job,
            each.machine,
            _time(each.time),
            _time(each.until),
            each.amount,
            each.text,
        )
        for each in structure(listed or [], list[_Fact], "carried_over")
    ]


def _time(text: str | None) -> datetime | None:
    try:
        if (time := None if text is None else datetime.fromisoformat(text)) and not time.tzinfo:
            raise ValueError
    except ValueError:
        raise InputError(f"{text!r} is no ISO time with an offset", place="carried_over") from None
    return time


def facts_in(path: Path) -> StoredPlan:
    """A plan of nothing but the file's facts. Any other fault is for its format to report."""
    try:
        data: Any = read_json(path)
    except InputError:
        data = None
    if isinstance(data, dict) and "format" in data:
        explanation = data.get("explanation")
        best_effort = explanation.get("best_effort_data") if isinstance(explanation, dict) else None
        data = data.get("solution") or best_effort
    return StoredPlan(path=path, jobs=(), facts=_facts_from_data(data), protect=str)


def as_stored_plan(instance: Instance, schedule: Schedule, plan: StoredPlan) -> StoredPlan:
    instance, schedule = in_runs(instance, schedule)
    assert instance.calendar
    time = instance.calendar.time_of
    name = instance.machine_name
    ends = Evaluation(instance, schedule).timeline.end
    modes = {each[0]: each[1] for each in schedule.modes}
    jobs = [
        JobRow(
            instance.job_name(job),
            name(machine),
            time(start),
            time(ends[job]),
            f"job {job}",
            float(instance.profile(job, machine, modes.get(job, 0)).sum()),
            instance.terms.jobs[job].family if instance.terms else None,
            written_end=time(ends[job]),
            mode=mode_label(instance, job, modes.get(job, 0)),
        )
        for job, machine, start in schedule.rows()
        if job not in idle_jobs(instance)
    ]
    skipped = [job for job in schedule.unplaced().tolist() if instance.is_optional[job]]
    jobs += [JobRow(instance.job_name(job), "", None, None, f"job {job}") for job in skipped]
    on = battery = None
    if schedule.on is not None:
        on = [
            OnRow(name(at), time(begin), time(end), None, None, "on")
            for at, begin, end in schedule.on
        ]
    meter = instance.bill.meter
    if schedule.battery is not None and len(schedule.battery) == len(meter):
        powers = schedule.battery / (meter.lengths * instance.calendar.slot_hours)
        battery = [
            BatteryRow(time(begin), None, power, "battery")
            for begin, power in zip(meter.begins.tolist(), powers.tolist(), strict=True)
        ]
    return attrs.evolve(plan, jobs=jobs, on=on, battery=battery)
