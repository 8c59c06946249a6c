"""The table of machines."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ilsrun import InputError
from ilsrun.kit import NumberReader, Records, Row, Stamp, fold
from ilsrun_pmstvp.model.arrays import MAX_MAGNITUDE, Flags, check_size
from ilsrun_pmstvp.model.calendar import find_zone
from ilsrun_pmstvp.plant.clock import DAY, HOUR, instants
from ilsrun_pmstvp.plant.findings import Findings, Reading
from ilsrun_pmstvp.plant.horizon import Horizon, first_slot_from, last_edge_until, position
from ilsrun_pmstvp.plant.lists import Column, ListTimes, read_list, report_columns
from ilsrun_pmstvp.plant.spec import ListFile

COLUMNS = {
    "machine": Column(
        ("name", "machine name", "machines"),
        ("machine id", "machine no", "resource", "work center", "work centre", "equipment", "line"),
    ),
    "factor": Column(),
    "down_from": Column(
        ("downtime from", "down start"),
        ("downtime start", "maintenance from", "maintenance start", "unavailable from"),
        "time",
    ),
    "down_to": Column(
        ("down until", "downtime to", "down end"),
        ("downtime end", "downtime until", "maintenance to", "maintenance end", "unavailable to"),
        "time",
    ),
}
DOWNTIME = ("down_from", "down_to")


class Machines(NamedTuple):
    names: list[str]
    factors: list[float]
    down: Flags


def read_machines(path: Path, source: ListFile, horizon: Horizon, findings: Findings) -> Machines:
    """One row a machine, and a further row for each further period of downtime."""
    reading = findings.begin("machines", path)
    records = read_list(path, source, COLUMNS, "machine", horizon.calendar, reading)
    report_columns(records, reading, DOWNTIME)
    table = records.table
    numbers = NumberReader(
        records.texts("factor"), source.decimal, table.delimiter, limit=MAX_MAGNITUDE
    )
    times = ListTimes(records, DOWNTIME, source, horizon.calendar, reading)
    names: dict[str, str] = {}
    factors: dict[str, float] = {}
    downtimes: list[tuple[str, int, int]] = []
    for row in records.rows:
        name = records.text(row, "machine")
        is_down = not all(NumberReader.is_blank(records.text(row, each)) for each in DOWNTIME)
        if not name:
            raise table.error("the machine has no name", row)
        if fold(name) in names and not is_down:
            raise table.error(f"{name!r} is listed twice", row)
        names.setdefault(fold(name), str(name))
        if records.text(row, "factor"):
            factor = records.read(row, "factor", numbers.read)
            if factor < 0:
                raise table.error("a factor cannot be negative", row, "factor")
            if factors.setdefault(fold(name), factor) != factor:
                raise table.error(f"{name!r} has another factor above", row, "factor")
        if is_down:
            downtimes += [
                (fold(name), *s) for s in _downtime(records, row, times, horizon, reading)
            ]
    if not names:
        raise InputError("the table lists no machine", path)
    check_size(machines=len(names), slots=horizon.slots)
    down = np.zeros((len(names), horizon.slots), dtype=bool)
    index_of = {key: index for index, key in enumerate(names)}
    for key, begin, end in downtimes:
        down[index_of[key], begin:end] = True
    return Machines(list(names.values()), [factors.get(key, 1.0) for key in names], down)


def _downtime(
    records: Records, row: Row, times: ListTimes, horizon: Horizon, reading: Reading
) -> list[tuple[int, int]]:
    """Every slot that the period touches."""
    begin = records.read(row, "down_from", lambda text: times.begin(text, "down_from"))
    end = records.read(row, "down_to", lambda text: times.end(text, "down_to"))
    if begin.days is None and end.days is None:
        if begin.wall == end.wall:
            raise records.table.error("the downtime must end after it begins", row, "down_to")
        spans = _every_day(begin, end, horizon)
        if horizon.calendar.time_of(0).date() != horizon.calendar.time_of(horizon.slots - 1).date():
            reading.warn(
                "downtime without a date holds on every day; for one day only, add its date"
            )
        return spans
    if end.days is None:
        end = end._replace(days=(begin.days or 0) + (end.wall < (begin.seconds or 0)))
    first = records.read(row, "down_from", lambda _: position(horizon.calendar, begin))
    if records.read(row, "down_to", lambda _: position(horizon.calendar, end)) <= first:
        raise records.table.error("the downtime must end after it begins", row, "down_to")
    return [(last_edge_until(horizon, begin), first_slot_from(horizon, end))]


def _every_day(begin: Stamp, end: Stamp, horizon: Horizon) -> list[tuple[int, int]]:
    """Over midnight too. Where the clocks change, the longer reading counts."""
    zone, edges = find_zone(horizon.calendar.timezone), horizon.edges

    def slots(stamp: Stamp, day: int) -> list[float]:
        dated = stamp._replace(days=day)
        # A time that the clocks skip is passed when they jump.
        after_jump = dated._replace(seconds=((stamp.seconds or 0) // HOUR + 1) * HOUR)
        moments = instants(dated, zone) or instants(after_jump, zone)
        return [(moment - edges[0]) / (edges[1] - edges[0]) for moment in moments]

    spans = []
    for day in range(int(edges[0] // DAY) - 2, int(edges[-1] // DAY) + 2):
        firsts, lasts = slots(begin, day), slots(end, day + (end.wall < begin.wall))
        if firsts and lasts and firsts[0] < lasts[-1]:
            spans.append((max(math.floor(firsts[0]), 0), max(math.ceil(lasts[-1]), 0)))
    return spans
