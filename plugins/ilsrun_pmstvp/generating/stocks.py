"""A mill's lots and silos, a shop's store, and limits on their levels that the witness keeps."""

import math

import numpy as np
from numpy.random import Generator

from ilsrun_pmstvp.generating.orders import lengths_of
from ilsrun_pmstvp.generating.recipe import ShopRecipe
from ilsrun_pmstvp.generating.site import Data
from ilsrun_pmstvp.model.arrays import Floats

TONNES_AN_HOUR = 20.0
# What a stock holds, in hours of its demand.
STOCK_HOURS = (6, 16)


def add_mill(data: Data, recipe: ShopRecipe, rng: Generator) -> dict[int, int]:
    """The machines are stages in a row, each with a silo behind it. Their lots are optional jobs.

    Returns a start for as many lots as meet the demand, evenly spread.
    """
    demand = round(recipe.saturation * TONNES_AN_HOUR * recipe.slot_hours, 3)
    data |= {"jobs": [], "stocks": []}
    starts: dict[int, int] = {}
    for stage, lots in enumerate(np.array_split(range(recipe.jobs), recipe.machines)):
        length = recipe.slots // len(lots)
        rate = TONNES_AN_HOUR * recipe.slot_hours * rng.uniform(1, 1.3)
        amount = round(rate * recipe.slots / len(lots), 3)
        draw = round(recipe.draw * rng.uniform(0.5, 1.3), 3)
        flows = [{"stock": stage, "amount": amount}]
        flows += [{"stock": stage - 1, "amount": -amount}] * (stage > 0)
        lot = {"consumption": [draw] * length, "machines": [stage], "skip_cost": 0, "stocks": flows}
        data["jobs"] += [lot.copy() for _ in lots]
        data["stocks"].append(_stock(f"silo {stage}", demand, recipe, rng))
        needed = lots[: math.ceil(demand * recipe.slots / amount)].tolist()
        starts |= {job: turn * len(lots) // len(needed) * length for turn, job in enumerate(needed)}
    data["stocks"][-1]["demand"] = demand
    return starts


def add_store(data: Data, recipe: ShopRecipe, rng: Generator) -> None:
    """The last job of each order delivers to a store, which a steady demand empties."""
    jobs = data["jobs"]
    followed = {link["job"] for job in jobs for link in job.get("after", ())}
    lasts = [job for index, job in enumerate(jobs) if index not in followed]
    amounts = [round(max(lengths_of(job)) * rng.uniform(0.5, 1.5), 1) for job in lasts]
    for job, amount in zip(lasts, amounts, strict=True):
        job["stocks"] = [{"stock": 0, "amount": amount}]
        if rng.random() < 0.5:
            job["stocks"][0]["at"] = "end"
    demand = round(sum(amounts) / recipe.slots, 3)
    data["stocks"] = [_stock("store", demand, recipe, rng) | {"demand": demand}]


def _stock(name: str, demand: float, recipe: ShopRecipe, rng: Generator) -> Data:
    most = math.ceil(demand * rng.uniform(*STOCK_HOURS) / recipe.slot_hours)
    return {"name": name, "initial": most / 2, "max": most}


def fit_stocks(stocks: list[Data], levels: Floats) -> None:
    """Widen the limits to the witness's levels. A stock must end as it began, or as those do."""
    for stock, level in zip(stocks, levels, strict=True):
        lacking = max(0, math.ceil(-level.min()))
        stock["initial"] += lacking
        stock["max"] = max(stock["max"], math.ceil(level.max()) + lacking)
        stock["final"] = min(stock["initial"], math.floor(level[-1]) + lacking)
