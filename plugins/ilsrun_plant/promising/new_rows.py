"""A new order as further rows of the plant's job list, which are then read like all others."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from ilsrun import InputError
from ilsrun.kit import NumberCell, NumberReader, Row, Table, fold, located, unknown_name
from ilsrun_plant.common.findings import QuietFindings
from ilsrun_plant.common.horizon import horizon_of
from ilsrun_plant.common.spec import JobsFile, Plant
from ilsrun_plant.common.units import minutes_in_heading, power_unit
from ilsrun_plant.common.words import heading_key
from ilsrun_plant.reading.orders.choice import choose_columns
from ilsrun_plant.reading.orders.columns import COLUMNS, LENGTHS, POWERS, PROGRESS, RUN_TIMES
from ilsrun_plant.reading.orders.times import TIME_COLUMNS
from ilsrun_plant.reading.plant_file import PlantFile, find_file
from ilsrun_plant.reading.tables.columns import column_namer, read_list
from ilsrun_plant.reading.tables.measures import basis_of, rate_unit

# New rows are numbered from here, beyond any table's, so that an error can be traced to them.
FIRST_NUMBER = 90_000_000
_NEW_ROW = re.compile(r"(line|row|record) (9\d{7})\b")
# What was true of the order that is copied, but not of the new one.
_NOT_COPIED = (*TIME_COLUMNS, "after", *PROGRESS)
_WITH_POINT = re.compile(r"\d+\.(\d\d?|\d{4,})")

# Of each group a list has one column, so a further one would change how its own rows are read.
_RIVALS = (set(RUN_TIMES), set(POWERS), {"quantity", "pieces"})

Cells = dict[int, str]


@attrs.frozen(kw_only=True)
class Request:
    file: Path | None = None
    like: str | None = None
    name: str | None = None
    # By a heading of the list or the name of a column: a value, and the option that gave it.
    values: Mapping[str, tuple[str, str]] = attrs.Factory(dict)


@attrs.frozen(kw_only=True)
class _ReadJobsFile(JobsFile):
    """A job list whose table is at hand."""

    table: Table

    def read(self, path: Path, *arguments: Any, **keys: Any) -> Table:
        return self.table


def _have_same_unit(heading: str, other: str) -> bool:
    """Only plain units of power, energy and time are compared."""
    if heading_key(heading) == heading_key(other):
        return True
    first, second = ((power_unit(each), minutes_in_heading(each)) for each in (heading, other))
    is_plain = not any(basis_of(at) or rate_unit(at) or ":" in at for at in (heading, other))
    return is_plain and any(first) and first == second


class NewRows:
    def __init__(self, request: Request, folder: Path) -> None:
        self._request, self._folder = request, folder
        self._counts = "line"
        # The names of the new orders, once they are added.
        self.orders: list[str] = []

    def added_to(self, plant: Plant) -> Plant:
        request, findings = self._request, QuietFindings(version=plant.version_meant)
        file = PlantFile(plant, self._folder, horizon_of(plant), findings)
        self._source = source = file.source(plant.jobs, JobsFile, "jobs")
        table = source.read(find_file(self._folder, source.file), "jobs")
        calendar, reading = file.horizon.calendar, findings.begin("jobs")
        self._list = records = read_list(table, source, COLUMNS, "job", calendar, reading)
        choose_columns(records, source, reading)
        self._listed = sorted([*records.rows, *records.left_out], key=lambda row: row.number)
        self._headings, self._name_of = list(records.header.cells), column_namer(COLUMNS, calendar)
        while not self._headings[-1]:
            self._headings.pop()
        self._used = records.places
        self._width = len(self._headings)
        rows = self._rows_of_file(request.file) if request.file else self._rows_like(request.like)
        self._name(rows)
        for key, (value, option) in request.values.items():
            with located(place=option):
                self._set(list(rows.values()), key, value, option)
        table = self._joined(table, rows)
        jobs = _ReadJobsFile(**attrs.asdict(source, recurse=False), table=table)
        return attrs.evolve(plant, jobs=jobs)

    def _column(self, key: str) -> int | None:
        """The place of a heading, or of the column that it names. One that is lacking is added."""
        for at, heading in enumerate(self._headings):
            if heading_key(heading) == heading_key(key):
                return at
        if (name := self._name_of(key)) is None:
            return None
        if name not in self._used:
            for rivals in (group & self._used.keys() for group in _RIVALS if name in group):
                if rivals:
                    own = self._headings[self._used[min(rivals)]]
                    raise InputError(f"in place of {key!r}, the job list has {own!r}; use that")
            if name in ("pieces", "operation"):
                raise InputError(f"the job list is not planned by a column {key!r}")
            self._used[name] = len(self._headings)
            self._headings.append(key)
        return self._used[name]

    def _set(self, rows: list[Cells], key: str, value: str, option: str) -> None:
        used = self._used
        if option in ("--machines", "--run-time"):
            rows = rows[:1]
        if option == "--run-time":
            key = next((name for name in (*LENGTHS, "time_per_piece") if name in used), key)
            if key == "time_per_piece":
                self._set(rows, "pieces", "1", "--pieces")
            if NumberReader.recognises(value):
                raise InputError(f"give a unit, as in {value}h or {value}min")
        if option == "--pieces":
            counts = (name for name in ("pieces", "open_pieces") if name in used)
            if not (key := next(counts, "")):
                raise InputError("the job list has no times by the piece; give a --run-time")
        if (at := used[key] if option != "--set" and key in used else self._column(key)) is None:
            raise InputError(unknown_name("column", key, filter(None, self._headings)))
        for cells in rows:
            cells[at] = NumberCell(value) if _WITH_POINT.fullmatch(value) else value
            cells.pop(used.get(f"{key}_time", -1), None)

    def _rows_like(self, like: str | None) -> dict[int, Cells]:
        """Those of the order of this name, or else of the last that has this text in a cell."""
        if like is None:
            return {1: self._passing_filters()}
        orders, name = dict[str, list[Row]](), ""
        for row in self._listed:
            name = fold(self._list.text(row, "job")) or name
            orders.setdefault(name, []).append(row)
        holding = (
            rows
            for rows in reversed(orders.values())
            if any(fold(cell) == fold(like) for row in rows for cell in row.cells)
        )
        if not like.strip() or not (found := orders.get(fold(like)) or next(holding, None)):
            names = (self._list.text(rows[0], "job") for rows in orders.values())
            raise InputError(unknown_name("order", like, names), place="--like")
        dropped = {self._used.get(name) for name in ("job", *_NOT_COPIED)}
        left_out = {row.number for row in self._list.left_out}
        return {
            row.number: {at: cell for at, cell in enumerate(row.cells) if at not in dropped}
            | (self._passing_filters() if row.number in left_out else {})
            for row in found
        }

    def _passing_filters(self) -> Cells:
        """A status, say, with which a row is read. Filters on planned columns stay in force."""
        filtered = set(map(heading_key, {**self._source.where, **self._source.where_not}))
        return {
            at: next(filter(None, (row.cell(at) for row in self._list.rows)), "")
            for at, heading in enumerate(self._headings)
            if heading_key(heading) in filtered and at not in self._used.values()
        }

    def _rows_of_file(self, path: Path) -> dict[int, Cells]:
        table = attrs.evolve(self._source, sheet=None).read(path, "jobs")
        self._counts, known = table.counts, set(map(heading_key, self._headings)) - {""}

        def headings_in(row: Row) -> int:
            return sum(
                bool(heading_key(cell) in known or self._name_of(cell)) for cell in row.cells
            )

        header = max(table.rows[:50], key=headings_in)
        if 2 * headings_in(header) > sum(map(bool, header.cells)):
            rows = table.rows[table.rows.index(header) + 1 :]
            places = [self._place_for(cell, table, header) for cell in header.cells]
        else:
            # Rows that were copied from the list without its header.
            rows, places = table.rows, list(range(self._width))
        if not rows:
            raise InputError("the table lists no order", path)
        for row in rows:
            if any(row.cells[len(places) :]):
                raise table.error("this row has more cells than the header", row)
        return {
            row.number: self._passing_filters()
            | {at: c for at, c in zip(places, row.cells, strict=False) if at is not None and c}
            for row in rows
        }

    def _place_for(self, heading: str, table: Table, header: Row) -> int | None:
        if not heading:
            return None
        with located(table.path, table.place(header)):
            at = self._column(heading)
        if at is None:
            raise table.error(unknown_name("column", heading, filter(None, self._headings)), header)
        column = COLUMNS.get(self._name_of(heading) or "")
        has_unit = column and column.measure not in ("", "time")
        if has_unit and not _have_same_unit(heading, self._headings[at]):
            cause = f"the job list calls this column {self._headings[at]!r}; use that, and its unit"
            raise table.error(cause, header, heading)
        return at

    def _name(self, rows: dict[int, Cells]) -> None:
        at, request = self._used["job"], self._request
        if request.name or not any(cells.get(at) for cells in rows.values()):
            for cells in rows.values():
                cells[at] = request.name or "new order"
        if not next(iter(rows.values())).get(at):
            raise InputError("the first row names no order", request.file)
        self.orders = [*dict.fromkeys(cells[at] for cells in rows.values() if cells.get(at))]
        listed = {fold(self._list.text(row, "job")) for row in self._listed}
        for name in self.orders:
            if fold(name) in listed:
                raise InputError(
                    f"the job list has an order {name!r} already. Give the new one another --name; "
                    "or, if the plan lacks the listed one, ask without giving any order",
                    request.file,
                    None if request.file else "--name",
                )

    def _joined(self, table: Table, rows: dict[int, Cells]) -> Table:
        width, header = len(self._headings), self._list.header.number
        last = max((row.number for row in self._listed), default=header)
        added = self._headings[self._width :]

        def widened(row: Row) -> Row:
            """On a sheet, remarks may stand where the added columns now are."""
            cells = [row.cell(at) for at in range(self._width)]
            return row._replace(cells=cells + (added if row.number == header else []))

        new = [
            Row(FIRST_NUMBER + number, [cells.get(at, "") for at in range(width)])
            for number, cells in rows.items()
        ]
        # A row of totals, which ends the list, is left out.
        old = [row for row in table.rows if row.number <= last]
        return table._replace(rows=[*(map(widened, old) if added else old), *new])

    def trace(self, error: InputError) -> None:
        """Let an error in a new row name where that row came from."""
        if error.place and (found := _NEW_ROW.match(error.place)):
            error.file, rest = self._request.file, error.place[found.end() :]
            row = f"{self._counts} {int(found[2]) - FIRST_NUMBER}"
            error.place = (row if error.file else "the new order") + rest
        error.cause = _NEW_ROW.sub("a new row", error.cause)
