"""A shop's jobs, as JSON data. An order is a chain of them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from ilsrun_pmstvp.generating import site
from ilsrun_pmstvp.generating.recipe import ShopRecipe
from ilsrun_pmstvp.generating.site import Data
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.consumption import is_by_machine

# The shares of the orders with a release, of the optional orders, and of the jobs with a tool.
RELEASED, OPTIONAL, WITH_TOOL = 0.4, 0.5, 1 / 3
MOST_KINDS_A_JOB = 3


def jobs_of(recipe: ShopRecipe, rng: Generator) -> list[Data]:
    jobs: list[Data] = []
    while (left := recipe.jobs - len(jobs)) > 0:
        most = recipe.operations if "links" in recipe.rules else 1
        count = most if recipe.has_stages else int(rng.integers(-(-most // 2), most + 1))
        jobs += _order(recipe, len(jobs), min(count, left), rng)
    return jobs


def profiles_of(job: Data) -> list[list[float]]:
    given = job["consumption"]
    return [each for each in given if each] if is_by_machine(given) else [given]


def lengths_of(job: Data) -> list[int]:
    return list(map(len, profiles_of(job)))


def changed_profiles(job: Data, change: Callable[[list[float], float], Any], by: float) -> Any:
    given = job["consumption"]
    if is_by_machine(given):
        return [each and change(each, by) for each in given]
    return change(given, by)


def _order(recipe: ShopRecipe, first: int, count: int, rng: Generator) -> list[Data]:
    rules, unit = recipe.rules, site.slot_cost(recipe)
    lengths = np.maximum(recipe.mean_length * rng.uniform(0.5, 1.5, count), 1)
    jobs = [_operation(recipe, index, length, rng) for index, length in enumerate(lengths)]
    for index, job in enumerate(jobs[1:]):
        link = {"job": first + index}
        if recipe.power and rng.random() < 0.5:
            link |= {
                "min_wait": int(rng.integers(3)),
                "max_wait": 2 + round(2 * recipe.mean_length),
            }
        job["after"] = [link]
    latest = max(0.0, recipe.slots - 1.5 * lengths.sum())
    wanted = rng.uniform(0, latest * (1.0 if recipe.power else 0.6))
    if recipe.power and rng.random() < RELEASED:
        jobs[0]["release"] = int(wanted * rng.uniform(0, 0.7))
    if "lateness" in rules:
        jobs[-1]["due"] = round(wanted + lengths.sum() * rng.uniform(1, 2))
        jobs[-1]["late_cost"] = round(
            unit * int(rng.integers(1, 11)) / (8 if recipe.power else 1), 3
        )
    if "skipping" in rules and (first == 0 or rng.random() < OPTIONAL):
        worth = unit * rng.uniform(1.2, 5)
        for job, length in zip(jobs, lengths, strict=True):
            job["skip_cost"] = round(worth * length, 2)
    if "changeovers" in rules:
        families = site.families_of(recipe)
        index = first if recipe.family_size == 1 else int(rng.integers(len(families)))
        for job in jobs:
            job["family"] = families[index % len(families)]
    return jobs


def _operation(recipe: ShopRecipe, stage: int, length: float, rng: Generator) -> Data:
    level = recipe.draw * rng.uniform(0.6, 1.4)
    kinds, cycle = site.machine_kinds(recipe), int(rng.integers(2, 6))
    job: Data = {}

    def profile(speed: float) -> list[float]:
        steps = _shape(recipe.profile, max(1, round(length / speed)), cycle)
        if "negative_load" in recipe.rules:
            # A cell is charged and then discharged, at least once.
            is_out = np.arange(len(steps)) // min(cycle, max(1, len(steps) // 2)) % 2 == 1
            steps = np.where(is_out, -1.0, 1.2)
        return (level * speed * steps).round(3).tolist()  # type: ignore[no-any-return]

    stages = min(recipe.operations, recipe.machines) if recipe.has_stages else 1
    if "links" in recipe.rules and stages > 1:
        job["machines"] = np.array_split(range(recipe.machines), stages)[stage % stages].tolist()
    if kinds == 1:
        job["consumption"] = profile(1.0)
    else:
        # One of the kinds that it can run on is that of a machine which it may use.
        home = rng.choice(job.get("machines", recipe.machines)) % kinds
        able = {home, *rng.integers(kinds, size=rng.integers(1, MOST_KINDS_A_JOB + 1)).tolist()}
        job["consumption"] = [
            profile(rng.uniform(0.75, 1.25)) if kind in able else None for kind in range(kinds)
        ]
    if "resources" in recipe.rules:
        job["uses"] = [{"resource": 0, "first": site.loading_slots(recipe)}]
        job["uses"] += [{"resource": 1}] * (rng.random() < WITH_TOOL)
    return job | ({"pauses": True} if "pauses" in recipe.rules and rng.random() < 0.7 else {})


def _shape(name: str, length: int, cycle: int) -> Floats:
    steps = np.arange(length)
    if name == "heating":
        return np.where(steps < 0.4 * length, 1.4, 0.7)
    if name == "cycling":
        return np.where(steps // cycle % 2 == 0, 1.4, 0.4)
    return np.where(steps < 0.1 * length, 1.3, 1.0)
