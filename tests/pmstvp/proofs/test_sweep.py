"""The time sweep says infeasible exactly when there is no schedule."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings

import ilsrun
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.proofs.sweep import NO_SCHEDULE, Sweep, mirrored
from ilsrun_pmstvp.studies.generator import Recipe, generate_pair
from tests.pmstvp import small


def swept(instance):
    plugin = {"time-sweep": {"max_jobs": 60}}
    return small.solve(instance, constructors="time-sweep", plugin=plugin)


@settings(max_examples=settings().max_examples * 4)
@given(small.tiny_instances)
def test_it_agrees_with_brute_force(instance):
    exists = small.optimum(instance) < math.inf
    assert swept(instance).status == ("feasible" if exists else "infeasible")


@given(small.tiny_instances)
def test_the_mirror_image_has_as_many_schedules(instance):
    assert len(small.all_costs(mirrored(instance))) == len(small.all_costs(instance))


def crowded(seed):
    """Seven jobs that nearly fill three machines, sometimes under one more kind of limit."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(2, rng.choice([12, 22]), 7)
    slots = max(lengths.max(), math.ceil(lengths.sum() / 3)) + rng.integers(1, 5)
    limits = [
        {},
        {},
        {"base_load": rng.integers(0, 4, slots)},
        {"release": rng.integers(0, 3, 7)},
        {"due": slots - rng.integers(0, 3, 7)},
        {"down": np.arange(slots) == [[-1], [-1], [rng.integers(slots)]]},
    ]
    return Instance.build(
        consumption=[rng.integers(0, 10, length) for length in lengths],
        machines=3,
        factors=[1, 1, 2],
        buy=np.zeros(slots),
        **limits[rng.integers(len(limits))],
    )


@given(small.seeds)
def test_it_agrees_with_exhaustive_search_on_the_least_cap(seed):
    instance = crowded(seed)
    too_low, enough = -1, 40
    while enough - too_low > 1:
        cap = (too_low + enough) // 2
        if swept(instance.replace(cap=cap)).status == "infeasible":
            too_low = cap
        else:
            enough = cap
    config = {"search": {"bounds": "exhaustive"}}
    judged = ilsrun.bound(instance.replace(cap=too_low), config, plugins=small.REGISTRY)
    assume(judged.status != "unknown")
    assert judged.status == "infeasible"


@pytest.mark.parametrize("release", [0, 4])
def test_each_end_finds_what_the_other_has_no_budget_for(release):
    instance = Instance.build(
        consumption=[[1] * 4], machines=1, buy=[1] * 8, release=release, due=release + 4
    )
    sweeps = [Sweep(instance, backwards) for backwards in (False, True)]
    found = [sweep.explore(100) for sweep in sweeps]
    assert [sweep.is_complete for sweep in sweeps] == [release == 4, release == 0]
    assert found[release == 4].start.tolist() == [release]


@pytest.mark.parametrize(("cap", "status"), [(41, "feasible"), (40, "infeasible")])
def test_more_jobs_than_a_vector_holds(cap, status):
    # Two machines, and in each slot two jobs whose draws add up to 41.
    draws = np.arange(1, 41)
    slot = np.minimum(draws, 41 - draws) - 1
    instance = Instance.build(
        consumption=draws[:, None], machines=2, buy=[1] * 20, cap=cap, release=slot, due=slot + 1
    )
    assert swept(instance).status == status


def test_an_excess_that_single_precision_cannot_see_still_counts():
    instance = Instance.build(consumption=[[500], [500.001]], machines=2, buy=[1], cap=1000)
    assert swept(instance).status == "infeasible"


@pytest.mark.parametrize("preset", ["default", "sweep"])
def test_a_preset_proves_a_crowded_instance_infeasible(preset):
    instance = generate_pair(Recipe(10, 3, 60, 0.9), spread=1).variable
    result = ilsrun.solve(
        instance.replace(cap=instance.cap * 0.95),
        preset,
        iterations=0,
        overrides={"plugin.anneal.moves": 1000},
        plugins=small.REGISTRY,
    )
    assert (result.status, result.reasons) == ("infeasible", (NO_SCHEDULE,))
