"""Loads below zero and the export limit, in the curves and in the battery's plan."""

import math
from itertools import product

import numpy as np
import pytest

from ilsrun_pmstvp import Instance, Schedule
from ilsrun_pmstvp.model.bill.battery_plan import best_flows
from ilsrun_pmstvp.model.bill.curves import tidied, with_battery, with_floor
from ilsrun_pmstvp.model.tariff import cost_corners, costs_of_draw, slot_costs, surrogate_of
from ilsrun_pmstvp.model.validation import violations_of
from tests.pmstvp import plants
from tests.pmstvp.model.test_curves import along, convex_curves


def loads_within(instance, rng):
    lengths = instance.bill.meter.lengths
    return rng.uniform(instance.least_draw, instance.most_draw, (2, len(lengths))) * lengths


def test_curves_are_exact_below_zero_and_where_solar_is_throttled():
    rng, exact = np.random.default_rng(0), 0
    for seed in range(90):
        rules = [("negative",), ("export_limit",), ("negative", "export_limit")][seed % 3]
        instance = plants.random_plant(seed, rules=rules, with_bill=seed % 2)
        bill, surrogate = instance.bill, surrogate_of(instance)
        (one, other), first = loads_within(instance, rng), surrogate.curves
        assert surrogate.refresh(one, rng.random()).corners.shape == first.corners.shape
        assert all(np.isfinite(each).all() for each in surrogate.curves)
        assert (np.isfinite(surrogate.floor) == np.isfinite(bill.export_limit)).all()
        assert surrogate.is_exact != bill.couples_periods
        if surrogate.is_exact:
            exact += 1
            change = (along(first, one) - along(first, other)).sum()
            assert change == pytest.approx(bill.cost(one, None) - bill.cost(other, None))
            assert surrogate.floor == pytest.approx(bill.floor, abs=1e-6)
    assert exact > 40


def test_the_corners_of_a_plain_bill_reach_down_to_the_least_draw():
    instance = Instance.build(consumption=[[-3, 2]], machines=2, buy=[5, 5], sell=1, base_load=2)
    loads, costs = cost_corners(instance)
    for load in range(-6, 5):
        expected = slot_costs(instance, np.full(2, load))[0]
        assert np.interp(load, loads[0], costs[0]) == pytest.approx(expected)


def test_a_draw_is_free_under_throttled_solar_and_welcome_below_the_floor():
    instance = Instance.build(
        consumption=[[-5, 3]], machines=1, buy=[3] * 3, sell=1, solar=[9, 2, 0], export_limit=4
    )
    added = costs_of_draw(instance, np.array([0.0, 0.0, -5.0]), 1.0)
    assert added[:2].tolist() == [0, 1]
    assert added[2] < -1000


def test_at_the_floor_a_period_charges_whatever_stored_energy_is_worth():
    rng = np.random.default_rng(3)
    curves, floor = tidied(convex_curves(rng, 4)), np.where(rng.random(30) < 0.5, 3.0, -np.inf)
    prices, flows = np.sort(rng.uniform(-3, 6, (2, 30)), axis=0), np.array([[-3.0], [0.0], [2.0]])
    freed = with_battery(with_floor(curves, floor, prices[0]), prices, flows, np.full(30, 11.0))

    def best(load):
        costs = [
            np.where((floor <= load + flow) & (load + flow <= 11), along(curves, load + flow), 1e9)
            - flow * prices[int(flow < 0)]
            for flow in range(-3, 3)
        ]
        return np.min(costs, axis=0)

    for load in range(2, 14):
        assert along(freed, load) - along(freed, 1) == pytest.approx(best(load) - best(1))


def one_job(seed, **battery):
    """Four periods, and a battery whose best levels tend to be multiples of a half."""
    rng = np.random.default_rng(seed)

    def series(low, high):
        return rng.integers(low, high + 1, 4).tolist()

    terms = {"capacity": 2, "charge": 4, "discharge": 1, "efficiency": 0.5, "initial": 1}
    return Instance.build(
        consumption=[series(-3, 3)],
        machines=1,
        buy=series(-3, 8),
        sell=series(-2, 5),
        grid_limit=series(2, 7) if seed % 3 == 0 else math.inf,
        export_limit=series(0, 2) if seed % 5 else math.inf,
        scenarios=[{"solar": series(0, 4)} for _ in range(1 + seed % 2)],
        peak_charges=[{"price": 5, "paid": 1}] * (seed % 4 == 0),
        battery=terms | battery,
    )


def is_valid(instance, flows):
    return not violations_of(instance, Schedule(np.zeros(1, int), np.zeros(1, int), battery=flows))


def beats_all_plans_on_a_grid(instance):
    """Asserts that, and returns whether there is a plan."""
    bill, load, surrogate = instance.bill, instance.profile(0, 0), surrogate_of(instance)
    flows = best_flows(bill, load)
    cost = bill.cost(load, flows) if is_valid(instance, flows) else math.inf
    assert surrogate.cost(load) == pytest.approx(cost)
    assert surrogate.cost(load, below=min(cost, 1e3) + 1e-3) == pytest.approx(cost)
    for levels in product(np.arange(5) / 2, repeat=4):
        plan = bill.battery.flows_between(np.array(levels) - bill.battery.initial)
        if plan.min() >= -1 and bill.cost(load, plan) < cost - 1e-7:
            is_allowed = bill.allows_flows(load, plan) and bill.battery.can_follow(plan)
            assert not is_allowed, plan
    return cost < math.inf


def test_the_battery_keeps_the_export_limit_at_the_least_cost():
    assert 20 < sum(beats_all_plans_on_a_grid(one_job(seed)) for seed in range(50)) < 50


def test_the_battery_makes_room_for_what_a_job_feeds_back():
    battery = {"capacity": 4, "charge": 4, "discharge": 4, "initial": 4}
    instance = Instance.build(
        consumption=[[0, 0, -6]], machines=1, buy=[1] * 3, sell=-1, export_limit=2, battery=battery
    )
    surrogate = surrogate_of(instance)
    assert best_flows(instance.bill, instance.profile(0, 0)) == pytest.approx([-2, -2, 4])
    surrogate.forget()
    surrogate.refresh(instance.profile(0, 0), 1.0)
    assert surrogate.floor == pytest.approx([-1.2, -1.2, -6], abs=1e-5)
