"""Writing an instance as JSON, in the oldest version of the format that holds it."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ilsrun.kit import unstructure, write_atomically
from ilsrun_pmstvp.formats.json_instance import FORMAT
from ilsrun_pmstvp.model.arrays import periods_of
from ilsrun_pmstvp.model.consumption import is_by_machine
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.pickling import needs_version_3
from ilsrun_pmstvp.model.places import job_profiles
from ilsrun_pmstvp.model.tables import as_series, as_table

_A_LINE_EACH = (
    "machines",
    "jobs",
    "changeovers",
    "resources",
    "stocks",
    "peak_charges",
    "scenarios",
)


def instance_to_data(instance: Instance) -> dict[str, Any]:
    instance = instance.as_stated
    is_plain = not (instance.terms or instance.bill_terms) and instance.class_lengths is None
    has_new_keys = needs_version_3((instance.terms, instance.bill_terms))
    has_new_signs = instance.features & {"negative_load", "negative_lags"}
    version = 3 if instance.added_rules or has_new_keys or has_new_signs else 1 if is_plain else 2
    data: dict[str, Any] = {"format": FORMAT, "version": version}
    if calendar := instance.calendar:
        data["calendar"] = attrs.asdict(calendar) | {"start": calendar.time_of(0).isoformat()}
    data["buy"] = instance.buy.tolist()
    for key in ("sell", "solar", "base_load", "cap"):
        data[key] = as_series(getattr(instance, key))
    if bill := instance.bill_terms:
        data |= as_table(bill)
        if data["grid_limit"] is None:
            del data["grid_limit"]
    data["machines"] = [_machine_data(instance, machine) for machine in range(instance.n_machines)]
    data["jobs"] = [_job_data(instance, job) for job in range(instance.n_jobs)]
    if terms := instance.terms:
        shop = {
            "changeovers": [entry.to_data() for entry in terms.changeovers],
            "resources": as_table(terms.resources),
            "stocks": as_table(terms.stocks),
            "makespan_cost": terms.makespan_cost,
        }
        data |= {key: value for key, value in shop.items() if value}
    if instance.added_rules:
        data["rules"] = {rule.name: unstructure(rule) for rule in instance.added_rules}
    return data


def _machine_data(instance: Instance, machine: int) -> dict[str, Any]:
    data: dict[str, Any] = (
        {"name": instance.machine_name(machine)} if instance.machine_names else {}
    )
    data["kind"] = int(instance.machine_class[machine])
    if down := periods_of(instance.down[data["kind"]]).tolist():
        data["down"] = down
    return data | as_table(instance.terms.machines[machine]) if instance.terms else data


def _job_data(instance: Instance, job: int) -> dict[str, Any]:
    data: dict[str, Any] = {"name": instance.job_name(job)} if instance.job_names else {}
    if instance.release[job]:
        data["release"] = int(instance.release[job])
    if instance.terms:
        data |= as_table(instance.terms.jobs[job])
    if instance.due[job] < instance.n_slots:
        key = "deadline" if {"late_cost", "late_fee"} & set(data) else "due"
        data[key] = int(instance.due[job])
    if "modes" in data:
        examples = np.unique(instance.machine_class, return_index=True)[1].tolist()
        for mode in data["modes"]:
            if is_by_machine(draws := mode["consumption"]):
                mode["consumption"] = [draws[machine] for machine in examples]
        return data
    if not instance.allowed[job].all():
        data["machines"] = np.flatnonzero(instance.allowed[job, instance.machine_class]).tolist()
    draw = job_profiles(instance, job).tolist()
    draw = [row[:length] for row, length in zip(draw, instance.lengths[job], strict=True)]
    if any(instance.shop) and instance.allowed[job].any():
        draw = [row if may else None for row, may in zip(draw, instance.allowed[job], strict=True)]
    given = [row for row in draw if row]
    data["consumption"] = given[0] if all(row == given[0] for row in given) else draw
    return data


def write_instance(instance: Instance, file: str | PathLike[str]) -> None:
    """Write an instance as JSON, with a line for each series, machine and job."""

    def layout(key: str, value: Any) -> str:
        if key not in _A_LINE_EACH:
            return json.dumps(value)
        return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"

    lines = [f' "{key}": {layout(key, value)}' for key, value in instance_to_data(instance).items()]
    write_atomically(Path(file), "{\n" + ",\n".join(lines) + "\n}\n")
