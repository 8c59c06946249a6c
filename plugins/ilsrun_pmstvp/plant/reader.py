"""A plant file and the files that it names, as an instance."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import check_version, located, match_keys, read_toml, structure
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.plant.bands import band_means, plain_number
from ilsrun_pmstvp.plant.horizon import Horizon, horizon_of
from ilsrun_pmstvp.plant.jobs import JobReader
from ilsrun_pmstvp.plant.machines import read_machines
from ilsrun_pmstvp.plant.series_file import SeriesReader
from ilsrun_pmstvp.plant.spec import VERSION, Plant, SeriesFile, TableFile, file_source

PRICES = ("buy", "sell")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


@attrs.frozen
class PlantReader:
    """Reads a plant file: TOML that names a job list, machines, prices, solar and limits."""

    name: ClassVar[str] = "plant"
    problem: ClassVar[str] = "pmstvp"

    def recognises(self, paths: Sequence[Path]) -> bool:
        if len(paths) != 1 or paths[0].suffix.lower() != ".toml":
            return False
        # Another problem may use TOML too.
        keys = {key.strip().casefold() for key in read_toml(paths[0])}
        return bool(keys & {"slot_minutes", "buy", "timezone", "currency"})

    def read_instance(self, paths: Sequence[Path]) -> Instance:
        with located(paths[0]):
            table = match_keys(read_toml(paths[0]), ["version"])
            check_version(table.get("version", VERSION), VERSION)
            return _build(structure(table, Plant), paths[0].parent)


def _build(plant: Plant, folder: Path) -> Instance:
    horizon = horizon_of(plant)
    machines = read_machines(
        file_source(plant.machines, TableFile, plant, folder, "machines"), horizon
    )
    source = file_source(plant.jobs, TableFile, plant, folder, "jobs")
    jobs = JobReader(source, horizon, machines.names).read()

    def series(key: str) -> Floats:
        return _series(plant, key, horizon, folder)

    hours, solar = horizon.calendar.slot_hours, series("solar")
    return Instance.build(
        consumption=[job.profile for job in jobs],
        release=[job.release for job in jobs],
        due=[job.due for job in jobs],
        allowed=[job.allowed for job in jobs],
        job_names=[job.name for job in jobs],
        machines=len(machines.names),
        factors=machines.factors,
        down=machines.down,
        machine_names=machines.names,
        buy=series("buy"),
        sell=series("sell"),
        solar=solar * hours,
        base_load=series("base_load") * hours,
        cap=np.minimum(series("power_limit"), series("grid_limit") + solar) * hours,
        calendar=horizon.calendar,
    )


def _series(plant: Plant, key: str, horizon: Horizon, folder: Path) -> Floats:
    """Each slot's mean price per kWh, or power in kW."""
    value = getattr(plant, key)
    if value is None:
        return np.full(horizon.slots, math.inf)
    with located(place=key):
        if isinstance(value, list):
            means = band_means(value, horizon, plant.decimal, key)
        elif isinstance(value, dict) or str(value).lower().strip().endswith(TABLE_SUFFIXES):
            source = file_source(value, SeriesFile, plant, folder, key)
            currency = plant.currency if key in PRICES else None
            means = SeriesReader(source, key, plant.timezone, currency).means(horizon)
        else:
            means = np.full(horizon.slots, plain_number(value, plant.decimal))
        if key not in PRICES and means.min() < 0:
            when = horizon.calendar.label(int(means.argmin()))
            raise InputError(f"cannot be negative, but is {means.min():g} kW at {when}")
    return means
