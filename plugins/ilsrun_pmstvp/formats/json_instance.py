"""The JSON format, which holds every feature of the model."""

import json
import math
from collections.abc import Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import check_version, located, read_head, read_json, structure, write_atomically
from ilsrun_pmstvp.model.arrays import Flags, Floats, as_numbers, check_size
from ilsrun_pmstvp.model.calendar import Calendar
from ilsrun_pmstvp.model.instance import Instance

FORMAT = "ilsrun-pmstvp"
VERSION = 1


@attrs.frozen
class _Machine:
    name: str | None = None
    kind: int | None = None
    factor: float = 1.0
    down: tuple[tuple[int, int], ...] = ()


@attrs.frozen
class _Job:
    consumption: Any
    name: str | None = None
    release: int = 0
    due: int | None = None
    machines: tuple[int, ...] | None = None


@attrs.frozen
class _Calendar:
    start: str
    slot_minutes: int
    timezone: str
    currency: str


@attrs.frozen
class _Document:
    format: str
    version: int
    machines: tuple[_Machine, ...]
    jobs: tuple[_Job, ...]
    buy: Any
    sell: Any = 0.0
    solar: Any = 0.0
    base_load: Any = 0.0
    cap: Any = None
    calendar: _Calendar | None = None


@attrs.frozen
class JsonReader:
    """Reads an instance with any feature of the model from one JSON file."""

    name: ClassVar[str] = "json"
    problem: ClassVar[str] = "pmstvp"

    def recognises(self, paths: Sequence[Path]) -> bool:
        if len(paths) != 1:
            return False
        if f'"{FORMAT}"' in read_head(paths[0]):
            return True
        # The format key may stand last, after a tool has sorted the keys.
        data = read_json(paths[0]) if paths[0].suffix.lower() == ".json" else None
        return isinstance(data, dict) and data.get("format") == FORMAT

    def read_instance(self, paths: Sequence[Path]) -> Instance:
        with located(paths[0]):
            return instance_from_data(read_json(paths[0]))


def instance_from_data(data: Any) -> Instance:
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f'expected an object with "format": "{FORMAT}"')
    check_version(data.get("version"), VERSION)
    document = structure(data, _Document)
    jobs, machines = document.jobs, document.machines
    slots = as_numbers(document.buy, "buy", signed=True).size
    check_size(jobs=len(jobs), machines=len(machines), slots=slots)
    draws = [as_numbers(job.consumption, f"jobs[{at}].consumption") for at, job in enumerate(jobs)]
    steps = sum(draw.shape[-1] for draw in draws if draw.ndim)
    check_size(machines=len(machines), steps=max(1, steps))
    kinds = [at if machine.kind is None else machine.kind for at, machine in enumerate(machines)]
    limits = document.cap if isinstance(document.cap, list) else [document.cap] * slots
    return Instance.build(
        consumption=[_by_machine(draw, kinds, job) for job, draw in enumerate(draws)],
        machines=len(machines),
        factors=[machine.factor for machine in machines],
        buy=document.buy,
        sell=document.sell,
        solar=document.solar,
        base_load=document.base_load,
        cap=[math.inf if limit is None else limit for limit in limits],
        release=[job.release for job in jobs],
        due=[slots if job.due is None else job.due for job in jobs],
        allowed=_allowed(jobs, len(machines)),
        down=_down(machines, slots),
        job_names=_names(jobs),
        machine_names=_names(machines),
        calendar=_calendar(document.calendar) if document.calendar else None,
    )


def _by_machine(draw: Floats, kinds: list[int], job: int) -> Floats:
    if draw.ndim != 2:
        return draw
    for machine, kind in enumerate(kinds):
        if not 0 <= kind < len(draw):
            raise InputError(
                f"{len(draw)} profiles, but machine {machine} needs profile number {kind}",
                place=f"jobs[{job}].consumption",
            )
    return draw[kinds]


def _allowed(jobs: Sequence[_Job], machines: int) -> Flags:
    allowed = np.zeros((len(jobs), machines), dtype=bool)
    for index, job in enumerate(jobs):
        for machine in job.machines or ():
            if not 0 <= machine < machines:
                raise InputError(f"there is no machine {machine}", place=f"jobs[{index}].machines")
        allowed[index, slice(None) if job.machines is None else list(job.machines)] = True
    return allowed


def _down(machines: Sequence[_Machine], slots: int) -> Flags:
    down = np.zeros((len(machines), slots), dtype=bool)
    for index, machine in enumerate(machines):
        for begin, end in machine.down:
            if not 0 <= begin < end <= slots:
                raise InputError(
                    f"[{begin}, {end}] is no period within the {slots} slots",
                    place=f"machines[{index}].down",
                )
            down[index, begin:end] = True
    return down


def _names(items: Sequence[_Job | _Machine]) -> list[str] | None:
    if all(item.name is None for item in items):
        return None
    return [str(index) if item.name is None else item.name for index, item in enumerate(items)]


def _calendar(table: _Calendar) -> Calendar:
    with located(place="calendar"):
        try:
            start = datetime.fromisoformat(table.start)
        except ValueError:
            raise InputError(f"{table.start!r} is no ISO 8601 date and time") from None
        return Calendar(start, table.slot_minutes, table.timezone, table.currency)


def periods_of(flags: Flags) -> list[list[int]]:
    """[begin, end] of each stretch of true values; the end is not included."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def _series(values: Floats) -> Any:
    numbers = [None if math.isinf(value) else value for value in values.tolist()]
    return numbers[0] if len(set(numbers)) == 1 else numbers


def instance_to_data(instance: Instance) -> dict[str, Any]:
    data: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    if calendar := instance.calendar:
        data["calendar"] = attrs.asdict(calendar) | {"start": calendar.time_of(0).isoformat()}
    data["buy"] = instance.buy.tolist()
    for key in ("sell", "solar", "base_load", "cap"):
        data[key] = _series(getattr(instance, key))
    data["machines"] = [_machine_data(instance, machine) for machine in range(instance.n_machines)]
    data["jobs"] = [_job_data(instance, job) for job in range(instance.n_jobs)]
    return data


def _machine_data(instance: Instance, machine: int) -> dict[str, Any]:
    data: dict[str, Any] = (
        {"name": instance.machine_name(machine)} if instance.machine_names else {}
    )
    data["kind"] = int(instance.machine_class[machine])
    if down := periods_of(instance.down[data["kind"]]):
        data["down"] = down
    return data


def _job_data(instance: Instance, job: int) -> dict[str, Any]:
    data: dict[str, Any] = {"name": instance.job_name(job)} if instance.job_names else {}
    if instance.release[job]:
        data["release"] = int(instance.release[job])
    if instance.due[job] < instance.n_slots:
        data["due"] = int(instance.due[job])
    if not instance.allowed[job].all():
        data["machines"] = np.flatnonzero(instance.allowed[job, instance.machine_class]).tolist()
    draw = instance.profiles[:, instance.offsets[job] : instance.offsets[job + 1]]
    data["consumption"] = (draw[0] if (draw == draw[0]).all() else draw).tolist()
    return data


def write_instance(instance: Instance, file: str | PathLike[str]) -> None:
    """Write an instance as JSON, with a line for each series, machine and job."""

    def layout(key: str, value: Any) -> str:
        if key not in ("machines", "jobs"):
            return json.dumps(value)
        return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"

    lines = [f' "{key}": {layout(key, value)}' for key, value in instance_to_data(instance).items()]
    write_atomically(Path(file), "{\n" + ",\n".join(lines) + "\n}\n")
