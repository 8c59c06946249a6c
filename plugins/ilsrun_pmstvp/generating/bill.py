"""Rules of the bill for a finished shop. Its witness schedule stays feasible under each."""

import math

import numpy as np
from numpy.random import Generator

from ilsrun_pmstvp.generating.orders import profiles_of
from ilsrun_pmstvp.generating.recipe import ShopRecipe
from ilsrun_pmstvp.generating.site import MEAN_PRICE, Data, hours_of

SCENARIOS = 5
METER_SLOTS = 4


def export_limit_of(data: Data, recipe: ShopRecipe) -> float:
    """It lets the job that feeds back most run alone, and throttles solar on a bright day."""
    lowest = min(min(each) for job in data["jobs"] for each in profiles_of(job))
    fed = -lowest * max(machine["factor"] for machine in data["machines"]) - data["base_load"]
    return math.ceil(1000 * max(fed, 0.1 * recipe.full_draw)) / 1000


def add_bill(data: Data, recipe: ShopRecipe, rng: Generator) -> None:
    rules, hours = recipe.rules, hours_of(recipe)
    if "grid_limit" in rules:
        data["grid_limit"] = data.pop("cap")
    if "meter_slots" in rules:
        data["meter_slots"] = METER_SLOTS
    if "peak_charges" in rules:
        # A peak as high as the mean load would add a fifth to the bill.
        price = round(0.2 * MEAN_PRICE * recipe.slots, 3)
        data["peak_charges"] = [{"price": price, "paid": round(0.3 * recipe.full_draw, 3)}]
    if "battery" in rules:
        power = round(0.2 * recipe.full_draw, 3)
        capacity = round(2 * power / recipe.slot_hours, 3)
        data["battery"] = {"capacity": capacity, "charge": power, "discharge": power}
        data["battery"] |= {"efficiency": 0.95, "initial": capacity / 2, "wear": 0.01}
        if "storage_levels" in rules:
            data["battery"] |= {"min": round(0.2 * capacity, 3), "max": round(0.9 * capacity, 3)}
        if "storage_trade" in rules:
            data["battery"] |= {"charge_from_grid": False, "sell_to_grid": False}
    if "scenarios" in rules:
        day = (hours // 24).astype(int)
        skies = rng.uniform(0.4, 1.5, (SCENARIOS, day[-1] + 1))[:, day]
        data["scenarios"] = [
            {"solar": each} for each in np.round(skies * data["solar"], 3).tolist()
        ]
