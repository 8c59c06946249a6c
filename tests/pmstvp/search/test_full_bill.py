"""The timing step and annealing with pushes, which price energy in a full shop."""

import itertools
import math

import numpy as np
import pytest

from ilsrun_pmstvp import Schedule
from ilsrun_pmstvp.model.cost import cost_of
from ilsrun_pmstvp.model.load import load_of
from ilsrun_pmstvp.model.tariff import surrogate_of
from ilsrun_pmstvp.model.validation import is_feasible, validate, violations_of
from ilsrun_pmstvp.search.dispatch.rules import static_rules
from ilsrun_pmstvp.search.push_anneal.kernels.lags import Penalties
from ilsrun_pmstvp.search.push_anneal.kernels.loop import Settings, anneal, enter
from ilsrun_pmstvp.search.push_anneal.prices import new_prices
from ilsrun_pmstvp.search.push_anneal.state import new_state
from ilsrun_pmstvp.search.serial_generation.tables import schedule_of
from ilsrun_pmstvp.search.shop.kernels.plant import plant_of
from ilsrun_pmstvp.search.timing.descent import new_timing
from ilsrun_pmstvp.search.timing.kernels.starts import retime
from tests.pmstvp import small
from tests.pmstvp.search.full_shops import mixed_shop, routed_shop


def packed(instance):
    drafts = [
        each for each in static_rules(instance) if each and is_feasible(instance, each.schedule)
    ]
    return drafts[0].schedule if drafts else None


def cut(instance, schedule, step, reach):
    timing = new_timing(instance, schedule, reach)
    timing.prices[:] = instance.buy
    retime(plant_of(instance), timing, step, reach, 0, instance.n_slots, 1e-9)
    return Schedule(schedule.machine, timing.jobs["start"][:-1])


def sequences(schedule):
    return np.lexsort((schedule.start, schedule.machine)).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_one_cut_finds_the_best_starts_for_the_sequences(seed):
    buy, shape = (
        np.random.default_rng(seed).integers(-2, 9, 40).tolist(),
        {"orders": 2, "stages": 2},
    )
    shape |= {"waits": {"max_wait": 2}, "makespan_cost": seed % 2}
    loose = packed(routed_shop(seed, **shape, buy=buy))
    slots = int((loose.start + routed_shop(seed, **shape).durations).max()) + 3
    instance = routed_shop(seed, **shape, buy=buy[:slots])
    start, least = packed(instance), math.inf
    for delays in itertools.product(range(9), repeat=2):
        for more in itertools.product(range(-2, 3), repeat=2):
            shifts = np.repeat(delays, 2) + np.array([0, more[0], 0, more[1]])
            trial = Schedule(start.machine, start.start + shifts)
            cost, violations = validate(instance, trial)
            if not violations and sequences(trial) == sequences(start):
                least = min(least, cost)
    found = cut(instance, start, 1, slots)
    assert is_feasible(instance, found)
    assert cost_of(instance, found) == pytest.approx(least)


def test_a_cut_keeps_the_rules_of_any_shop():
    moved = 0
    for seed in range(150):
        instance = mixed_shop(seed)
        if start := packed(instance):
            found = cut(instance, start, 1 + seed % 3, 4)
            kinds = {violation.rule for violation in violations_of(instance, found)}
            resources = instance.shop.resources
            # Only a constant capacity, claimed without pauses, is sure to be kept.
            is_unsure = resources and (
                np.ptp(resources.capacity, axis=1).any() or instance.shop.pauses
            )
            assert kinds <= {"cap", "switching", *["resource"] * bool(is_unsure)}, seed
            moved += found != start
    assert moved > 30


def pushed(instance, start, temperature, sweeps=30):
    plant = plant_of(instance)
    state = new_state(instance, plant, start)
    prices = new_prices(plant, surrogate_of(instance, 8).curves, 1)
    enter(plant, state, prices)
    anneal(plant, state, prices, Penalties(), Settings(temperature, 70, 70, 10, 50, 10), sweeps, 1)
    return schedule_of(state.nodes, plant.n_jobs), prices


def test_pushing_keeps_the_rules_of_any_shop():
    moved = 0
    for seed in range(200):
        instance = mixed_shop(seed)
        if (start := packed(instance)) and not instance.shop.switching:
            found = pushed(instance, start, 50.0)[0]
            assert {violation.rule for violation in violations_of(instance, found)} <= {"cap"}, seed
            moved += found != start
    assert moved > 30


@pytest.mark.parametrize("seed", range(4))
def test_pushing_follows_the_load_and_when_cold_never_raises_the_cost(seed):
    rng = np.random.default_rng(seed)
    prices = {"buy": rng.integers(2, 9, 90).tolist(), "solar": rng.integers(0, 12, 90).tolist()}
    instance = routed_shop(seed, orders=10, width=2, rich=True, **prices)
    schedule, followed = pushed(instance, packed(instance), 20.0)
    assert followed.load[:90] == pytest.approx(load_of(instance, schedule))
    costs = [cost_of(instance, pushed(instance, schedule, 0.0, sweeps)[0]) for sweeps in range(8)]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[0]


def test_both_parts_lower_the_bill_of_a_packed_shop():
    buy = ([9] * 6 + [1] * 14) * 5
    instance = routed_shop(0, orders=12, is_flow=False, buy=buy)
    plugin = {
        "min-cut-timing": {"least_jobs": 0},
        "push-anneal": {"least_jobs": 0, "moves": 50_000},
    }
    plugin["push-anneal"]["least_utilisation"] = 0
    first, timed, annealed = (
        small.solve(
            instance, plugin=plugin, constructors="dispatch", operators=list(plugin)[:count]
        ).objective
        for count in range(3)
    )
    assert first > timed > annealed
