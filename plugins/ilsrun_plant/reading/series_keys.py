"""A plant file's key that holds a series: a number, bands or files, checked for plausibility."""

import math
from functools import partial
from typing import Any

import numpy as np

from ilsrun import InputError
from ilsrun.kit import located, match_keys
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.horizon import Horizon
from ilsrun_plant.common.spec import EMISSIONS, PRICES, SeriesFile, setting
from ilsrun_plant.reading import plausibility
from ilsrun_plant.reading.amounts import has_unit, series_value
from ilsrun_plant.reading.days_off import read_band_means
from ilsrun_plant.reading.plant_file import PlantFile
from ilsrun_plant.series.reader import VALUES_SHOWN, SeriesReader

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".json", ".jsonl", ".xml", "*")


def names_files(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(isinstance(item, str) for item in value)
    return isinstance(value, dict) or str(value).lower().strip().endswith(SUFFIXES)


def read_series(file: PlantFile, key: str, value: Any, component: str = "") -> Floats:
    """Each slot's mean price or kg of CO2 per kWh, or power in kW."""
    means, added = read_parts(file, key, value, component)
    return means if added is None else means + added


def read_parts(
    file: PlantFile, key: str, value: Any, component: str = ""
) -> tuple[Floats, Floats | None]:
    """The series, and apart from it what the key `add` gives, unless that is a plain number."""
    horizon, advice, added = file.horizon, "", None
    place = f"{key}.{component}" if component else key
    if value is None:
        return np.full(horizon.slots, math.inf), None
    with located(place=place):
        count = len(file.findings.readings)
        if names_files(value):
            table = match_keys(value, ["add"]) if isinstance(value, dict) else {}
            if isinstance(table.get("add"), list | str):
                with located(place=f"{place}.add"):
                    added = _stated_means(file, key, table.pop("add"), f"{place}.add")
                value = table
            source = file.source(value, SeriesFile, place)
            means = _from_files(file.series(source, key), source.add, horizon)
            if means.max() <= 0:
                reverse = setting("scale", -source.scale if source.scale else -1)
                advice = f"; if the file counts the other way, set {reverse}"
        else:
            means = _from_plant_file(file, key, value, place)
        for reading in file.findings.readings[count:]:
            reading.component = component
        whole = means if added is None else means + added
        if key not in PRICES and whole.min() < 0:
            when = horizon.calendar.label(int(whole.argmin()))
            unit = "kg/kWh" if key == EMISSIONS else "kW"
            raise InputError(f"cannot be negative, but is {whole.min():g} {unit} at {when}{advice}")
        if key == EMISSIONS:
            plausibility.check_emission_factor(whole)
    return means, added


def _stated_means(file: PlantFile, key: str, value: Any, place: str) -> Floats:
    if not isinstance(value, list):
        return np.full(file.horizon.slots, series_value(file.plant, key, value))
    number = partial(series_value, file.plant, key)
    return read_band_means(file, value, number, place, is_tariff=key in PRICES)


def _from_plant_file(file: PlantFile, key: str, value: Any, place: str) -> Floats:
    means = _stated_means(file, key, value, place)
    if means.any() or key == "buy":
        reading, calendar = file.findings.begin(key), file.horizon.calendar
        reading.component = place.removeprefix(key).removeprefix(".")
        changes = np.flatnonzero(np.diff(means, prepend=np.nan) != 0)[:VALUES_SHOWN].tolist()
        reading.values = [(calendar.label(slot), float(means[slot])) for slot in changes]
        if reading.component and not (has_unit(value) or isinstance(value, list)):
            plausibility.check_fee(float(means[0]), calendar.currency, reading)
        elif key in PRICES:
            plausibility.check_prices(means, calendar.currency, reading, None)
    return means


def _from_files(series: SeriesReader, added: float, horizon: Horizon) -> Floats:
    means, reading = series.means(horizon), series.reading
    for file in series.files if reading.key in PRICES else ():
        own = file.between(*horizon.edges[[0, -1]]).values if series.files[1:] else means
        plausibility.check_prices(own, horizon.calendar.currency, file.reading, file)
    if reading.key == "solar":
        means = plausibility.without_standby(means, reading)
        plausibility.check_sunshine(means, horizon, series.files[0])
    plausibility.check_days_of_zeros(np.isclose(means, added, rtol=1e-9, atol=0), horizon, reading)
    return means
