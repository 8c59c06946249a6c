"""Which rows of a job list make an order, and which of those an operation."""

import re
from collections import Counter
from itertools import groupby
from typing import NamedTuple

from ilsrun.kit import NumberReader, Records, Row, fold
from ilsrun_plant.common.findings import Reading
from ilsrun_plant.common.words import first_few, mentions
from ilsrun_plant.reading.tables.cells import Cell
from ilsrun_plant.reading.tables.list_table import ListTable
from ilsrun_pmstvp.wording import listed

_PREFIXED = re.compile(r"(?:op\.? ?)?(\d{1,9})(?:[ .:_)-]+[^\W\d].*)?")
_NUMBERED = re.compile(r"(?:op\.? ?)?(\d{1,9})(?:\.0)?", re.ASCII)
_WITH_POINT = re.compile(r"\d+\.0")

Group = tuple[str, list[Row]]


class Order(NamedTuple):
    name: str
    # In their sequence. An operation's name is empty if the order is a single job.
    operations: list[Group]
    # The name without the number that tells it from another order of that name.
    written_name: str
    # For each operation, if the list has a column of sequence numbers.
    stages: tuple[int, ...] = ()

    @property
    def rows(self) -> list[Row]:
        return [row for _, rows in self.operations for row in rows]


def read_orders(cells: ListTable, *, splits_by_machine: bool) -> list[Order]:
    """With `splits_by_machine`, a row that names other machines begins the next operation."""
    records, reading, groups = cells.records, cells.reading, list[Group]()
    for row in records.rows:
        # A blank name continues the job above.
        name = str(records.text(row, "job"))
        if groups and (not name or fold(name) == fold(groups[-1][0])):
            groups[-1][1].append(row)
        elif name:
            groups.append((name, [row]))
        else:
            raise records.table.error("the job has no name", row)
    _check_order_numbers(groups, records, reading)
    orders = [
        Order(name, _operations(rows, records, splits_by_machine), name) for name, rows in groups
    ]
    # A program that holds the numbers as floats writes operation 10 as 10.0.
    if all(_WITH_POINT.fullmatch(name) for order in orders for name, _ in order.operations if name):
        for order in orders:
            order.operations[:] = [(name.removesuffix(".0"), own) for name, own in order.operations]
    if records.has("operation"):
        orders = [_in_sequence(order, cells) for order in _merged_by_name(orders, cells)]
    names = _made_unique([order.name for order in orders])
    repeated = [
        f"{name!r} on {records.table.place(order.rows[0])}"
        for name, order in zip(names, orders, strict=True)
        if name != order.name
    ]
    if repeated:
        reading.warn(
            "rows with one name that are not adjacent are separate jobs: "
            f"{first_few(repeated, 5)}; to make them steps of one job, put them next to each other"
        )
    return [order._replace(name=name) for name, order in zip(names, orders, strict=True)]


def _operations(rows: list[Row], records: Records, splits_by_machine: bool) -> list[Group]:
    if records.has("operation"):
        groups = [
            (name, own)
            for name, alike in split_where_changed(rows, records, "operation")
            for _, own in split_where_changed(alike, records, "sequence")
        ]
        if len(groups) > 1 and not groups[0][0]:
            raise records.table.error("the operation has no name", rows[0], "operation")
        return groups
    groups = split_where_changed(rows, records, "machines") if splits_by_machine else []
    numbered = [(str(number), each) for number, (_, each) in enumerate(groups, 1)]
    return numbered if len(numbered) > 1 else [("", rows)]


def split_where_changed(rows: list[Row], records: Records, column: str) -> list[Group]:
    """A blank cell continues the one above."""
    groups: list[Group] = []
    for row in rows:
        text = "" if NumberReader.is_blank(text := records.text(row, column)) else str(text)
        if groups and (not text or _key(text) == _key(groups[-1][0])):
            groups[-1][1].append(row)
        else:
            groups.append((text, [row]))
    return groups


def _key(name: str) -> str:
    """A stray full stop must not turn an alternative into a further operation."""
    return fold(name).rstrip(".,;:")


def operation_numbers(names: list[str]) -> list[int]:
    """Those that the names are or begin with. Empty unless all have one."""
    matches = [
        match for name in names if (match := _PREFIXED.fullmatch(_key(name).removesuffix(".0")))
    ]
    numbers = [int(match[1]) for match in matches]
    is_plain = all(_NUMBERED.fullmatch(match[0]) for match in matches)
    # The 3 of `3 axis milling` is no such number.
    is_usual = all(match[1][0] == "0" or int(match[1]) % 5 == 0 for match in matches)
    is_count = set(numbers) == set(range(1, len(set(numbers)) + 1))
    return numbers if len(numbers) == len(names) and (is_plain or is_usual or is_count) else []


