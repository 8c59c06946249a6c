"""Array types, the limits on an instance's size, and checked conversion of users' numbers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ilsrun import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

# A load may exceed its limit by this much. It is the only tolerance of the model.
TOLERANCE = 1e-6

MAX_JOBS = 50_000
MAX_MACHINES = 2_000
MAX_SLOTS = 110_000
# For machines x slots, and for machines x the summed length of all jobs.
MAX_CELLS = 50_000_000
# Keeps every sum and product of the kernels finite, in single precision too.
MAX_MAGNITUDE = 1e12


def check_size(*, jobs: int = 1, machines: int = 1, slots: int = 1, steps: int = 1) -> None:
    """Refuse an instance past the limits. Call it before allocating anything of that size."""
    for noun, count, limit in [
        ("jobs", jobs, MAX_JOBS),
        ("machines", machines, MAX_MACHINES),
        ("slots", slots, MAX_SLOTS),
        ("machine slots", machines * slots, MAX_CELLS),
        ("job steps over all machines", machines * steps, MAX_CELLS),
    ]:
        if count < 1:
            raise InputError(f"there must be at least one of the {noun}, not {count}")
        if count > limit:
            raise InputError(f"{count:,} {noun} are more than the limit of {limit:,}")


def _holds_truth_values(values: Any) -> bool:
    if not isinstance(values, list | tuple):
        return isinstance(values, bool)
    kinds = set(map(type, values))
    return bool in kinds or (list in kinds and any(map(_holds_truth_values, values)))


def as_numbers(values: Any, place: str, *, signed: bool = False, unlimited: bool = False) -> Floats:
    """A fresh array of finite numbers: none negative unless `signed`, +inf only if `unlimited`."""
    try:
        array = np.array(values)
    except ValueError:
        raise InputError("the lists differ in length", place=place) from None
    if array.dtype.kind not in "iuf" or _holds_truth_values(values):
        message = f"expected only numbers, each within {MAX_MAGNITUDE:g}"
        for at, each in enumerate(values if isinstance(values, list) else ()):
            if isinstance(each, str | bool | None):
                raise InputError(f"{message}, got {each!r:.40}", place=f"{place}[{at}]")
        raise InputError(message, place=place)
    array = array.astype(np.float64, copy=False)
    lowest = -MAX_MAGNITUDE if signed else 0.0
    good = (array >= lowest) & ((array <= MAX_MAGNITUDE) | (unlimited & (array == np.inf)))
    if not good.all():
        index = tuple(np.argwhere(~good)[0])
        raise InputError(
            f"expected a number from {lowest:g} to {MAX_MAGNITUDE:g}, got {array[index]:g}",
            place=place + "".join(f"[{step}]" for step in index),
        )
    return array


def one_each(
    values: Any, count: int, place: str, *, signed: bool = False, unlimited: bool = False
) -> Floats:
    """`count` numbers, from as many or from a single one."""
    array = as_numbers(values, place, signed=signed, unlimited=unlimited)
    if array.ndim == 0:
        return np.full(count, float(array))
    if array.shape != (count,):
        found = array.size if array.ndim == 1 else "nested lists"
        raise InputError(f"expected {count} numbers, got {found}", place=place)
    return array


def whole_numbers(values: Any, count: int, place: str, *, signed: bool = False) -> Ints:
    """`count` whole numbers, none negative unless `signed`, from as many or from a single one."""
    array = one_each(values, count, place, signed=signed)
    if (fractional := np.flatnonzero(array % 1)).size:
        index = fractional[0]
        raise InputError(
            f"expected a whole number, got {array[index]:g}", place=f"{place}[{index}]"
        )
    return array.astype(np.int64)


def spans(begins: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Every number from each begin up to its end, and beside it the index of that pair."""
    lengths = ends - begins
    index = np.repeat(np.arange(len(lengths)), lengths)
    return index, np.arange(len(index)) + (ends - np.cumsum(lengths))[index]


def matches(wanted: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """A join: the index in `wanted` and that in the sorted `keys`, for each pair that is equal."""
    return spans(np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, side="right"))


def periods_of(flags: Flags) -> Ints:
    """[period, 2]: the begin and the end of each stretch of true values, without that end."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def prefix_sums(table: NDArray[Any]) -> NDArray[Any]:
    """[row, column + 1]: the sum of the row's entries before that column."""
    return np.pad(table.cumsum(axis=1), [(0, 0), (1, 0)])


def means_between(step_edges: Floats, values: Floats, edges: Floats) -> Floats:
    """The mean of a step function between each two `edges`; it is zero outside its own."""
    step_edges, edges = step_edges - edges[0], edges - edges[0]
    cuts = np.union1d(edges, step_edges[(step_edges > 0) & (step_edges < edges[-1])])
    padded = np.concatenate([[0.0], values, [0.0]])
    levels = padded[np.searchsorted(step_edges, cuts[:-1], side="right")]
    slot = np.searchsorted(edges, cuts[:-1], side="right") - 1
    # Summing shares, not differences of a running total, leaves a lone value exactly as it was.
    shares = np.diff(cuts) / np.diff(edges)[slot]
    return np.bincount(slot, levels * shares, len(edges) - 1).astype(np.float64)
