"""The columns `size` and `longest`, for jobs that share a batch in an oven."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ilsrun.kit import Row
from ilsrun_plant.reading.orders.quantities import Quantities
from ilsrun_plant.reading.orders.runs import Run
from ilsrun_plant.reading.tables.amounts import Amount, is_count, is_weight
from ilsrun_plant.reading.tables.cells import Cell, unless_no
from ilsrun_plant.reading.tables.list_table import ListTable
from ilsrun_plant.reading.tables.measures import Basis
from ilsrun_pmstvp import TOLERANCE


class Batching(NamedTuple):
    # Without the machines that it is too large for.
    runs: list[Run]
    size: float | None = None
    longest: float | None = None


def read_batching(
    cells: ListTable,
    rows: Sequence[Row],
    order: Sequence[Row],
    quantities: Quantities,
    runs: list[Run],
    capacities: Mapping[int, float],
    unit: str,
    machines: int,
) -> Batching:
    """`capacities` are by machine, in `unit`."""
    allowed = [run.allowed(machines) for run in runs]
    ovens = {each for own in allowed for each in own if each in capacities}
    if not ovens:
        return Batching(runs)
    size = _size(cells, rows, order, quantities, unit)
    longest = cells.once(rows, "longest", unless_no(Cell.minutes))
    if longest is not None and longest < (least := min(run.minutes for run in runs)):
        cause = f"it may stay {longest:g} min at most, but takes {least:g} min"
        raise cells.error(cause, rows[0], "longest")
    small = {each for each in ovens if capacities[each] < size - TOLERANCE}
    if small:
        left = (frozenset(own) - small for own in allowed)
        runs = [run._replace(machines=own) for run, own in zip(runs, left, strict=True) if own]
    if not runs:
        raise cells.error(
            f"its size of {f'{size:g} {unit}'.strip()} is larger than every oven that it may use, "
            f"of which the largest takes {max(capacities[each] for each in small):g}; split it",
            rows[0],
        )
    return Batching(runs, size, longest)


def _size(
    cells: ListTable, rows: Sequence[Row], order: Sequence[Row], quantities: Quantities, unit: str
) -> float:
    """Without one of its own, the order's size, weight or pieces, as the ovens count."""
    own = cells.filled(rows, "size") or order
    if (size := cells.once(own, "size", lambda cell: Amount.of(cell).once(unit))) is not None:
        return size
    if is_weight(unit) and cells.filled(order, "weight"):
        return Amount(quantities.multiplier(Basis(1.0, True), rows[0]), "kg").once(unit)
    if is_count(unit) and quantities.open is not None:
        return quantities.open
    if unit or cells.records.has("size"):
        counted = f" in {unit}" * bool(unit)
        raise cells.error(f"a job for an oven needs its `size`{counted}", rows[0])
    return 1.0
