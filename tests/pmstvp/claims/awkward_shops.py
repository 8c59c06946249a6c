"""Tiny shops with awkward numbers, and their optimum by brute force."""

import math

import numpy as np

from tests.pmstvp import bills, plants, shops
from tests.pmstvp.claims import enumeration
from tests.pmstvp.claims.plain_bill import Bill
from tests.pmstvp.claims.truth import Truth

LOADS_WITH_BATTERY = 6
_PRICES = ("buy", "sell", "wear", "price")
_CHARGES = (
    "late_cost",
    "skip_cost",
    "move_cost",
    "cost",
    "makespan_cost",
    "late_fee",
    "start_cost",
)
# Within the battery or a resource.
_SIZES = ("capacity", "charge", "discharge", "initial", "final", "min", "max", "done")
_OWN_DRAWS = ("idle", "warm_up", "cool_down", "draw")
_ENERGIES = (
    "consumption",
    "solar",
    "base_load",
    "cap",
    "grid_limit",
    "export_limit",
    "paid",
    "battery",
    *_OWN_DRAWS,
)


def small_shop(seed, *, with_bill=False):
    """The data of a shop that is small enough to enumerate."""
    jobs, machines, slots = (4, 2, 8) if seed % 3 else (3, 3, 8) if seed % 2 else (4, 1, 10)
    sizes = {"most_jobs": jobs, "most_machines": machines, "most_slots": slots}
    if with_bill:
        data = bills.bill_data(seed, shop=seed % 5 > 1, **sizes)
    else:
        data = shops.shop_data(seed, **sizes)
    return _with_few_switched(data)


def small_plant(seed, rules=None):
    """The same with rules of version 3: those named, or else some at random."""
    jobs, machines, slots = (4, 2, 8) if seed % 4 else (4, 1, 9) if seed % 8 else (3, 3, 8)
    sizes = {"most_jobs": jobs, "most_machines": machines, "most_slots": slots}
    data = plants.plant_data(seed, rules=rules, **sizes)
    if seed % 5 == 0 and len(data["jobs"]) > 1:
        # Identical jobs and machines are counted, and not told apart.
        data["jobs"][-1], data["machines"][-1] = data["jobs"][0], dict(data["machines"][0])
    return _with_few_switched(data)


def _with_few_switched(data):
    """Each switched machine multiplies the loads by up to some thousands."""
    switched = [machine for machine in data["machines"] if "warm_up" in machine]
    for machine in switched[2 if len(data["jobs"]) < 3 and len(data["buy"]) < 7 else 1 :]:
        for key in ("warm_up", "cool_down", "starts_on", "start_cost", "min_on"):
            machine.pop(key, None)
    return data


def awkward_shop(seed):
    """With up to two of the distortions below. Every other one has rules of the bill."""
    rng, data = np.random.default_rng([seed, 3]), small_shop(seed // 2, with_bill=seed % 2)
    return _distorted(data, _DISTORTIONS, rng)


def awkward_plant(seed):
    """The same with rules of version 3."""
    rng, data = np.random.default_rng([seed, 4]), small_plant(seed)
    if "battery" in data:
        data["battery"] = _with_later_keys(data["battery"], np.random.default_rng([seed, 5]))
    return _distorted(data, _DISTORTIONS + _PLANT_DISTORTIONS, rng)


def _with_later_keys(battery, rng):
    """Each of these half of the time: a band, which it may start outside, no trade, and a past."""
    top = int(rng.integers(max(battery.get("final", 0), 1), battery["capacity"] + 1))
    keys = {"min": int(rng.integers(1, top + 1)), "max": top}
    keys |= {"charge_from_grid": False, "sell_to_grid": False}
    if battery.get("initial", 0) < battery["capacity"]:
        keys["done"] = [1]
    return battery | {key: value for key, value in keys.items() if rng.integers(2)}


def _distorted(data, distortions, rng):
    for index in rng.choice(len(distortions), rng.integers(3), replace=False):
        keys, factors, share = distortions[index]
        data = _scaled(data, keys, float(rng.choice(factors)), share, rng)
    return data


# The keys whose numbers are multiplied, by one of which factors, and what share of them.
_DISTORTIONS = [
    (_PRICES, [0, 0, 1e-9, 1e-4, 1e4], 1),
    (_PRICES, [1e-9, 1e3, 1e6], 0.2),
    (("buy", "sell"), [-1, -1e6], 0.2),
    (("price", "wear"), [1e-8, 1e3, 1e7], 0.7),
    (("battery",), [1e-7, 1e3, 1e7], 1),
    (("weight",), [1e-7, 1e7], 0.5),
    (_CHARGES, [1e-9, 1e-3, 1e3, 1e5], 1),
    (_CHARGES, [1e-8, 1e3, 1e5], 0.4),
    (_PRICES + _CHARGES, [1e-9, 0.37], 1),
    (_ENERGIES, [0, 1e-7, 1e-3, 1e4], 1),
    (("consumption",), [0, 1e-6], 1),
    (_OWN_DRAWS, [1e-7, 1e3, 1e7], 0.5),
    (("resources", "cap", "grid_limit"), [1 - 2e-6, 1 - 0.7e-6, 1 - 0.6e-7], 0.5),
    (("resources", "amount"), [1e-7, 0.1, 1e7], 1),
    (("amount",), [1e-7, 0.5, 0.7], 0.5),
]
_PLANT_DISTORTIONS = [
    (
        ("amount", "initial", "min", "max", "final", "demand", "resources", "battery"),
        [1e-3, 1e4],
        1,
    ),
    (("demand", "export_limit", "size"), [0.7071, 1 + 0.7e-6, 1 - 0.7e-6, 1 + 3e-6], 0.6),
    (("size",), [1e-7, 0.37], 0.6),
]


def _scaled(value, keys, factor, share, rng, is_chosen=False):
    if isinstance(value, dict):
        value = {"amount": 1} | value if "resource" in value else value
        return {
            key: _scaled(
                each, keys, factor, share, rng, key in keys or (is_chosen and key in _SIZES)
            )
            for key, each in value.items()
        }
    if isinstance(value, list):
        return [_scaled(each, keys, factor, share, rng, is_chosen) for each in value]
    is_scaled = is_chosen and value is not None and rng.random() < share
    return value * factor if is_scaled else value


def brute_force(data, keeps=lambda places: True):
    """Among the plans whose places the test `keeps`.

    With a battery it is a cost that some plan has, and not always the least: only the loads that
    are cheapest without the battery get a plan for it.
    """
    bill = Bill(data)
    found = [
        (loads, np.full(len(loads), charges))
        for places, charges, loads in enumeration.plans(data)
        if keeps(places)
    ]
    if not found:
        return Truth(math.inf)
    loads, charges = map(np.concatenate, zip(*found, strict=True))
    loads = bill.sums(loads)
    loads, charges = (each[bill.within_cap(loads)] for each in (loads, charges))
    costs, _, excess = bill.price(loads)
    best = Truth(math.inf)
    for index in np.lexsort((costs + charges, excess))[: LOADS_WITH_BATTERY if bill.battery else 1]:
        flows = bill.good_flows(loads[index]) if bill.battery else 0.0
        if flows is not None:
            (cost,), (turnover,), (over,) = bill.price(loads[[index]], flows)
            if not over and cost + charges[index] < best.optimum:
                noise = bill.noise(loads[index] + abs(flows))
                best = Truth(float(cost + charges[index]), float(turnover + charges[index]), noise)
    return best
