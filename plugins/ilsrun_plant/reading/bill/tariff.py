"""The tariff's keys, in the plant file or in a file of their own, and the keys of carbon."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import check_version, located, match_keys, read_toml, structure
from ilsrun_plant.common import bands
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.clock import HOUR, midnights_of
from ilsrun_plant.common.days import EPOCH
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.common.horizon import horizon_of
from ilsrun_plant.common.spec import (
    EMISSIONS,
    DateOrder,
    Decimal,
    Plant,
    SeriesFile,
    setting,
    tables_of,
)
from ilsrun_plant.common.units import plant_currencies
from ilsrun_plant.common.words import words
from ilsrun_plant.model.carbon import KG_IN_TONNE
from ilsrun_plant.model.tariff import ENERGY, FEED_IN, Tariff
from ilsrun_plant.reading.amounts import Period, charge, charge_by_period, tax_rate
from ilsrun_plant.reading.bill.peak_charges import days_in, days_of, read_peak_charges
from ilsrun_plant.reading.days_off import days_off_for
from ilsrun_plant.reading.plant_file import PlantFile, find_file
from ilsrun_plant.reading.series_keys import read_parts, read_series
from ilsrun_plant.series.tables.vocabulary import names_only_a_time
from ilsrun_pmstvp import Calendar

VERSION = 1
# The plant file's keys that a tariff file may hold instead.
TARIFF_KEYS = (
    *("buy", "sell", "peak_charge", "standing_charge", "tax", "meter_minutes"),
    "tariff_holidays",
)
_VAT = ("vat", "gst", "mwst", "ust", "umsatzsteuer", "mehrwertsteuer", "tva", "iva", "btw", "moms")


@attrs.frozen(kw_only=True)
class _TariffFile:
    """The files that it names are found from its own folder."""

    # Of this format.
    version: int = VERSION
    # What to call it.
    name: str = ""
    # If stated, it must be the plant's.
    currency: str | None = None
    # As in the plant file.
    buy: Any
    # Likewise.
    sell: Any = None
    # Likewise.
    peak_charge: Any = None
    # Likewise.
    standing_charge: Any = None
    # Likewise.
    tax: Any = None
    # Likewise.
    meter_minutes: int | None = None
    # Likewise. Here it may also be called `holidays`.
    tariff_holidays: Any = None
    # As under "Any file", for every file that does not say otherwise.
    decimal: Decimal | None = None
    # Likewise.
    date_order: DateOrder | None = None


@attrs.frozen(kw_only=True)
class _StandingCharge:
    # For the invoice.
    name: str | None = None
    # An amount, such as "45 EUR/month".
    price: Any
    # "day", "month" or "year": what the price is for, if its unit does not say.
    per: Period | None = None


class TariffTable(NamedTuple):
    """A tariff file's keys. It can stand for the file's name, with some of them changed."""

    path: Path
    table: dict[str, Any]

    @classmethod
    def of(cls, tariff: Any, folder: Path) -> "TariffTable":
        """Each call gives a table of its own."""
        if isinstance(tariff, TariffTable):
            return cls(tariff.path, dict(tariff.table))
        with located(path := find_file(folder, structure(tariff, str, "tariff"))):
            return cls(path, match_keys(read_toml(path), ["version", "holidays", *TARIFF_KEYS]))


class TariffReader:
    """Reads the tariff for the file's `horizon`, which may be any stretch of time."""

    def __init__(self, file: PlantFile) -> None:
        self.name, self._path, self._keys = "", None, set[str]()
        self.file = self._own = file
        # Before curtailing. Scenarios add their errors to this.
        self.stated_sell: Floats = np.zeros(0)
        if (tariff := file.plant.tariff) is not None:
            self._path, table = TariffTable.of(tariff, file.folder)
            with located(self._path):
                self._take(self._path, table)
        elif file.plant.buy is None:
            raise InputError("the key 'buy' is missing")

    def _take(self, path: Path, table: dict[str, Any]) -> None:
        plant = self.file.plant
        check_version(table.get("version", VERSION), VERSION)
        if "holidays" in table and "tariff_holidays" not in table:
            table["tariff_holidays"] = table.pop("holidays")
        stated = structure(table, _TariffFile)
        own = plant_currencies(plant.currency)
        if stated.currency and not set(plant_currencies(stated.currency)) & set(own):
            cause = f"the tariff is in {stated.currency}, but the plant in {plant.currency}"
            raise InputError(cause, place="currency")
        given = {key: each for key in TARIFF_KEYS if (each := getattr(stated, key)) is not None}
        for key in given:
            if getattr(plant, key) != getattr(attrs.fields(Plant), key).default:
                raise InputError("the plant file has this key too; keep one of the two", place=key)
        self.name, self._keys = stated.name or path.stem, set(given)
        self.file = self.file._replace(plant=attrs.evolve(plant, **given))
        formats: dict[str, Any] = {
            key: getattr(stated, key) or getattr(plant, key) for key in ("decimal", "date_order")
        }
        own_plant = attrs.evolve(self.file.plant, **formats)
        self._own = self.file._replace(plant=own_plant, folder=path.parent)

    @contextmanager
    def stating(self, key: str) -> Iterator[PlantFile]:
        """The file that states this key. Errors inside name it."""
        is_own, readings = key in self._keys, self.file.findings.readings
        count = len(readings)
        with located(self._path if is_own else None):
            yield self._own if is_own else self.file
        for reading in readings[count:] if is_own else ():
            reading.path = reading.path or self._path

    def read(self) -> Tariff:
        plant, _, horizon, findings = self.file
        with self.stating("tariff_holidays") as file:
            if plant.tariff_holidays is not None:
                days_off_for(file, is_tariff=True, is_named=False)
        with self.stating("buy") as file:
            components = _read_components(file)
        with self.stating("sell") as file:
            sell = self.stated_sell = read_series(file, "sell", plant.sell)
        with self.stating("meter_minutes"), located(place="meter_minutes"):
            meter_slots = _meter_slots(plant.meter_minutes, horizon.calendar, findings)
        start = horizon_of(plant).calendar.time_of(0).date()
        with self.stating("peak_charge") as file:
            peaks = read_peak_charges(file, meter_slots, start)
        with self.stating("standing_charge") as file:
            standing = _read_standing_charges(file)
        with self.stating("tax") as file:
            taxes = _read_taxes(file)
        lines = [*components, *(peak.line for peak in peaks), *standing, *taxes, FEED_IN, "total"]
        for line in lines:
            if lines.count(line) > 1 or not line.strip():
                raise InputError(f"each line of the bill needs a name of its own, unlike {line!r}")
        factor, carbon_price = _read_carbon(self.file)
        return Tariff(
            name=self.name,
            slot_hours=horizon.calendar.slot_hours,
            meter_slots=meter_slots,
            components=components,
            # Solar that would be sold at a loss is thrown away, which costs nothing.
            sell=np.maximum(sell, 0.0) if plant.curtail else sell,
            peaks=peaks,
            standing_charges=standing,
            taxes=taxes,
            emission_factor=factor,
            carbon_price=carbon_price,
        )


