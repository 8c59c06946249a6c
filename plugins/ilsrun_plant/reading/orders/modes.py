"""The ways to run a job, such as speeds or recipes: which of its rows belong to each."""

from collections.abc import Sequence
from typing import NamedTuple

from ilsrun.kit import Row, fold
from ilsrun_plant.common.words import first_few
from ilsrun_plant.reading.orders.rows import Group, Order, split_where_changed
from ilsrun_plant.reading.orders.uses import Demand
from ilsrun_plant.reading.tables.list_table import ListTable
from ilsrun_pmstvp.records import Flow


class JobMode(NamedTuple):
    """What a mode has of its own beside its runs."""

    name: str
    needs: tuple[Demand, ...]
    cost: float
    flows: tuple[Flow, ...]


class ModeSplitter:
    def __init__(self, cells: ListTable, orders: Sequence[Order]) -> None:
        self._cells, records = cells, cells.records
        # Without a column of modes: whether each row on one machine is an alternative.
        self._is_by_row = False
        is_stated = getattr(cells.source, "machine_rows", None) == "alternatives"
        if not is_stated or records.has("mode") or records.has("operation"):
            return
        several = [order for order in orders if len(cells.filled(order.rows, "machines")) > 1]
        alike = [
            order
            for order in several
            if not split_where_changed(order.rows, records, "machines")[1:]
        ]
        if alike:
            # The key would otherwise say nothing about this list.
            self._is_by_row = len(alike) == len(several) and cells.reading.findings.version > 1
            cells.reading.warn(
                f"the rows of {first_few([repr(each.name) for each in alike], 3)} name the same "
                f"machines, and are read as {'modes' if self._is_by_row else 'steps'}; a column "
                "`mode` says which rows are steps of one way to run the job"
            )

    def split(self, rows: list[Row]) -> list[Group]:
        """A blank continues the mode above. A job without modes is one group with no name."""
        cells = self._cells
        if self._is_by_row and len(cells.filled(rows, "machines")) == len(rows) > 1:
            return [(str(number), [row]) for number, row in enumerate(rows, 1)]
        groups: dict[str, Group] = {}
        for name, own in split_where_changed(rows, cells.records, "mode"):
            groups.setdefault(fold(name), (name, []))[1].extend(own)
        if len(groups) > 1 and "" in groups:
            raise cells.error("the job's other rows name their mode", rows[0], "mode")
        return list(groups.values())


def rows_for(cells: ListTable, own: list[Row], rows: list[Row], column: str) -> list[Row]:
    """A mode's own rows. If they leave the column blank, the job's, if those have one text."""
    filled = cells.filled(rows, column)
    is_shared = len({fold(cells.records.text(row, column)) for row in filled}) == 1
    return filled if is_shared and not cells.filled(own, column) else own
