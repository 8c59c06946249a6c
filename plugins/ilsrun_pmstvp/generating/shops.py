"""Draft a shop, find a schedule for it, and widen the limits that this schedule breaks."""

import math
from typing import NamedTuple

import attrs
import numpy as np
from numpy.random import Generator

from ilsrun import InputError
from ilsrun_pmstvp.formats.json_instance import FORMAT, VERSION, instance_from_data
from ilsrun_pmstvp.generating import site, stocks
from ilsrun_pmstvp.generating.batches import JOBS_A_BATCH, split_into_batches
from ilsrun_pmstvp.generating.bill import add_bill, export_limit_of
from ilsrun_pmstvp.generating.choices import add_choices
from ilsrun_pmstvp.generating.equipment import add_equipment
from ilsrun_pmstvp.generating.orders import jobs_of
from ilsrun_pmstvp.generating.recipe import ShopRecipe, recipe_for
from ilsrun_pmstvp.generating.site import Data
from ilsrun_pmstvp.generating.witness import find_witness, witness_near
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import load_of, timeline_of
from ilsrun_pmstvp.model.schedule import Schedule

# If no schedule is found for a draft, the next draft has this share of its work.
LIGHTER = 0.9
MOST_DRAFTS = 20
# The share of the jobs that have a planned place.
PLANNED = 0.7


class Shop(NamedTuple):
    instance: Instance
    # Feasible, and made with no regard for the cost.
    schedule: Schedule
    # The recipe that was used in the end: the saturation may be lower than the one asked for.
    recipe: ShopRecipe


def generate_shop(kind: str = "mixed", seed: int = 0, **changes: object) -> Shop:
    """`changes` replace fields of the kind's `ShopRecipe`, such as `jobs` or `rules`."""
    recipe = recipe_for(kind, **changes)
    if seed < 0:
        raise InputError("the seed must be 0 or more")
    rng = np.random.default_rng([seed, recipe.jobs, recipe.machines, recipe.slots])
    has_room = _as_drafted(recipe).jobs <= recipe.machines * recipe.slots
    for _ in range(MOST_DRAFTS if has_room else 0):
        if (shop := _shop(recipe, rng)) is not None:
            return shop
        recipe = attrs.evolve(recipe, saturation=LIGHTER * recipe.saturation)
    raise InputError(
        f"{recipe.jobs} jobs with these rules do not fit {recipe.machines} machine(s) and "
        f"{recipe.slots} slot(s), however short they are; ask for fewer jobs or more slots"
    )


def _shop(recipe: ShopRecipe, rng: Generator) -> Shop | None:
    drafted = _as_drafted(recipe)
    data = _site(drafted, rng)
    if recipe.is_mill:
        starts = stocks.add_mill(data, recipe, rng)
    else:
        _add_orders(data, drafted, rng)
    if "export_limit" in recipe.rules:
        data["export_limit"] = export_limit_of(data, recipe)
    draft = instance_from_data(data)
    schedule = witness_near(draft, starts) if recipe.is_mill else find_witness(draft)
    if schedule is not None:
        _fit_to_witness(data, draft, schedule, drafted, rng)
        if "batches" in recipe.rules:
            schedule = split_into_batches(data, schedule, drafted, recipe.jobs, rng)
    if schedule is None:
        return None
    if "stocks" in recipe.rules and not recipe.is_mill:
        stocks.add_store(data, recipe, rng)
    if "stocks" in data and (rule := (stocked := instance_from_data(data)).shop.stocks):
        stocks.fit_stocks(data["stocks"], rule.levels(timeline_of(stocked, schedule)))
    add_choices(data, drafted, rng)
    add_bill(data, recipe, rng)
    return Shop(instance_from_data(data), schedule, recipe)


def _as_drafted(recipe: ShopRecipe) -> ShopRecipe:
    """With ovens, a job of the draft stands for a batch."""
    if "batches" not in recipe.rules:
        return recipe
    jobs, size = math.ceil(recipe.jobs / JOBS_A_BATCH), recipe.family_size / JOBS_A_BATCH
    return attrs.evolve(recipe, jobs=jobs, family_size=max(size, 1.0))


def _site(recipe: ShopRecipe, rng: Generator) -> Data:
    data = {"format": FORMAT, "version": VERSION} | site.energy_supply(recipe, rng)
    return data | {"machines": site.machines_of(recipe, rng)}


def _add_orders(data: Data, recipe: ShopRecipe, rng: Generator) -> None:
    data["jobs"] = jobs_of(recipe, rng)
    if "changeovers" in recipe.rules:
        data["changeovers"] = site.changeovers_of(recipe, rng)
    if "resources" in recipe.rules:
        data["resources"] = site.resources_of(recipe)
    if "makespan" in recipe.rules:
        share = 0.1 * recipe.machines if recipe.power else 1
        data["makespan_cost"] = round(share * site.slot_cost(recipe), 3)
    add_equipment(data, recipe, rng)


def _fit_to_witness(
    data: Data, draft: Instance, schedule: Schedule, recipe: ShopRecipe, rng: Generator
) -> None:
    """Widen the longest waits and the cap to the schedule, and plan some jobs where it has them."""
    ends = timeline_of(draft, schedule).end.tolist()
    for index, machine, start in schedule.rows():
        job = data["jobs"][index]
        for link in job.get("after", ()):
            if "max_wait" in link:
                link["max_wait"] = max(link["max_wait"], start - ends[link["job"]])
        if "planned" in recipe.rules and rng.random() < PLANNED:
            cost = rng.uniform(0.02, 0.2) * recipe.mean_length * site.slot_cost(recipe)
            job |= {"planned": [machine, start], "move_cost": round(cost, 2)}
    if "cap" in data:
        peak = (load_of(draft, schedule) + draft.base_load).max()
        data["cap"] = max(data["cap"], math.ceil(peak * 1000) / 1000)