def _merged_by_name(orders: list[Order], cells: ListTable) -> list[Order]:
    """An order's operations need not be adjacent, as in a list that is sorted by machine."""
    gathered: list[Order] = []
    first: dict[str, Order] = {}
    scattered: dict[str, Order] = {}
    for order in orders:
        earlier = first.setdefault(fold(order.name), order) if order.operations[0][0] else order
        if earlier is order:
            gathered.append(order)
            continue
        earlier.operations.extend(order.operations)
        scattered[earlier.name] = earlier
    doubtful = []
    for order in scattered.values():
        numbers = operation_numbers([name for name, _ in order.operations])
        if not cells.records.has("sequence") and len(set(numbers)) < len(order.operations):
            doubtful.append(repr(order.name))
    if doubtful:
        cells.reading.warn(
            f"the rows of {listed(doubtful)} are not adjacent, and are read as one order "
            "each; check the sequence of its operations, or give each a number of its own"
        )
    return gathered


def _in_sequence(order: Order, cells: ListTable) -> Order:
    """Sort the operations by their sequence numbers, or else by their own, if all have one."""
    operations = order.operations
    stated = [cells.once(rows, "sequence", Cell.number) for _, rows in operations]
    given = [number for number in stated if number is not None]
    if given and None in stated:
        row = operations[stated.index(None)][1][0]
        raise cells.error("the order's other operations have a sequence number", row, "sequence")
    numbers = given or operation_numbers([name for name, _ in operations]) or [0] * len(operations)
    ranked = sorted(zip(numbers, operations, strict=True), key=lambda each: each[0])
    alike = [list(same) for _, same in groupby(ranked, lambda each: (each[0], _key(each[1][0])))]
    names = _made_unique([same[0][1][0] for same in alike])
    rows = [[row for _, (_, each) in same for row in each] for same in alike]
    stages = tuple(sorted(set(given)).index(same[0][0]) for same in alike) if given else ()
    return order._replace(operations=list(zip(names, rows, strict=True)), stages=stages)


def _made_unique(names: list[str]) -> list[str]:
    taken, uses, apart = set(map(fold, names)), Counter[str](), []
    for name in names:
        uses[key := fold(name)] += 1
        while uses[key] > 1 and fold(f"{name} ({uses[key]})") in taken:
            uses[key] += 1
        apart.append(f"{name} ({uses[key]})" if uses[key] > 1 else name)
    return apart


def _check_order_numbers(groups: list[Group], records: Records, reading: Reading) -> None:
    for at, heading in records.unused_columns.items():
        if mentions(heading, "order auftrag auftragsnummer batch lot"):
            for name, rows in groups:
                if len({row.cell(at) for row in rows} - {""}) > 1:
                    reading.warn(
                        f"the rows of {name!r} are read as steps of one job, though they "
                        f"differ in {heading!r}; if each is a job, set columns = "
                        f'{{ job = "{heading}" }}'
                    )
                    break


def distinct_texts(rows: list[Row], at: int) -> list[str]:
    return list(dict.fromkeys(str(row.cell(at)) for row in rows if row.cell(at)))


class CarriedColumns:
    """The columns that are not planned with, but are carried through to the schedule."""

    def __init__(self, records: Records) -> None:
        # The floor needs these on its sheets, though they are planned with too.
        shown = [records.used.get(name) for name in ("article", "pieces", "open_pieces")]
        also = {at: cell for at, cell in enumerate(records.header.cells) if cell in shown}
        unused = dict(sorted((records.unused_columns | also).items()))
        self._columns = dict(
            zip(_made_unique(list(map(str, unused.values()))), unused, strict=True)
        )
        self.headings = tuple(self._columns)

    def read(self, order: Order) -> list[dict[str, str]]:
        """The texts of each operation. A blank takes the order's text, if that has only one."""

        carried: list[dict[str, str]] = [{} for _ in order.operations]
        for heading, at in self._columns.items():
            shared = distinct_texts(order.rows, at)
            for own, (_, rows) in zip(carried, order.operations, strict=True):
                texts = distinct_texts(rows, at) or (shared if len(shared) == 1 else [])
                own[heading] = ", ".join(texts)
        return carried
