import math
from types import SimpleNamespace

from hypothesis import assume, given, settings

from ilsrun.kit import Budget
from ilsrun_pmstvp.model.cost import cost_of
from ilsrun_pmstvp.model.validation import is_feasible
from ilsrun_pmstvp.paper.generator import Recipe, generate_pair
from ilsrun_pmstvp.search.anneal.reweighting import AnnealReweighting
from tests.pmstvp import small

TIGHT = generate_pair(Recipe(15, 5, 72, 0.83), seed=1, feasible=True).variable


def walked(instance, proposals, seeking=False):
    run, part = small.bare_run(instance), AnnealReweighting()
    budget = Budget(run, proposals)
    (chain,) = part.anneal(run, part.packed(run, budget), budget, seeking)
    return SimpleNamespace(chain=chain, is_tight=part.highest_weight >= part.tight_weight)


@settings(max_examples=settings().max_examples // 2)
@given(small.tiny_instances)
def test_it_finds_the_optimum_of_a_tiny_instance(instance):
    expected = small.optimum(instance)
    assume(expected < math.inf)
    assert small.close(instance, cost_of(instance, walked(instance, 400_000).chain.best), expected)


def test_the_weight_tells_a_tight_cap_from_a_loose_one():
    # At its own cap the instance is near the threshold, where either answer is right.
    loose, tight = (TIGHT.replace(cap=factor * TIGHT.cap) for factor in (1.3, 0.97))
    assert (walked(loose, 2e6).is_tight, walked(tight, 2e6).is_tight) == (False, True)


def test_a_walk_too_short_to_tell_does_not_call_the_cap_tight():
    assert not walked(TIGHT, 20_000).is_tight


def test_seeking_stops_at_the_first_schedule_within_the_cap():
    instance = TIGHT.replace(cap=1.05 * TIGHT.cap)
    assert small.first_schedule(instance) is None
    chain = walked(instance, 2e7, seeking=True).chain
    assert is_feasible(instance, chain.best)
    assert chain.budget.done < 1e7
