"""How many pieces or kilograms a row stands for, and how much of that is still to do."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from ilsrun import InputError
from ilsrun.kit import NumberCell, Row
from ilsrun_plant.common.spec import setting
from ilsrun_plant.reading.orders.times import JobTimes
from ilsrun_plant.reading.tables.cells import Cell
from ilsrun_plant.reading.tables.list_table import ListTable
from ilsrun_plant.reading.tables.measures import Basis, basis_of, kilograms_in

T = TypeVar("T")

_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d]+)\.?")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def refuse_doubtful_counts(cells: ListTable) -> None:
    """A count of 1,200 is hardly 1.2, whatever decimal mark the table's other columns have.

    Some systems do write every quantity with three decimals, so a column that shows that is read.
    """
    records = cells.records
    names = [name for name in ("pieces", "open_pieces", "done_pieces") if records.has(name)]
    if cells.source.decimal or any(kilograms_in(records.used[name]) for name in names):
        return
    typed = [
        (row, name, match[1] if (match := _WITH_UNIT.fullmatch(text)) else text)
        for name in names
        for row in cells.filled(records.rows, name)
        if not isinstance(text := records.text(row, name), NumberCell)
    ]
    others = {text for *_, text in typed if not _GROUPED.fullmatch(text)}
    if any(not text.isdigit() for text in others):
        return
    for row, name, text in typed:
        if not _GROUPED.fullmatch(text):
            continue
        count = cells.read(row, name, _pieces)
        if count < 1000 and (count % 1 or others - {"0"}):
            cause = f"{text!r} is ambiguous: it could be {count:g} or {1000 * count:g}"
            advice = f"or set {setting('decimal', text[-4])} if it has decimals"
            raise cells.error(f"{cause}. Export no thousands separator, {advice}", row, name)


def _pieces(cell: Cell) -> float:
    match = _WITH_UNIT.fullmatch(cell.text)
    is_counted = match and basis_of(f"per {match[2]}") == Basis()
    return (cell._replace(text=match[1]) if match and is_counted else cell).number()


def _kilograms(cell: Cell) -> float:
    match = _WITH_UNIT.fullmatch(cell.text)
    if (unit := kilograms_in(match[2] if match else cell.heading)) is None:
        raise InputError(f"{cell.text[:60]} has no unit of weight, such as kg or t")
    return (cell._replace(text=match[1]) if match else cell).number() * unit


class Quantities:
    """Of one operation. What its own rows leave blank is the order's, if that has one value."""

    def __init__(
        self, cells: ListTable, times: JobTimes, rows: Sequence[Row], order: Sequence[Row]
    ) -> None:
        self._cells, self._rows, self._order = cells, rows, order
        self.ordered = self._shared("pieces", _pieces)
        done, left = (cells.once(rows, name, _pieces) for name in ("done_pieces", "open_pieces"))
        if left is None and done is not None:
            if self.ordered is None:
                raise cells.error("the pieces done need the order's quantity in `pieces`", rows[0])
            left = max(self.ordered - done, 0.0)
        if self.ordered is None and left is not None:
            self.ordered = left + (done or 0.0)
        # The pieces still to make, and their share of the order.
        self.open = self.ordered if left is None else left
        self.share = (
            1.0 if left is None else left / self.ordered if self.ordered else float(left > 0)
        )
        # Open pieces are surer than the time booked, which counts only without them.
        booked = cells.once(rows, "actual_time", Cell.minutes) or 0.0
        self.minutes_done = booked if left is None else 0.0
        self.ended = times.actual(rows, "actual_end")
        # Pieces done may fall short by the scrap, but an open quantity is work to do.
        self.ends_short = bool(self.ended and left and cells.filled(rows, "open_pieces"))
        self.is_finished = not self.share or self.ended is not None
        self.has_started = bool(self.share < 1 or booked or times.actual(rows, "actual_start"))

    def _shared(self, column: str, convert: Callable[[Cell], T]) -> T | None:
        rows = self._cells.filled(self._rows, column) or self._order
        return self._cells.once(rows, column, convert)

    def multiplier(self, basis: Basis, row: Row) -> float:
        """How often a figure that is stated for `basis` counts in the whole order."""
        if not basis.is_weight:
            return self._counted(row) / basis.size
        headings = self._cells.records.used
        if (weight := self._shared("weight", _kilograms)) is None:
            if (unit := kilograms_in(headings.get("pieces", ""))) is None:
                cause = "a figure by weight needs the order's `weight`, with its unit"
                raise self._cells.error(cause, row)
            return self._counted(row, is_weight=True) * unit / basis.size
        each = basis_of(headings["weight"])
        return weight * (self._counted(row) / each.size if each else 1.0) / basis.size

    def _counted(self, row: Row, *, is_weight: bool = False) -> float:
        if self.ordered is None:
            advice = '; name it with columns = { pieces = "its heading" }'
            advice *= not self._cells.records.has("pieces")
            raise self._cells.error(f"a figure for each piece needs the quantity{advice}", row)
        if not is_weight and kilograms_in(heading := self._cells.records.used.get("pieces", "")):
            raise self._cells.error(f"{heading!r} is a weight, but a figure is for each piece", row)
        return self.ordered
