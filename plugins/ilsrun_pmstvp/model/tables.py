"""Between records and the plain tables in which users give them: dicts, or a DataFrame's rows."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ilsrun_pmstvp.model.arrays import Floats


def rows_of(table: Any) -> list[Any]:
    """The rows of a DataFrame of pandas or polars, without their empty cells; or of a list."""
    if hasattr(table, "to_dicts"):
        rows = table.to_dicts()
    elif hasattr(table, "to_dict") and hasattr(table, "columns"):
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
    else:
        return [table] if isinstance(table, Mapping) else list(table)
    return [{key: cell for key, cell in row.items() if cell is not None} for row in rows]


def as_base(kind: type, record: Any) -> Any:
    """A copy of a record with only the fields of one of its base classes."""
    return kind(**{name: getattr(record, name) for name in attrs.fields_dict(kind)})


def as_array(values: Any) -> Any:
    """A DataFrame as its numbers, since indexing one would give its columns. Else unchanged."""
    return values.to_numpy() if hasattr(values, "columns") else values


def as_series(values: Floats) -> Any:
    numbers = [None if math.isinf(value) else value for value in values.tolist()]
    return numbers[0] if len(set(numbers)) == 1 else numbers


def as_table(value: Any) -> Any:
    """Records as tables of what differs from the defaults."""
    if isinstance(value, tuple):
        return [as_table(item) for item in value]
    if isinstance(value, np.ndarray):
        return as_series(value)
    if not attrs.has(type(value)):
        return value
    pairs = ((field, getattr(value, field.name)) for field in attrs.fields(type(value)))
    return {
        field.name: as_table(item)
        for field, item in pairs
        if isinstance(item, np.ndarray) or item != field.default
    }
