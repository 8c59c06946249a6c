"""What an instance's load costs: slot by slot, or as the curves that a search follows."""

import attrs
import numpy as np

from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats
from ilsrun_pmstvp.model.bill.curves import Curves
from ilsrun_pmstvp.model.bill.scenario_reduction import reduced_bill
from ilsrun_pmstvp.model.bill.surrogate import MOST_CORNERS, SurrogateCost
from ilsrun_pmstvp.model.instance import Instance

__all__ = [
    "Curves",
    "SurrogateCost",
    "cost_corners",
    "costs_of_draw",
    "curves_of",
    "slot_costs",
    "surrogate_of",
]

# In typical costs: more than any plan costs that keeps the cap.
OVER_CAP = 1e6


def slot_costs(instance: Instance, load: Floats) -> Floats:
    """What each slot of a plain bill costs under this load. Negative where it earns."""
    # Netted first, so that a small load is not lost beside a large base load that solar covers.
    net = load - instance.surplus
    return np.where(net > 0, instance.buy, instance.sell) * net


def costs_of_draw(instance: Instance, load: Floats, draw: float) -> Floats:
    """What a further draw would cost in each slot, with a large penalty for breaking a limit."""
    if not instance.has_plain_bill:
        return _added_to_bill(instance, instance.bill.meter.sums(load), draw)
    is_over = (load + draw > instance.inner_limit) & (draw > 0)
    rise = slot_costs(instance, load + draw) - slot_costs(instance, load)
    return rise + OVER_CAP * instance.typical_cost * is_over


def _added_to_bill(instance: Instance, load: Floats, draw: float) -> Floats:
    """As if the draw lasted its whole meter period, and the battery stood still."""
    bill = reduced_bill(instance.bill)
    scenarios, more = bill.scenarios, draw * bill.meter.lengths.astype(np.float64)
    net, after = bill.net(load, None), bill.net(load + more, None)
    rises = scenarios.trade(after) - scenarios.trade(net)
    for tariff in bill.peak_tariffs:
        billed = tariff.billed(net)[:, None]
        raised = np.maximum(tariff.rates(after), billed)
        rises[:, tariff.periods] += tariff.cost_at(raised) - tariff.cost_at(billed)
    # Counting on the battery is a risk, but a smaller one than what no battery makes up for.
    is_over = sum(
        weight * ((load + more > instance.period_limit(room)) & (draw > 0))
        for weight, room in ((1e-3, bill.safe_load), (1.0, bill.most_load))
    )
    if bill.has_floor:
        for weight, floor in ((1e-3, bill.safe_floor), (1.0, bill.least_load)):
            is_over = is_over + weight * _added_shortfall(floor - load, more)
    rise = scenarios.probability @ rises / bill.meter.lengths
    return bill.meter.spread(rise + OVER_CAP * instance.typical_cost * is_over)


def _added_shortfall(below_floor: Floats, more: Floats) -> Floats:
    """From -1 if `more` takes up all that is fed in beyond the limit, to 1 if it causes all."""
    before, after = (np.maximum(below_floor - each - TOLERANCE / 2, 0.0) for each in (0.0, more))
    return np.asarray((after - before) / np.maximum(np.maximum(before, after), TOLERANCE))


def cost_corners(instance: Instance) -> tuple[Floats, Floats]:
    """[slot, 3]: the loads between which a plain bill's cost is linear, and the costs there."""
    least = np.full(instance.n_slots, instance.least_draw)
    most = np.maximum(instance.outer_limit, least)
    loads = np.stack([least, np.clip(instance.surplus, least, most), most])
    costs = np.where(loads == instance.surplus, 0.0, slot_costs(instance, loads))
    return loads.T.copy(), costs.T.copy()


def curves_of(instance: Instance) -> Curves:
    """Exact for a plain bill. For any other, the first curves of `surrogate_of`."""
    if not instance.has_plain_bill:
        return surrogate_of(instance).curves
    rises = (instance.buy - instance.sell)[None]
    return Curves(1, instance.sell, instance.surplus[None], rises, instance.inner_limit)


def surrogate_of(
    instance: Instance, most_corners: int = MOST_CORNERS, *, with_peaks: bool = True
) -> SurrogateCost:
    """A fresh one, which first takes the jobs' energy to be spread evenly."""
    bill = instance.bill if with_peaks else attrs.evolve(instance.bill, peaks=())
    lengths = instance.bill.meter.lengths
    usable = instance.allowed | ~instance.allowed.any(axis=1, keepdims=True)
    energy = np.where(usable, instance.energies, np.inf).min(axis=1).sum()
    even = np.clip(instance.bill.safe_load, 0.0, energy / instance.n_slots * lengths)
    least = instance.least_draw * lengths.astype(np.float64)
    return SurrogateCost(bill, least, instance.most_period_draw, even, most_corners)
