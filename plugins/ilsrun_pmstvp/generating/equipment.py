"""The people and the equipment that a drafted shop's jobs share: setters, moulds and chambers."""

import math

import numpy as np
from numpy.random import Generator

from ilsrun_pmstvp.generating import site
from ilsrun_pmstvp.generating.recipe import ShopRecipe
from ilsrun_pmstvp.generating.site import Data

# The shares of the jobs that need an operator, and a climate chamber.
ATTENDED, IN_CHAMBER = 0.5, 0.6
OPERATOR_BREAK_HOURS = (10, 18)
CHAMBER_PLACES = 4
TEMPERATURES = ("-10 °C", "25 °C", "45 °C")


def add_equipment(data: Data, recipe: ShopRecipe, rng: Generator) -> None:
    rules = recipe.rules
    if "transition_claims" in rules:
        _add_setters(data, recipe)
    if "held_claims" in rules:
        _add_moulds(data, recipe, rng)
    if rules & {"resource_settings", "resource_draws"}:
        _add_chambers(data, recipe, rng)
    if "breaks" in rules:
        breaks = site.daily_periods(recipe, OPERATOR_BREAK_HOURS, 0.5)
        for job in some_of(data["jobs"], ATTENDED, rng):
            job["down"] = breaks


def some_of(items: list[Data], share: float, rng: Generator) -> list[Data]:
    """At least one, so that the rule that they get is in use."""
    count = math.ceil(share * len(items))
    return [items[index] for index in np.sort(rng.choice(len(items), count, replace=False))]


def _new_resource(data: Data, name: str, capacity: object, **keys: float) -> int:
    resources = data.setdefault("resources", [])
    resources.append({"name": name, "capacity": capacity} | keys)
    return len(resources) - 1


def _add_setters(data: Data, recipe: ShopRecipe) -> None:
    """They work the day shift only."""
    needed = recipe.jobs * recipe.changeover_share * recipe.mean_length / recipe.slots
    on_shift = math.ceil(2 * needed) * site.is_day_shift(recipe)
    setters = _new_resource(data, "setters", on_shift.tolist())
    for entry in data["changeovers"]:
        entry["uses"] = [{"resource": setters}]


def _add_moulds(data: Data, recipe: ShopRecipe, rng: Generator) -> None:
    """Each family has its own, which stays in the machine during a pause."""
    families = site.families_of(recipe)
    copies = math.ceil(1.5 * recipe.saturation * recipe.machines / len(families))
    moulds = {family: _new_resource(data, f"mould of {family}", copies) for family in families}
    for job in data["jobs"]:
        mould = moulds[job.get("family") or str(rng.choice(families))]
        job.setdefault("uses", []).append({"resource": mould, "through_pauses": True})


def _add_chambers(data: Data, recipe: ShopRecipe, rng: Generator) -> None:
    draw = round(0.5 * recipe.draw, 3) * ("resource_draws" in recipe.rules)
    chambers = [
        _new_resource(data, f"chamber {index}", CHAMBER_PLACES, draw=draw)
        for index in range(math.ceil(recipe.machines / CHAMBER_PLACES))
    ]
    for index, job in enumerate(some_of(data["jobs"], IN_CHAMBER, rng)):
        turn, chamber = divmod(index, len(chambers))
        use: Data = {"resource": chambers[chamber]}
        if "resource_settings" in recipe.rules:
            use["setting"] = TEMPERATURES[turn % len(TEMPERATURES)]
        job.setdefault("uses", []).append(use)
