"""When to switch a machine whose jobs are fixed: dynamic programming over slot and state."""

import math
from collections.abc import Callable

import numpy as np

from ilsrun_pmstvp.model.arrays import Flags, Floats, periods_of
from ilsrun_pmstvp.model.primitives import Ramps


def cheapest_periods(
    ramps: Ramps, idle: float, is_busy: Flags, is_down: Flags, added: Callable[[float], Floats]
) -> list[tuple[int, int]]:
    """`added(draw)` is what that draw would cost in each slot.

    If the jobs leave no time to switch, the periods are just those in which it is busy.
    """
    slots, warm, cool = len(is_busy), len(ramps.warm_up), len(ramps.cool_down)
    stay_on = np.where(is_down, math.inf, np.where(is_busy, 0.0, added(idle))).tolist()
    warming = _ramp_costs(ramps.warm_up, is_busy | is_down, added)
    cooling = _ramp_costs(ramps.cool_down, is_busy | is_down, added)
    # A period begins with its first `min_on` slots, or with all that the horizon has left.
    least, finite = ramps.min_on, np.where(is_down, 0.0, stay_on)
    spent, downs = (np.append(0, np.cumsum(each)).tolist() for each in (finite, is_down))

    def begun(begin: int, until: int) -> float:
        """The least cost to have warmed up by `begin`, and to stay on `until` then."""
        if downs[until] > downs[begin]:
            return math.inf
        warmed = off[begin - warm] + warming[begin - warm] + ramps.start_cost
        return float(warmed + (spent[until] - spent[begin]))

    # The least cost to be on, or off, at the beginning of each slot. Where that is by a switch:
    # when the period began, or that it has ended.
    on, off = [math.inf] * (slots + 1), [math.inf] * (slots + 1)
    began, switched_off = [-1] * (slots + 1), [False] * (slots + 1)
    (on if ramps.starts_on else off)[0] = 0.0
    for slot in range(slots + 1):
        if slot:
            on[slot] = on[slot - 1] + stay_on[slot - 1]
            off[slot] = math.inf if is_busy[slot - 1] else off[slot - 1]
        # Twice, since a ramp of no length starts from the other state in this very slot.
        for _ in range(2):
            if slot >= cool and (cost := on[slot - cool] + cooling[slot - cool]) < off[slot]:
                off[slot], switched_off[slot] = cost, True
            for begin in range(max(slot - least, warm), slot + 1 - least * (slot < slots)):
                if (cost := begun(begin, slot)) < on[slot]:
                    on[slot], began[slot] = cost, begin
    if min(on[slots], off[slots]) == math.inf:
        return [(begin, end) for begin, end in periods_of(is_busy).tolist()]

    slot, is_on = slots, on[slots] < off[slots]
    edges = [slots] if is_on else []
    while slot > 0 or (began[slot] >= 0 if is_on else switched_off[slot]):
        if is_on and began[slot] >= 0:
            edges.append(began[slot])
            slot, is_on = began[slot] - warm, False
        elif not is_on and switched_off[slot]:
            slot, is_on = slot - cool, True
            edges.append(slot)
        else:
            slot -= 1
    edges = [0] * is_on + edges[::-1]
    return list(zip(edges[::2], edges[1::2], strict=True))


def _ramp_costs(profile: Floats, is_barred: Flags, added: Callable[[float], Floats]) -> list[float]:
    """[begin]: the cost of running the profile from there."""
    costs = np.zeros(max(0, len(is_barred) + 1 - len(profile)))
    for step, draw in enumerate(profile.tolist()):
        costs += np.where(is_barred, math.inf, added(draw))[step : step + len(costs)]
    return costs.tolist()
