"""What a load costs."""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.instance import Instance

# In typical costs: dearer than any plan that keeps the cap.
OVER_CAP = 1e6


def slot_costs(instance: Instance, load: Floats) -> Floats:
    """What each slot costs under this load of jobs and machines. Negative where it earns."""
    net = load + instance.base_load - instance.solar
    return np.where(net > 0, instance.buy, instance.sell) * net


def added_costs(instance: Instance, load: Floats, draw: float) -> Floats:
    """What a further draw would cost in each slot, with a forbidding price for breaking the cap."""
    is_over = (load + draw > instance.inner_limit) & (draw > 0)
    rise = slot_costs(instance, load + draw) - slot_costs(instance, load)
    return rise + OVER_CAP * instance.typical_cost * is_over


def cost_corners(instance: Instance) -> tuple[Floats, Floats]:
    """[slot, 3]: the loads between which a slot's cost is linear, and the costs there."""
    most = np.maximum(instance.outer_limit, 0.0)
    loads = np.stack([np.zeros_like(most), np.clip(instance.surplus, 0.0, most), most])
    costs = np.where(loads == instance.surplus, 0.0, slot_costs(instance, loads))
    return loads.T.copy(), costs.T.copy()


class Curves(NamedTuple):
    """All that search sees of the bill: each meter period's cost as a function of its load.

    Up to a constant, it is `slope * load` plus `rises * max(load - corners, 0)` for each corner.
    """

    slots_a_period: int
    slope: Floats  # [period]
    corners: Floats  # [corner, period]
    rises: Floats
    # The most that jobs and machines may draw in the period.
    limit: Floats


def curves_of(instance: Instance) -> Curves:
    rises = (instance.buy - instance.sell)[None]
    return Curves(1, instance.sell, instance.surplus[None], rises, instance.inner_limit)
