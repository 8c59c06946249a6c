"""A shop's machines, changeovers, crew and energy supply, as JSON data."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.random import Generator

from ilsrun_pmstvp.generating.recipe import ShopRecipe
from ilsrun_pmstvp.model.arrays import Flags, Floats

Data = dict[str, Any]

MOST_FAMILIES = 60
MOST_MACHINE_KINDS = 8
# The crew is whole between these hours, and half as large at night.
DAY_SHIFT = (6, 22)
BREAK_HOUR = 12
# As a share of what all machines draw at work.
CAP_SHARE, SOLAR_SHARE, BASE_SHARE = 0.9, 0.4, 0.08
FEED_IN = 0.04
MEAN_PRICE = 0.16


def hours_of(recipe: ShopRecipe) -> Floats:
    """[slot]: the hours from the first midnight to its middle."""
    return (np.arange(recipe.slots) + 0.5) * recipe.slot_hours


def is_day_shift(recipe: ShopRecipe) -> Flags:
    hour = hours_of(recipe) % 24
    return (DAY_SHIFT[0] <= hour) & (hour < DAY_SHIFT[1])


def daily_periods(recipe: ShopRecipe, begins: Iterable[int], hours: float) -> list[list[int]]:
    """So many hours from each of these hours of every day, and at least a slot."""
    end, length = recipe.slots * recipe.slot_hours, max(1, int(hours / recipe.slot_hours))
    slots = {int(at / recipe.slot_hours) for hour in begins for at in np.arange(hour, end, 24)}
    return [[at, min(at + length, recipe.slots)] for at in sorted(slots)]


def slot_cost(recipe: ShopRecipe) -> float:
    """What a job's slot costs, roughly. The other costs are set against it."""
    return recipe.draw * MEAN_PRICE or 1.0


def families_of(recipe: ShopRecipe) -> list[str]:
    count = np.clip(round(recipe.jobs / recipe.family_size), 2, MOST_FAMILIES)
    return [f"family {index}" for index in range(count)]


def machine_kinds(recipe: ShopRecipe) -> int:
    """Machines of a kind take equally long."""
    return min(recipe.machines, MOST_MACHINE_KINDS) if "durations" in recipe.rules else 1


def energy_supply(recipe: ShopRecipe, rng: Generator) -> Data:
    """Hourly prices with a morning and an evening peak, and a dip when the sun shines."""
    if not recipe.power:
        return {"buy": [0] * recipe.slots}
    hours = hours_of(recipe)
    hour, day = hours.astype(int), (hours // 24).astype(int)
    sun = np.maximum(np.cos((hours % 24 - 13) * math.pi / 13), 0) * (abs(hours % 24 - 13) < 7)
    sun *= rng.uniform(0.2, 1, day[-1] + 1)[day]
    peaks = sum(rise * np.exp(-(((hour % 24 - at) / 2) ** 2)) for at, rise in ((7, 0.4), (19, 0.7)))
    dip = np.bincount(hour, sun)[hour] / np.bincount(hour)[hour]
    buy = rng.uniform(0.8, 1.1, day[-1] + 1)[day] + peaks - 0.5 * dip
    buy += rng.normal(0, 0.04, hour[-1] + 1)[hour]
    level, whole = recipe.draw, recipe.full_draw
    return {
        "buy": (MEAN_PRICE * buy).round(5).tolist(),
        "sell": FEED_IN,
        "solar": (SOLAR_SHARE * whole * sun).round(3).tolist(),
        "base_load": round(BASE_SHARE * whole, 3),
        # However few the machines, there is room for the job with the highest draw.
        "cap": round(BASE_SHARE * whole + max(CAP_SHARE * whole, 2.5 * level + 0.2 * whole), 3),
    }


def machines_of(recipe: ShopRecipe, rng: Generator) -> list[Data]:
    return [_machine(recipe, index, rng) for index in range(recipe.machines)]


def _machine(recipe: ShopRecipe, index: int, rng: Generator) -> Data:
    rules, level = recipe.rules, recipe.draw
    data: Data = {"kind": index % machine_kinds(recipe), "factor": float(rng.choice([0.9, 1, 1.2]))}
    if "changeovers" in rules:
        data["family"] = str(rng.choice(families_of(recipe)))
    if "idling" in rules:
        data["idle"] = round((level or 1) * rng.uniform(0.05, 0.2), 3)
    # Jobs pause only on machines without a warm-up.
    if "switching" in rules and not ("pauses" in rules and index % 2):
        length = math.ceil(min(1 / recipe.slot_hours, recipe.mean_length / 2) * rng.uniform(0.5, 1))
        data["warm_up"] = [round(0.7 * level, 3)] * length
        data["cool_down"] = [round(0.1 * level, 3)] * int(rng.integers(2))
        if "switching_costs" in rules:
            data["start_cost"] = round(slot_cost(recipe) * length * rng.uniform(0.5, 2), 2)
        if "minimum_up_times" in rules:
            data["min_on"] = math.ceil(2 * max(recipe.mean_length, 1 / recipe.slot_hours))
    elif "pauses" in rules:
        data["down"] = daily_periods(recipe, [BREAK_HOUR], 1)
    return data


def changeovers_of(recipe: ShopRecipe, rng: Generator) -> list[Data]:
    """Each pair of families has its own length, and with energy a cost for the scrap."""
    families, longest = families_of(recipe), 2 * recipe.changeover_share * recipe.mean_length
    draw = round(0.3 * recipe.power * recipe.slot_hours, 3)
    entries = []
    for old in families:
        for new in families:
            if old != new:
                effort = rng.uniform(0, 1)
                entry: Data = {"from": old, "to": new, "slots": round(effort * longest)}
                cost = round((0.2 + effort) * 0.4 * recipe.mean_length * slot_cost(recipe), 2)
                entry |= {"pauses": True} if "transition_pauses" in recipe.rules else {}
                entries.append(entry | ({"draw": draw, "cost": cost} if draw else {}))
    return entries


def loading_slots(recipe: ShopRecipe) -> int:
    """For how long a job needs a worker when it starts."""
    return max(1, round(recipe.mean_length / 8))


def resources_of(recipe: ShopRecipe) -> list[Data]:
    """Workers who load the machines, and tools that a third of the jobs hold throughout."""
    needed = recipe.jobs * loading_slots(recipe) / recipe.slots
    by_day = math.ceil(2.5 * needed)
    workers = np.where(is_day_shift(recipe), by_day, by_day // 2)
    tools = math.ceil(0.55 * recipe.saturation * recipe.machines)
    return [{"name": "workers", "capacity": workers.tolist()}, {"name": "tools", "capacity": tools}]
