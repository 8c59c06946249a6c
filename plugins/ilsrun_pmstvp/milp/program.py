"""A mixed-integer program as arrays, independent of any solver."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ilsrun_pmstvp.model.arrays import Floats, Ints


class Program:
    """Minimise `cost @ x`. Columns and rows are added in blocks, and known by their indices."""

    def __init__(self) -> None:
        self.cost = np.empty(0)
        self.upper = np.empty(0)
        self.integer = np.empty(0, dtype=bool)
        self._senses: list[str] = []
        self._right_sides: list[float] = []
        self._entries: list[tuple[Any, ...]] = []

    def add_columns(
        self, count: int, *, upper: ArrayLike = np.inf, cost: ArrayLike = 0.0, integer: bool = False
    ) -> Ints:
        """Columns from 0 to `upper`."""
        first = len(self.cost)
        self.cost = np.append(self.cost, np.broadcast_to(cost, count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self.integer = np.append(self.integer, np.full(count, integer))
        return np.arange(first, first + count)

    def add_rows(self, sense: Literal["<", "="], right_sides: ArrayLike) -> Ints:
        first = len(self._senses)
        self._right_sides += np.ravel(right_sides).astype(float).tolist()
        self._senses += [sense] * (len(self._right_sides) - first)
        return np.arange(first, len(self._senses))

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Coefficients, broadcast against each other. No cell may be given twice."""
        arrays = [array.ravel() for array in np.broadcast_arrays(rows, columns, values)]
        self._entries.append(tuple(array[arrays[2] != 0] for array in arrays))

    def rows(self) -> Iterator[tuple[Ints, Floats, str, float]]:
        """The columns, coefficients, sense and right side of each row."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        order = np.argsort(rows, kind="stable")
        edges = np.searchsorted(rows[order], np.arange(len(self._senses) + 1))
        for row, (sense, right) in enumerate(zip(self._senses, self._right_sides, strict=True)):
            cells = order[edges[row] : edges[row + 1]]
            yield columns[cells], values[cells].astype(np.float64), sense, right
