"""Tiny shops with awkward numbers, and their optimum by brute force."""

import math

import numpy as np

from tests.pmstvp import shops
from tests.pmstvp.claims import enumeration
from tests.pmstvp.claims.enumeration import TOLERANCE, series
from tests.pmstvp.claims.truth import Truth

_PRICES = ("buy", "sell")
_CHARGES = ("late_cost", "skip_cost", "move_cost", "cost", "makespan_cost")
_OWN_DRAWS = ("idle", "warm_up", "cool_down", "draw")
_ENERGIES = ("consumption", "solar", "base_load", "cap", *_OWN_DRAWS)


def small_shop(seed):
    """The data of a shop that is small enough to enumerate."""
    sizes = (4, 2, 8) if seed % 3 else (3, 3, 8) if seed % 2 else (4, 1, 12)
    return shops.shop_data(seed, *sizes)


def awkward_shop(seed):
    """With up to two of the distortions below."""
    rng, data = np.random.default_rng([seed, 3]), small_shop(seed)
    for index in rng.choice(len(_DISTORTIONS), rng.integers(3), replace=False):
        keys, factors, share = _DISTORTIONS[index]
        data = _scaled(data, keys, float(rng.choice(factors)), share, rng)
    return data


# The keys whose numbers are multiplied, by one of which factors, and what share of them.
_DISTORTIONS = [
    (_PRICES, [0, 0, 1e-9, 1e-4, 1e4], 1),
    (_PRICES, [1e-9, 1e3, 1e6, -1e6], 0.2),
    (_CHARGES, [1e-9, 1e-3, 1e3, 1e5], 1),
    (_CHARGES, [1e-8, 1e3, 1e5], 0.4),
    (_PRICES + _CHARGES, [1e-9, 0.37], 1),
    (_ENERGIES, [0, 1e-7, 1e-3, 1e4], 1),
    (("consumption",), [0, 1e-6], 1),
    (_OWN_DRAWS, [1e-7, 1e3, 1e7], 0.5),
    (("capacity", "cap"), [1 - 2e-6, 1 - 0.7e-6, 1 - 0.6e-7], 0.5),
    (("capacity", "amount"), [1e-7, 0.1, 1e7], 1),
    (("amount",), [1e-7, 0.5, 0.7], 0.5),
]


def _scaled(value, keys, factor, share, rng, is_chosen=False):
    if isinstance(value, dict):
        value = {"amount": 1} | value if "resource" in value else value
        return {
            key: _scaled(each, keys, factor, share, rng, key in keys) for key, each in value.items()
        }
    if isinstance(value, list):
        return [_scaled(each, keys, factor, share, rng, is_chosen) for each in value]
    is_scaled = is_chosen and value is not None and rng.random() < share
    return value * factor if is_scaled else value


def brute_force(data, keeps=lambda places: True):
    """Among the plans whose places the test `keeps`."""
    slots = len(data["buy"])
    buy, sell, solar, base = (
        series(data.get(key, 0), slots) for key in ("buy", "sell", "solar", "base_load")
    )
    cap, best = series(data.get("cap"), slots, math.inf), Truth(math.inf)
    for places, charges, loads in enumeration.plans(data):
        loads = loads[((loads + base) * (1 + 1e-15) <= cap + TOLERANCE).all(axis=1)] + base
        costs = np.where(loads > solar, buy, sell) * (loads - solar)
        if len(loads) and keeps(places):
            index = costs.sum(axis=1).argmin()
            if (total := float(costs[index].sum() + charges)) < best.optimum:
                noise = 1e-15 * float((np.abs(buy) + np.abs(sell)) @ (loads[index] + solar))
                best = Truth(total, float(np.abs(costs[index]).sum() + charges), noise)
    return best
