"""Annealing through schedules that break links or overload resources, and the way back."""

import numpy as np
import pytest

from ilsrun_pmstvp import Schedule
from ilsrun_pmstvp.model.cost import cost_of
from ilsrun_pmstvp.model.load import timeline_of
from ilsrun_pmstvp.model.tariff import surrogate_of
from ilsrun_pmstvp.model.validation import is_feasible, violations_of
from ilsrun_pmstvp.search.dispatch.baseline_schedule import earliest_schedule
from ilsrun_pmstvp.search.push_anneal.kernels.lags import Penalties
from ilsrun_pmstvp.search.push_anneal.kernels.loop import Settings, anneal, enter
from ilsrun_pmstvp.search.push_anneal.prices import new_prices
from ilsrun_pmstvp.search.push_anneal.state import new_state
from ilsrun_pmstvp.search.serial.part import SerialPopulation
from ilsrun_pmstvp.search.serial_generation.tables import schedule_of
from ilsrun_pmstvp.search.shop.kernels.plant import plant_of
from tests.pmstvp import shops, small
from tests.pmstvp.search.full_shops import routed_shop

WEIGHT, FIXED, QUADRATIC = 0.125, 2.0, 0.25


def priced_flow_shop(seed):
    buy = np.random.default_rng(seed).integers(1, 9, 90).tolist()
    return routed_shop(seed, orders=10, width=2, rich=True, waits={"min_wait": 1}, buy=buy)


def walked(instance, start, temperature, sweeps):
    """The schedule, and the violated links that the kernel counts in all sweeps."""
    plant = plant_of(instance)
    state = new_state(instance, plant, start)
    prices = new_prices(plant, surrogate_of(instance, 8).curves, 1)
    enter(plant, state, prices)
    weights, violating = np.full(len(plant.lags) // 2, WEIGHT), np.zeros(len(plant.lags), np.uint32)
    penalties = Penalties(weights, violating, FIXED, QUADRATIC, 1.0, 100, 50)
    settings = Settings(temperature, 70, 70, 10, 50, 10)
    violated = anneal(plant, state, prices, penalties, settings, sweeps, 1)
    return schedule_of(state.nodes, plant.n_jobs), violated


def shortfalls(instance, schedule):
    links, end = instance.primitives.time_lags, timeline_of(instance, schedule).end
    return np.maximum(end[links.earlier] + links.min_wait - schedule.start[links.later], 0)


def penalised(instance, schedule):
    slots = shortfalls(instance, schedule)
    penalties = FIXED * (slots > 0) + slots + QUADRATIC * slots**2
    return cost_of(instance, schedule) + WEIGHT * penalties.sum()


@pytest.mark.parametrize("seed", range(4))
def test_soft_links_are_the_only_broken_rule_and_a_cold_walk_lowers_cost_plus_penalty(seed):
    instance = priced_flow_shop(seed)
    hot, violated = walked(instance, earliest_schedule(instance), 500.0, 1)
    assert {each.rule for each in violations_of(instance, hot)} == {"link"}
    assert violated == np.count_nonzero(shortfalls(instance, hot))
    costs = [penalised(instance, walked(instance, hot, 0.0, sweeps)[0]) for sweeps in range(12)]
    assert (np.diff(costs) <= 1e-9).all()
    assert costs[-1] < costs[0]


@pytest.mark.parametrize(("weights", "failures"), [([0.01, 1e4], 0), ([1e-9, 1e-9], 1)])
def test_a_round_ends_feasible_whether_or_not_the_links_come_to_hold(weights, failures):
    instance = priced_flow_shop(0)
    plugin = {"least_jobs": 0, "least_utilisation": 0, "moves": 200_000, "polish_share": 0}
    result = small.solve(
        instance,
        plugin={"push-anneal": plugin | {"weights": weights}},
        constructors="dispatch",
        operators="push-anneal",
    )
    (part,) = (each for each in result.parts if each.name == "push-anneal")
    assert part.counters.get("failed soft phases", 0) == failures * part.calls
    assert result.objective < 0.9 * cost_of(instance, earliest_schedule(instance))


def crowded_project():
    """Sixty jobs that use over 90% of one resource."""
    rng = np.random.default_rng(0)
    lengths, amounts = rng.integers(1, 6, 60).tolist(), rng.integers(1, 5, 60).tolist()
    jobs = [
        {
            "consumption": [int(rng.integers(1, 9))] * length,
            "machines": [job],
            "uses": [{"resource": 0, "amount": amount}],
        }
        for job, (length, amount) in enumerate(zip(lengths, amounts, strict=True))
    ]
    buy = rng.integers(1, 9, int(np.dot(lengths, amounts) / 8 / 0.92)).tolist()
    return shops.shop(jobs, [{}] * 60, buy=buy, resources=[{"name": "crew", "capacity": 8}])


def test_an_overloaded_schedule_is_repaired():
    instance = crowded_project()
    overloaded = Schedule(np.arange(60), np.arange(60) // 2)
    assert not is_feasible(instance, overloaded)
    assert is_feasible(
        instance, SerialPopulation().repaired(small.bare_run(instance), overloaded, 1.0)
    )


def test_a_round_that_never_removes_its_overloads_gains_through_the_repairs():
    def cost(repaired_from):
        cooling = {"moves": 50_000, "weights": [0.05, 0.05], "repaired_from": repaired_from}
        return small.solve(
            crowded_project(),
            plugin={"shop-cooling": cooling},
            constructors=["dispatch", "serial-population"],
            operators=["serial-population", "shop-cooling"],
        ).objective

    assert cost(0.6) < cost(1.0)