def refuse_tariff_as_plant(table: dict[str, Any], name: str) -> None:
    keys = {key.strip().casefold() for key in table}
    if "buy" in keys and not keys & {"jobs", "machines", "start", "end", "slot_minutes"}:
        raise InputError(f"this is a tariff; name it in a plant file, as {setting('tariff', name)}")


def named_components(buy: Any) -> dict[str, Any]:
    """Empty unless `buy` is a table of components. Any other table names a file."""
    reserved = {*attrs.fields_dict(SeriesFile), *bands.KEYS}
    if not isinstance(buy, dict) or any(key.strip().casefold() in reserved for key in buy):
        return {}
    return buy


def _read_components(file: PlantFile) -> dict[str, Floats]:
    if named := named_components(file.plant.buy):
        _refuse_stray_keys(named, "buy")
        _refuse_what_does_not_add_up(named)
        return {name: read_series(file, "buy", value, name) for name, value in named.items()}
    price, added = read_parts(file, "buy", file.plant.buy)
    return {ENERGY: price} if added is None else {"market price": price, "fees": added}


def _refuse_what_does_not_add_up(components: dict[str, Any]) -> None:
    """A price sheet lists the prices of day and night, and the rate of VAT, like any other."""
    flat = {name: each for name, each in components.items() if not isinstance(each, list | dict)}
    if (bands := [name for name in flat if names_only_a_time(name)])[1:]:
        raise InputError(
            f"{bands[0]!r} and {bands[1]!r} would be added up; if each holds at its own times, "
            'write bands: [{ value = 0.19 }, { hours = "06:00-22:00", value = 0.28 }]',
            place="buy",
        )
    for name, value in flat.items():
        is_vat = any(word in _VAT for word in words(name.casefold())[:1])
        if (is_vat and not isinstance(value, str)) or str(value).strip().endswith("%"):
            raise InputError(
                'a rate belongs in `tax`, as tax = { VAT = "19%" }; a price needs its unit here, '
                'as "2.05 ct/kWh"',
                place=f"buy.{name}",
            )


