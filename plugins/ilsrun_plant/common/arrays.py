"""Array types, and small helpers on numbers."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ilsrun_pmstvp.records import as_numbers

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def periods_of(flags: Flags) -> list[list[int]]:
    """[begin, end] of each run of true values; the end is not included."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def corners_of(curve: Floats) -> list[int]:
    """The indices at which a piecewise-linear curve bends, and its two ends."""
    is_corner = np.pad(np.abs(np.diff(curve, 2)) > 1e-9, 1, constant_values=True)
    return np.flatnonzero(is_corner).tolist()


def rounded(value: float, digits: int = 9) -> float:
    """Without the noise of sums, and never -0.0, which would be shown with its sign."""
    return round(value, digits) + 0.0


def amount_text(value: float | None, sign: str = "", digits: int = 2) -> str:
    """For a table's cell. With `sign` "+", all but zero has its sign."""
    if value is None:
        return ""
    value = rounded(value, digits)
    return f"{value:{sign if value else ''},.{digits}f}"


def check_amount(value: float | None, place: str) -> None:
    """Refuse what is negative, or too large for an instance."""
    if value is not None:
        as_numbers(value, place)
