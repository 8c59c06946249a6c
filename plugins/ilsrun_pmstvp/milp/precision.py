"""How far a solver that works in floating point can be believed on an instance."""

import numpy as np

from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.cost import turnover_of
from ilsrun_pmstvp.model.cost_step import cost_grid
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.tariff import cost_corners

# What a job's slot costs in the program.
TYPICAL_COST = 1000.0
# In typical prices: the program cuts prices off here.
STEEPEST_PRICE = 1e3
# A number this many times its typical one swamps the rest, and one so much smaller is lost.
WIDEST_RANGE = 1e4
# In typical costs: solvers do not tell costs apart that are closer.
RESOLUTION = 2e-6
# A proof must be at least this fine, as a share of the money that changes hands.
COARSEST_PROOF = 1e-4


def resolution(instance: Instance) -> float:
    return RESOLUTION * instance.typical_cost


def doubt_about_feasibility(instance: Instance) -> str | None:
    """Why none of the solver's claims counts, or None."""
    if instance.profiles.max() > WIDEST_RANGE * instance.typical_draw:
        return "one draw dwarfs the others"
    return None


def doubt_about_bounds(instance: Instance) -> str | None:
    """Why no claim about costs counts, or None."""
    cheapest = min(instance.buy.min(), instance.sell[instance.surplus > 0].min(initial=0.0))
    if cheapest < -STEEPEST_PRICE * instance.typical_price:
        return "one negative price dwarfs the others"
    return doubt_about_feasibility(instance)


def doubt_about_optimum(instance: Instance, schedule: Schedule) -> str | None:
    """Why a schedule within `resolution` of the optimum may still be the wrong one, or None."""
    grid = cost_grid(instance)
    if grid and grid.step > 10 * resolution(instance):
        return None
    prices = np.concatenate([instance.buy, instance.sell, [np.ptp(instance.buy)]])
    if _has_faint(prices, instance.typical_price):
        return "some prices, or their differences, are tiny beside the others"
    if _has_faint(instance.energies, instance.typical_draw):
        return "some jobs are tiny beside the others"
    turnover = turnover_of(instance, schedule)
    if turnover == 0 and cost_corners(instance)[1].min() >= 0:
        return None
    if resolution(instance) > COARSEST_PROOF * turnover:
        return "the cost is tiny beside the prices and draws"
    return None


def _has_faint(values: Floats, typical: float) -> bool:
    return bool(((values != 0) & (np.abs(values) * WIDEST_RANGE < typical)).any())
