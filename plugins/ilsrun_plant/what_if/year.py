"""A variant's instance on other days: the same orders and shifts under those days' bill."""

from datetime import date, datetime, time
from typing import Any

import attrs

from ilsrun.kit import match_keys
from ilsrun_plant.common.horizon import Horizon
from ilsrun_plant.common.spec import AMOUNTS, tables_of
from ilsrun_plant.model.tariff import Tariff
from ilsrun_plant.reading.bill.peak_charges import read_peak_charges
from ilsrun_plant.reading.bill.tariff import TariffReader
from ilsrun_plant.reading.plant_file import PlantFile
from ilsrun_plant.reading.series_keys import read_series
from ilsrun_plant.what_if.costing import with_share_of
from ilsrun_pmstvp import Instance


def year_from(first: date, period: Horizon) -> Horizon:
    begin, end = (
        datetime.combine(day, time(), period.zone) for day in (first, first.replace(first.year + 1))
    )
    calendar = attrs.evolve(period.calendar, start=begin)
    return Horizon(calendar, int(calendar.slot_at(end)))


def without_paid_peaks(file: PlantFile, instance: Instance, days: float) -> Instance:
    """In another month the peak so far is unknown, and the period's own is all there is."""
    reader = TariffReader(file)
    tariff = _with_new_peaks(reader.read(), reader, file.horizon)
    return with_share_of(tariff, instance, file.horizon, days)


class History:
    """The series of a whole year, read once. `file` has the year as its horizon."""

    def __init__(self, file: PlantFile, has_base_load: bool) -> None:
        self._year, self._reader = file.horizon, TariffReader(file)
        self._tariff = self._reader.read()
        keys = [key for key in AMOUNTS if key != "base_load" or has_base_load]
        self._powers = {key: read_series(file, key, getattr(file.plant, key)) for key in keys}

    def moved(self, instance: Instance, first: int, days: float) -> Instance:
        """The past is known, so there are no scenarios."""
        calendar, whole = self._year.calendar, self._tariff
        when = Horizon(attrs.evolve(calendar, start=calendar.time_of(first)), instance.n_slots)
        slots = slice(first, first + instance.n_slots)
        tariff = attrs.evolve(
            _with_new_peaks(whole, self._reader, when),
            components={name: each[slots] for name, each in whole.components.items()},
            sell=whole.sell[slots],
            standing_charges={name: each[slots] for name, each in whole.standing_charges.items()},
            emission_factor=None if whole.emission_factor is None else whole.emission_factor[slots],
        )
        series: dict[str, Any] = {"buy": tariff.buy + tariff.carbon_cost, "sell": tariff.sell}
        series |= {key: each[slots] * tariff.slot_hours for key, each in self._powers.items()}
        return with_share_of(tariff, instance.replace(**series, scenarios=()), when, days)


def _with_new_peaks(tariff: Tariff, reader: TariffReader, when: Horizon) -> Tariff:
    with reader.stating("peak_charge") as file:
        tables = tables_of(file.plant.peak_charge)
        charges = [match_keys(table, ["paid_kw"]) | {"paid_kw": None} for table in tables]
        plant = attrs.evolve(file.plant, peak_charge=charges, paid_kw=None)
        start = when.calendar.time_of(0).date()
        peaks = read_peak_charges(
            file._replace(plant=plant, horizon=when), tariff.meter_slots, start
        )
    return attrs.evolve(tariff, peaks=peaks)
