"""No bound exceeds the brute-force optimum, and no claim of optimal or infeasible is wrong."""

import math
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings

import ilsrun
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.exact.lagrangian.part import LagrangianPlain
from ilsrun_pmstvp.exact.lagrangian.relaxation import Relaxation
from ilsrun_pmstvp.exact.precision import doubt_about_optimum
from ilsrun_pmstvp.model.prices import LatestPrices
from ilsrun_pmstvp.paper.generator import Recipe, generate_pair
from tests.pmstvp import small


def assert_truthful(instance, result):
    expected = small.optimum(instance)
    if result.status == "infeasible":
        assert expected == math.inf
    if result.status == "optimal":
        assert small.close(instance, result.objective, expected)
    if result.bound is not None:
        assert result.bound < expected or small.close(instance, result.bound, expected)


def bound_by(name, instance):
    return ilsrun.bound(instance, {"search": {"bounds": name}}, plugins=small.REGISTRY)


@pytest.mark.parametrize("name", ["obstacles", "lagrangian"])
@settings(max_examples=settings().max_examples * 2)
@given(instance=small.tiny_instances)
def test_a_bound_is_truthful(name, instance):
    assert_truthful(instance, bound_by(name, instance))


@settings(max_examples=settings().max_examples * 2)
@given(small.tiny_instances)
def test_exhaustive_search_equals_brute_force(instance):
    result = bound_by("exhaustive", instance)
    assert result.status in ("optimal", "infeasible")
    assert_truthful(instance, result)


@pytest.mark.usefixtures("one_solver_process")
@settings(max_examples=settings().max_examples // 2)
@given(small.tiny_instances)
def test_the_milp_proof_equals_brute_force(instance):
    result = small.solve(instance, bounds="lagrangian", operators="milp-proof")
    assume(result.solution is not None)
    # At a cost of 0 beside large prices, the solver's word is rightly not taken.
    assert result.status == "optimal" or doubt_about_optimum(instance, result.solution)
    assert_truthful(instance, result)


@pytest.mark.usefixtures("one_solver_process")
@pytest.mark.parametrize("core_places", [1, 3])
def test_a_core_without_the_optimum_proves_nothing(core_places):
    instance = generate_pair(Recipe(6, 2, 24, 0.5)).variable
    result = small.solve(
        instance,
        bounds="lagrangian",
        constructors=["insertion", "anneal-tempering"],
        operators="milp-proof",
        plugin={"milp-proof": {"core_places": core_places, "repeatable_nodes": 10_000}},
        stop={"iterations": 5},
    )
    (proof,) = (part for part in result.parts if part.name == "milp-proof")
    assert proof.counters["cores"] > 0
    assert result.status == "optimal"
    assert result.objective == pytest.approx(bound_by("exhaustive", instance).objective)


@given(small.tiny_instances)
def test_the_prices_rule_out_no_place_of_an_optimal_schedule(instance):
    best, run = bound_by("exhaustive", instance), small.bare_run(instance)
    assume(best.solution is not None)
    LagrangianPlain(steps=300).bound(run)
    bound, reduced_costs = Relaxation(instance, run.shared(LatestPrices).prices).reduced_costs()
    places = bound + reduced_costs <= best.objective
    classes = instance.machine_class[best.solution.machine]
    assert places[np.arange(instance.n_jobs), classes, best.solution.start].all()


def test_the_lagrangian_is_tight_on_a_large_instance():
    instance = generate_pair(Recipe(60, 15, 48, 0.7)).variable
    result = ilsrun.solve(instance, iterations=1, disable=["milp-proof"], plugins=small.REGISTRY)
    assert 0 <= result.gap < 0.005


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"consumption": [[1] * 5]}, "job 0 takes 5 slots, but has only the 4 slots"),
        ({"allowed": [[0, 0]]}, "job 0 is allowed on no machine"),
        ({"down": [[0, 1, 0, 1], [1, 0, 1, 0]]}, "none of its machines is up for that long"),
        ({"cap": 1.5}, "job 0 draws at least 0.5 too much for the cap, even alone"),
        (
            {"cap": 3, "base_load": [0, 0, 0, 4]},
            "the base load alone is 1 over the cap of 3 in slot 3",
        ),
        ({"consumption": [[1, 1]] * 5}, "10 slots of work .* time for only 8 slots"),
        (
            {"consumption": [[1, 1]] * 2, "due": 3, "allowed": [[1, 0]] * 2},
            "only 3 slots on machine 0",
        ),
        (
            {"consumption": [[2] * 3] * 2, "cap": 3},
            "must all run in slot 1, .* at least 1 too much",
        ),
        ({"consumption": [[2]] * 5, "cap": 2}, "need 10.0 of energy .* only 8.0 through"),
    ],
)
def test_a_quick_reason_is_stated_in_words(arguments, words):
    instance = Instance.build(
        **{"consumption": [[1, 2]], "machines": 2, "buy": [1] * 4} | arguments
    )
    result = bound_by("obstacles", instance)
    assert result.status == "infeasible"
    assert re.search(words, result.reasons[0])
