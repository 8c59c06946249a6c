"""The grid that all costs lie on, if there is one. A bound may be rounded up to it."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.cost import slot_costs
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.memo import per_instance

MAX_DENOMINATOR = 100_000
# A number is on a grid only if it misses by no more than floating point explains.
NOISE = 1e-13


class Grid(NamedTuple):
    """Every schedule costs `origin` plus a whole number of `step`s, give or take `error`."""

    origin: float
    step: float
    error: float


def common_step(values: Floats) -> float | None:
    """The largest number of which all values are whole multiples, if it is of a useful size."""
    sizes = np.unique(np.abs(values))
    sizes = sizes[sizes > 0]
    if not sizes.size or sizes[0] * MAX_DENOMINATOR < sizes[-1]:
        return None
    ratios = sizes / sizes[-1]
    parts = 1
    while (off := np.abs(ratios * parts - np.round(ratios * parts)) > NOISE * parts).any():
        denominator = Fraction(ratios[off][0]).limit_denominator(MAX_DENOMINATOR).denominator
        if parts % denominator == 0 or (parts := math.lcm(parts, denominator)) > MAX_DENOMINATOR:
            return None
    return float(sizes[-1] / parts * np.gcd.reduce(np.round(ratios * parts).astype(int)))


@per_instance
def load_step(instance: Instance) -> float | None:
    """What every load is a multiple of."""
    return common_step(instance.profiles)


@per_instance
def cost_grid(instance: Instance) -> Grid | None:
    unit = load_step(instance)
    if unit is None:
        return None
    # A slot's cost rises by one of three amounts for each unit of load: below the solar surplus,
    # across it, or above it.
    units = np.maximum(instance.surplus, 0.0) / unit
    units = np.where(np.abs(units - np.round(units)) < NOISE * units, np.round(units), units)
    sold, bought = instance.sell * (units % 1), instance.buy * (1 - units % 1)
    across = np.where(np.abs(sold + bought) < NOISE * np.abs(sold), 0.0, sold + bought)
    rises = np.concatenate([instance.sell[units >= 1], across, instance.buy]) * unit
    step = common_step(rises)
    if step is None:
        return None
    idle = slot_costs(instance, np.zeros(instance.n_slots))
    most_energy = instance.energies.max(axis=1).sum() + instance.surplus.clip(0).sum()
    turnover = np.abs(idle).sum() + np.abs(rises).max() * most_energy / unit
    grid = Grid(math.fsum(idle), step, 4 * NOISE * float(turnover))
    return grid if grid.error < step / 100 else None


def round_bound(instance: Instance, bound: float) -> float:
    """The least cost on the grid that is not below `bound`."""
    grid = cost_grid(instance)
    if grid is None:
        return bound
    # A bound that overshoots a grid point by a solver's tolerance must not skip that point.
    slack = 1e-7 * abs(bound - grid.origin) + 1e-3 * grid.step + grid.error
    steps = math.ceil((bound - slack - grid.origin) / grid.step)
    return max(bound, grid.origin + steps * grid.step) if slack < grid.step / 2 else bound
