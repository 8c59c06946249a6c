"""The table of machines."""

from typing import NamedTuple

import numpy as np

from ilsrun import InputError
from ilsrun.kit import NumberReader, Records, Row, Stamp, TimeReader, fold
from ilsrun_pmstvp.model.arrays import MAX_MAGNITUDE, Flags, check_size
from ilsrun_pmstvp.plant.horizon import Horizon, first_slot_from, last_edge_until, position
from ilsrun_pmstvp.plant.spec import TableFile

COLUMNS = {
    "machine": ("name", "machine name", "machines"),
    "factor": (),
    "down_from": ("downtime from", "down start"),
    "down_to": ("down until", "downtime to", "down end"),
}


class Machines(NamedTuple):
    names: list[str]
    factors: list[float]
    down: Flags


def until(reader: TimeReader, text: str) -> Stamp:
    """The end of something. A bare date could mean the day's beginning or its end."""
    stamp = reader.read(text)
    if stamp.seconds is None:
        raise InputError(
            f"add a time of day to {text!r}: 00:00 for its beginning, 24:00 for its end"
        )
    return stamp


def read_machines(source: TableFile, horizon: Horizon) -> Machines:
    """One row a machine, and a further row for each further period of downtime."""
    table = Records(source.read("machines"), COLUMNS, "machine")
    table.mention_unused_columns()
    numbers = NumberReader(
        table.texts("factor"), source.decimal, table.table.delimiter, limit=MAX_MAGNITUDE
    )
    times = TimeReader(table.texts("down_from", "down_to"), source.date_order)
    names: dict[str, str] = {}
    factors: dict[str, float] = {}
    downtimes: list[tuple[str, int, int]] = []
    for row in table.rows:
        name = table.text(row, "machine")
        is_down = table.text(row, "down_from") or table.text(row, "down_to")
        if not name:
            raise table.table.error("the machine has no name", row)
        if fold(name) in names and not is_down:
            raise table.table.error(f"{name!r} is listed twice", row)
        names.setdefault(fold(name), str(name))
        if table.text(row, "factor"):
            factor = table.read(row, "factor", numbers.read)
            if factor < 0:
                raise table.table.error("a factor cannot be negative", row, "factor")
            if factors.setdefault(fold(name), factor) != factor:
                raise table.table.error(f"{name!r} has another factor above", row, "factor")
        if is_down:
            downtimes.append((fold(name), *_downtime(table, row, times, horizon)))
    if not names:
        raise InputError("the table lists no machine", table.table.path)
    check_size(machines=len(names), slots=horizon.slots)
    down = np.zeros((len(names), horizon.slots), dtype=bool)
    for key, begin, end in downtimes:
        down[list(names).index(key), begin:end] = True
    return Machines(list(names.values()), [factors.get(key, 1.0) for key in names], down)


def _downtime(table: Records, row: Row, times: TimeReader, horizon: Horizon) -> tuple[int, int]:
    """Every slot that the period touches."""
    begin = table.read(row, "down_from", times.read)
    end = table.read(row, "down_to", lambda text: until(times, text))
    if end.days is None:
        end = end._replace(days=begin.days)
    first = table.read(row, "down_from", lambda _: position(horizon.calendar, begin))
    if table.read(row, "down_to", lambda _: position(horizon.calendar, end)) <= first:
        raise table.table.error("the downtime must end after it begins; add a date", row, "down_to")
    return last_edge_until(horizon, begin), first_slot_from(horizon, end)
