"""What a move is, and what it costs."""

from typing import Any, NamedTuple

import numpy as np

from ilsrun_pmstvp.kernels.anneal.floor import Floor, Meter
from ilsrun_pmstvp.kernels.jit import inner
from ilsrun_pmstvp.kernels.lanes import (
    WIDTH,
    load,
    positive_part,
    splat,
    total,
    where_positive,
    within,
)


class Piece(NamedTuple):
    """`length` slots of a machine's sequence from `source` on, to be put down at `target`."""

    machine: int
    source: int
    target: int
    length: int


class Region(NamedTuple):
    """A stretch of one machine that is cleared and then takes two pieces. A move has two."""

    machine: int
    begin: int
    length: int
    first: Piece
    second: Piece


Move = tuple[Region, Region]


@inner
def no_region() -> Region:
    zero = np.int64(0)
    nothing = Piece(zero, zero, zero, zero)
    return Region(zero, zero, zero, nothing, nothing)


@inner
def row_index(floor: Floor, machine: int, basis: int) -> int:
    return floor.row_origin + (machine * floor.bases + basis) * floor.slots


@inner
def _arriving(floor: Floor, piece: Piece, basis: int, slot: int) -> Any:
    index = row_index(floor, piece.machine, basis) + piece.source + slot - piece.target
    return within(load(floor.rows, index), piece.target - slot, piece.length)


@inner
def _load_change(floor: Floor, region: Region, slot: int) -> Any:
    """The change that a region makes to the load of WIDTH slots."""
    basis = floor.basis[np.uint64(region.machine)]
    present = load(floor.rows, row_index(floor, region.machine, basis) + slot)
    leaving = within(present, region.begin - slot, region.length)
    first = _arriving(floor, region.first, basis, slot)
    second = _arriving(floor, region.second, basis, slot)
    return (first + second - leaving) * splat(floor.factor[np.uint64(region.machine)])


@inner
def _penalty(over: Any, toll: float) -> Any:
    """An excess counts by its size, plus a toll, so that even a small one is worth removing."""
    return where_positive(over, over + splat(toll))


@inner
def cost_change(meter: Meter, change: Any, slot: int) -> Any:
    net, over = load(meter.net, slot), load(meter.over, slot)
    bought = positive_part(net + change) - positive_part(net)
    excess = _penalty(over + change, meter.toll) - _penalty(over, meter.toll)
    return (
        load(meter.sell, slot) * change
        + load(meter.spread, slot) * bought
        + load(meter.weight, slot) * excess
    )


@inner
def price(floor: Floor, meter: Meter, one: Region, other: Region) -> float:
    """The change in cost plus penalty, in typical costs of one job's slot."""
    one_end, other_end = one.begin + one.length, other.begin + other.length
    sums = splat(0.0)
    if one.begin < other_end and other.begin < one_end:
        for slot in range(min(one.begin, other.begin), max(one_end, other_end), WIDTH):
            change = _load_change(floor, one, slot) + _load_change(floor, other, slot)
            sums = sums + cost_change(meter, change, slot)
    else:
        for slot in range(one.begin, one_end, WIDTH):
            sums = sums + cost_change(meter, _load_change(floor, one, slot), slot)
        for slot in range(other.begin, other_end, WIDTH):
            sums = sums + cost_change(meter, _load_change(floor, other, slot), slot)
    return total(sums)