def _refuse_stray_keys(names: Iterable[str], table: str) -> None:
    """In TOML, a key below a table's heading belongs to that table, whatever was meant."""
    keys = attrs.fields_dict(Plant).keys() | attrs.fields_dict(_TariffFile).keys()
    for name in names:
        if re.sub("[ -]", "_", name.strip().casefold()) in keys - {table}:
            raise InputError(
                f"this is a key of the file, so move it above [{table}]; if it is a line of the "
                "bill, give it another name",
                place=f"{table}.{name}",
            )


def _read_standing_charges(file: PlantFile) -> dict[str, Floats]:
    stated = file.plant.standing_charge
    tables = [{"price": stated}] if isinstance(stated, str | int | float) else tables_of(stated)
    charges = structure(tables, tuple[_StandingCharge, ...], "standing_charge")
    days, day_of = days_of(file) if charges else ([], np.zeros(0, dtype=int))
    shares = {}
    for index, stated in enumerate(charges):
        place = f"standing_charge[{index}]"
        name = stated.name or "standing charge" + f" {index + 1}" * (len(charges) > 1)
        if name in shares:
            raise InputError(f"several charges are called {name!r}", place=f"{place}.name")
        (price, per), by_day = charge_by_period(file.plant, stated.price, stated.per, place), []
        if per is None:
            advice = 'write it like "30 EUR/month", or set per = "day", "month" or "year"'
            raise InputError(f"the price needs its period: {advice}", place=place)
        for day in days:
            # A day on which the clocks change costs as much as any other.
            begin, end = midnights_of((day - EPOCH).days, file.horizon.zone)
            by_day.append(price / days_in(per, day) * HOUR / (end - begin))
        shares[name] = np.array(by_day)[day_of] * file.horizon.calendar.slot_hours
    return shares


def _read_taxes(file: PlantFile) -> dict[str, float]:
    tax, rates = file.plant.tax, {}
    named = tax if isinstance(tax, dict) else {} if tax is None else {"tax": tax}
    _refuse_stray_keys(named, "tax")
    for name, value in named.items():
        place = f"tax.{name}" if isinstance(tax, dict) else "tax"
        rates[name] = tax_rate(file.plant, value, place)
    return rates


def _read_carbon(file: PlantFile) -> tuple[Floats | None, float]:
    """The emission factor in kg per kWh, and the price of a kg."""
    factor, price = file.plant.emission_factor, file.plant.carbon_price
    if factor is None:
        if price is not None:
            raise InputError(f"it needs an `{EMISSIONS}`", place="carbon_price")
        return None, 0.0
    per_tonne, period = charge(file.plant, price or 0.0, "carbon_price", "t")
    if period:
        raise InputError(f"it is for a tonne, not for a {period}", place="carbon_price")
    if 0 < per_tonne < 1 and not isinstance(price, str):
        file.findings.warn(
            f"carbon_price: {price:g} is read as the price of a tonne; if it is for a kg, write "
            f'"{price:g} {file.plant.currency}/kg"'
        )
    return read_series(file, EMISSIONS, factor), per_tonne / KG_IN_TONNE


def _meter_slots(minutes: int | None, calendar: Calendar, findings: Findings) -> int:
    slot = calendar.slot_minutes
    if minutes is None:
        return 1
    if not 1 <= minutes <= 1440:
        raise InputError(f"a meter period must last from 1 to 1440 minutes, not {minutes}")
    if minutes < slot and slot % minutes == 0:
        findings.notes.append(
            f"meter_minutes: loads are means over slots of {slot} min, so the meter may see a "
            f"higher peak; set slot_minutes = {minutes} to plan for it"
        )
        return 1
    if minutes % slot:
        raise InputError(f"{minutes} min is no whole number of {slot} min slots")
    start = calendar.time_of(0)
    if (60 * start.hour + start.minute) % minutes:
        raise InputError(f"the start, {start:%H:%M}, is not the beginning of a meter period")
    return minutes // slot
