"""The key `stocks`: silos, tanks and buffers, with their levels and what leaves them."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ilsrun import InputError
from ilsrun.kit import fold, located
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.findings import Findings, Reading
from ilsrun_plant.common.horizon import Horizon
from ilsrun_plant.common.spec import ListFile, known_keys
from ilsrun_plant.reading.days_off import read_band_means
from ilsrun_plant.reading.orders.flows import StockNames
from ilsrun_plant.reading.plant_file import PlantFile, find_file
from ilsrun_plant.reading.shop.downtime import rows_by_name
from ilsrun_plant.reading.tables.amounts import Amount
from ilsrun_plant.reading.tables.cells import Cell, KeyTable
from ilsrun_plant.reading.tables.columns import Column, read_list
from ilsrun_plant.reading.tables.list_table import ListTable
from ilsrun_plant.reading.tables.names import NameIndex
from ilsrun_pmstvp.records import Stock

LEVELS, RATES = ("initial", "min", "final", "max"), ("demand", "supply")
COLUMNS = {
    # Its name.
    "stock": Column(("name", "stocks"), ("silo", "tank", "buffer", "material")),
    # Of its levels. Any one level may name it instead. Weights and volumes are converted.
    "unit": Column(("units",), ("uom",)),
    # The level at the start. One outside the limits is taken no further, and the plan ends at `min`
    # or above.
    "initial": Column(("level", "initial level"), ("start", "current level"), "material"),
    # The lowest level allowed. Any level may be a share of `max`, as in `40 %`.
    "min": Column(("minimum", "min level"), ("reserve", "safety stock"), "material"),
    # The highest level allowed.
    "max": Column(("maximum", "max level", "capacity"), ("size",), "material"),
    # The least level at the end. For a stock that a process fills, by default `initial`.
    "final": Column(("final level",), ("end", "end level", "target"), "material"),
    # What leaves, as in `80 t/h` or `1900 t/day`. In the plant file, also a number for each hour,
    # or bands.
    "demand": Column((), ("outflow", "consumption", "dispatch"), "material"),
    # What comes in, likewise.
    "supply": Column((), ("inflow",), "material"),
}


class Silo(NamedTuple):
    name: str
    unit: str
    initial: float
    min: float
    max: float | None
    final: float | None
    # [slot]: what leaves in an hour, less what comes in.
    demand: Floats


def stock_names(silos: Sequence[Silo]) -> StockNames:
    return StockNames(NameIndex("stock", (s.name for s in silos)), [s.unit for s in silos])


def read_stocks(file: PlantFile) -> list[Silo]:
    value = file.plant.stocks
    if value is None:
        return []
    if isinstance(value, list):
        raise InputError("expected a file, or tables like [stocks.Cement]", place="stocks")
    if isinstance(value, dict) and "file" not in map(fold, value):
        reading = file.findings.begin("stocks")
        silos = [_from_keys(name, keys, file, reading) for name, keys in value.items()]
        if len(stock_names(silos).names) < len(silos):
            raise InputError("a stock is listed twice", place="stocks")
        return silos
    source = file.source(value, ListFile, "stocks")
    return read_stock_table(
        find_file(file.folder, source.file), source, file.horizon, file.findings
    )


def read_stock_table(
    path: Path, source: ListFile, horizon: Horizon, findings: Findings
) -> list[Silo]:
    reading = findings.begin("stocks", path)
    records = read_list(path, source, COLUMNS, "stock", horizon.calendar, reading)
    cells = ListTable(records, source, horizon, reading, (*LEVELS, *RATES))
    cells.report_columns(())
    return [
        _silo(name, partial(cells.once, rows), {}, horizon, reading)
        for name, rows in rows_by_name(cells, "stock").items()
    ]


def _from_keys(name: str, given: Any, file: PlantFile, reading: Reading) -> Silo:
    place, plant = f"stocks.{name}", file.plant
    keys = known_keys(given, ["unit", *LEVELS, *RATES], place)
    read = KeyTable(keys, place, plant.decimal).read

    def of_bands(key: str, value: Any, unit: str) -> Floats:
        def rate(each: Any) -> float:
            return Amount.of(Cell.of_key(each, plant.decimal)).an_hour(unit, may_be_bare=True)

        with located(place=f"{place}.{key}"):
            return read_band_means(file, value, rate, f"{place}.{key}", is_tariff=False)

    listed = [key for key in RATES if isinstance(keys.get(key), list)]
    bands = {key: partial(of_bands, key, keys.pop(key)) for key in listed}
    with located(place=place):
        return _silo(name.strip(), read, bands, file.horizon, reading)


def _silo(
    name: str, read: Callable[..., Any], bands: dict[str, Any], horizon: Horizon, reading: Reading
) -> Silo:
    """`read` takes a key and a converter. Each of `bands` gives a rate by slot, from the unit."""
    units = (read(key, lambda cell: Amount.of(cell).unit) for key in (*LEVELS, *RATES))
    unit = read("unit", lambda cell: str(cell.text)) or next(filter(None, units), "")

    def level(cell: Cell) -> float:
        if (amount := Amount.of(cell)).unit != "%" or unit == "%":
            return amount.once(unit)
        if not most:
            raise InputError("a share needs the stock's `max`")
        return float(amount.value / 100 * most)

    def rate(cell: Cell) -> float:
        return Amount.of(cell).an_hour(unit, may_be_bare=reading.path is None)

    most = read("max", lambda cell: Amount.of(cell).once(unit))
    initial, least, final = (read(key, level) for key in LEVELS[:3])
    for key, each in (("min", least), ("final", final)):
        if most is not None and (each or 0.0) > most:
            cause = f"the {key} of {name!r}, {each:g}, is more than its max of {most:g}"
            raise InputError(cause, reading.path)
    if initial is None:
        reading.warn(f"{name!r} has no `initial` level, so it starts empty")
    demand, supply = (
        bands[key](unit) if key in bands else np.full(horizon.slots, read(key, rate) or 0.0)
        for key in RATES
    )
    silo = Silo(name, unit, initial or 0.0, least or 0.0, most, final, demand - supply)
    reading.details[name] = _described(silo)
    return silo


def _described(silo: Silo) -> str:
    levels = {"starts with": silo.initial, "at least": silo.min or None, "at most": silo.max}
    levels["ends with at least"] = silo.final
    parts = [f"{k} {v:.10g} {silo.unit}".strip() for k, v in levels.items() if v is not None]
    if silo.demand.any():
        rates = " to ".join(f"{e:.10g}" for e in sorted({silo.demand.min(), silo.demand.max()}))
        parts.append(f"demand {rates} {silo.unit}".strip() + " an hour")
    return ", ".join(parts)


def stocks_in_slots(
    silos: Sequence[Silo], produced: Collection[int], horizon: Horizon
) -> list[Stock]:
    """What is `produced` ends as full as it began, or else emptying it would pass for a saving."""
    stocks = []
    for at, silo in enumerate(silos):
        demand, final = silo.demand * horizon.calendar.slot_hours, silo.final
        if final is None and at in produced:
            final = silo.initial if silo.max is None else min(silo.initial, silo.max)
        each = tuple(demand.tolist()) if np.ptp(demand) else float(demand[0])
        stocks.append(Stock(silo.name, silo.initial, silo.min, silo.max, final, each))
    return stocks
