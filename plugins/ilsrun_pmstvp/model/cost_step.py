"""The grid that all costs lie on, if there is one. A bound may be rounded up to it."""

import math
from fractions import Fraction
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.cost import slot_costs
from ilsrun_pmstvp.model.instance import Instance

MAX_DENOMINATOR = 100_000
# A number is on a grid only if it misses by no more than floating point explains.
NOISE = 1e-12


class Grid(NamedTuple):
    """Every schedule costs `origin` plus a whole number of `step`s."""

    origin: float
    step: float


def common_step(values: Floats) -> float | None:
    """The largest number of which all values are whole multiples, if it is of a useful size."""
    sizes = np.unique(np.abs(values))
    sizes = sizes[sizes > NOISE * sizes.max(initial=0.0)]
    if not sizes.size:
        return None
    ratios = sizes / sizes[-1]
    parts = 1
    while (off := np.abs(ratios * parts - np.round(ratios * parts)) > NOISE * parts).any():
        denominator = Fraction(ratios[off][0]).limit_denominator(MAX_DENOMINATOR).denominator
        if parts % denominator == 0 or (parts := math.lcm(parts, denominator)) > MAX_DENOMINATOR:
            return None
    return float(sizes[-1] / parts * np.gcd.reduce(np.round(ratios * parts).astype(int)))


def _find_grid(instance: Instance) -> Grid | None:
    unit = common_step(instance.profiles)
    if unit is None:
        return None
    # A slot's cost rises by one of three amounts for each unit of load: below the solar surplus,
    # across it, or above it.
    surplus = instance.surplus
    below = np.maximum(np.floor(surplus / unit), 0) * unit
    across = slot_costs(instance, below + unit) - slot_costs(instance, below)
    rises = np.concatenate([instance.sell[surplus >= unit] * unit, across, instance.buy * unit])
    step = common_step(rises)
    if step is None:
        return None
    return Grid(float(slot_costs(instance, np.zeros(instance.n_slots)).sum()), step)


_grids: WeakKeyDictionary[Instance, Grid | None] = WeakKeyDictionary()


def cost_grid(instance: Instance) -> Grid | None:
    if instance not in _grids:
        _grids[instance] = _find_grid(instance)
    return _grids[instance]


def round_bound(instance: Instance, bound: float) -> float:
    """The least cost on the grid that is not below `bound`."""
    grid = cost_grid(instance)
    if grid is None:
        return bound
    # A bound that overshoots a grid point by a solver's tolerance must not skip that point.
    slack = 1e-7 * (abs(bound) + abs(grid.origin)) + 1e-3 * grid.step
    steps = math.ceil((bound - slack - grid.origin) / grid.step)
    return max(bound, grid.origin + steps * grid.step) if slack < grid.step / 2 else bound
