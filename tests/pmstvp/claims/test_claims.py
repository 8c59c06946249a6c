"""No `optimal`, `infeasible` or bound without a proof, whatever the numbers."""

import math
from itertools import islice
from pathlib import Path

import attrs
import numpy as np
import pytest

import ilsrun
from ilsrun_pmstvp import Instance, Schedule, moves
from ilsrun_pmstvp.exact.precision import cost_rounding
from ilsrun_pmstvp.formats.json_instance import instance_from_data
from ilsrun_pmstvp.model.cost_step import common_step, round_bound
from tests.pmstvp import small
from tests.pmstvp.claims import differential
from tests.pmstvp.claims.awkward_shops import awkward_plant, awkward_shop
from tests.pmstvp.solvers import SOLVERS, skip_without

pytestmark = pytest.mark.usefixtures("one_solver_process")


def case(name):
    return ilsrun.read(Path(__file__).parent / "cases" / f"{name}.json")


def solve(instance, config="default", solver=None, **options):
    overrides = {"plugin.milp.solver": solver} if solver else {}
    return ilsrun.solve(
        instance, config, overrides=overrides, workers=1, plugins=small.REGISTRY, **options
    )


def outcomes(trials, solver, count):
    """Each solver gets seeds of its own."""
    skip_without(solver)
    first = count * SOLVERS.index(solver)
    return [each for seed in range(first, first + count) for each in trials(seed, [solver])]


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_claim_contradicts_brute_force(solver):
    found = outcomes(differential.trials, solver, 20)
    assert [each for each in found if each[2]] == []
    assert {"optimal", "infeasible"} <= {status for name, status, _ in found if solver in name}


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_claim_about_a_shop_or_a_bill_contradicts_brute_force(solver):
    found = outcomes(differential.shop_trials, solver, 16)
    assert [each for each in found if each[2]] == []
    assert "optimal" in {status for name, status, _ in found if solver in name}


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_claim_under_the_rules_of_version_3_contradicts_brute_force(solver):
    found = outcomes(differential.plant_trials, solver, 6)
    assert [each for each in found if each[2]] == []
    assert "optimal" in {status for name, status, _ in found if solver in name}


@pytest.mark.parametrize("key", ["min", "max", "charge_from_grid", "sell_to_grid", "done"])
def test_no_claim_about_a_battery_with_a_later_key_contradicts_brute_force(key):
    seeds = islice(
        (seed for seed in range(999) if key in awkward_plant(seed).get("battery", ())), 3
    )
    found = [each for seed in seeds for each in differential.plant_trials(seed, ["highs"])]
    assert [each for each in found if each[2]] == []
    assert "optimal" in {status for _, status, _ in found}


# Jobs a billion times apart in size, and tiny jobs beside a huge base load that solar covers.
@pytest.mark.parametrize("seed", [1428, 1858])
def test_seeds_that_once_gave_a_false_claim(seed):
    assert [each for each in differential.trials(seed, ["highs"]) if each[2]] == []


def test_a_battery_of_the_size_of_the_tolerance_makes_no_proof():
    instance = instance_from_data(awkward_shop(63))
    assert instance.bill.battery.capacity < 1e-6
    assert solve(instance, "paper-milp", "highs").status == "feasible"


def test_the_differential_test_notices_a_false_claim():
    instance = case("highs-crash")
    truth, result = differential.brute_force(instance), solve(instance, iterations=1)
    assert differential.false_claim(result, truth) is None
    for change in ({"objective": result.objective + 1e-6}, {"status": "infeasible"}):
        assert differential.false_claim(attrs.evolve(result, **change), truth)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("cap-tolerance", 1.00000095),
        ("cap-tolerance-milp", 0.0020006),
        ("highs-false-infeasible", -0.8515),
        ("highs-crash", 2.66),
        ("grid-drops-small-prices", -3.3),
    ],
)
def test_each_solver_proves_the_right_optimum(name, optimum, solver):
    skip_without(solver)
    result = solve(case(name), "paper-milp", solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-12))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("name", "optimum"), [("gurobi-merges-rows", 251756 / 3), ("cbc-rounds-cutoff", 12.000013)]
)
@pytest.mark.parametrize("operator", ["milp", "milp-proof"])
def test_a_worse_schedule_to_start_from_hides_no_optimum(name, optimum, operator, solver):
    skip_without(solver)
    plugin = {part: {"solver": solver} for part in ("milp", operator)}
    config = {"search": {"constructors": "milp", "operators": operator}, "plugin": plugin}
    result = solve(case(name), config, iterations=1, time_limit=differential.AMPLE_SECONDS)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-12))


@pytest.mark.parametrize(("excess", "status"), [(0.95e-6, "optimal"), (1.05e-6, "infeasible")])
def test_all_parts_share_the_tolerance_on_the_cap(excess, status):
    instance = Instance.build(consumption=[[0.5], [0.5 + excess]], machines=2, buy=[1], cap=1)
    fits = status == "optimal"
    assert solve(instance, iterations=1).status == status
    assert ilsrun.check(instance, Schedule([0, 1], [0, 0])).feasible == fits
    for constructor in ("insertion", "anneal", "time-sweep", "milp"):
        assert (small.solve(instance, constructors=constructor).solution is not None) == fits
    view = moves.view(instance, Schedule([0, -1], [0, 0]))
    assert (moves.price_insert(view, 1, 1, 0) < math.inf) == fits


@pytest.mark.parametrize("seconds", [0.5, 0.7, 1.0])
def test_cbc_on_its_time_limit_proves_nothing(seconds):
    result = solve(case("cbc-time-limit-false-optimal"), "paper-milp", time_limit=seconds)
    assert differential.false_claim(result, differential.Truth(-3.0635, 3.0)) is None


@pytest.mark.parametrize("config", ["default", "paper-milp"])
def test_a_giant_draw_makes_no_proof(config):
    result = solve(case("giant-draw-false-optimal"), config, iterations=1, time_limit=3)
    assert differential.false_claim(result, differential.Truth(1.262, 1.0)) is None


def test_small_prices_beside_a_huge_one_lie_on_no_grid():
    instance = case("grid-drops-small-prices")
    assert common_step(instance.buy) is None
    assert round_bound(instance, -4.0) == -4.0
    assert -3.4 < ilsrun.bound(instance).bound <= -3.3 + 1e-12


def test_a_price_spike_does_not_set_the_temperature():
    instance = case("price-spike")
    assert instance.typical_price == pytest.approx(np.mean(instance.buy[1:]))
    result = solve(instance, iterations=3, disable=["milp-proof"])
    assert result.objective == pytest.approx(27.47)
    assert result.bound > 26


def test_a_cost_of_zero_meets_a_bound_that_allows_for_rounding():
    result = solve(case("zero-cost"), iterations=3, disable=["milp-proof"])
    assert (result.status, result.objective, result.gap) == ("optimal", 0.0, 0.0)


def test_the_rounding_of_a_bound_stays_below_the_smallest_cost():
    instance = Instance.build(consumption=[[1e6], [1e-6]], machines=2, buy=[1e6, 1e-6])
    assert 0 < cost_rounding(instance) < 1e-6 * 1e-6
