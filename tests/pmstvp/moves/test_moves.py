import math
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given

from ilsrun_pmstvp import UNPLACED, Instance, Schedule, moves
from ilsrun_pmstvp.paper import insertion, kernels
from ilsrun_pmstvp.paper.perturbation import EmptyMachines
from ilsrun_pmstvp.search import perturbations
from tests.pmstvp import small


def neighbours(instance, places):
    """Each swap and relocation: how to price it, how to make it, its arguments and its outcome."""
    for first, second in combinations(range(len(places)), 2):
        swapped = list(places)
        swapped[first], swapped[second] = places[second], places[first]
        yield moves.price_swap, moves.apply_swap, (first, second), swapped
    ranges = (range(count) for count in (len(places), instance.n_machines, instance.n_slots))
    for job, machine, start in product(*ranges):
        moved = [*places[:job], (machine, start), *places[job + 1 :]]
        yield moves.price_move, moves.apply_move, (job, machine, start), moved


def started(instance):
    schedule = small.first_schedule(instance)
    assume(schedule is not None)
    return (
        schedule,
        small.places_of(schedule),
        small.plain_cost(instance, small.places_of(schedule)),
    )


@given(small.tiny_instances)
def test_each_moves_delta_equals_the_recomputed_cost(instance):
    schedule, places, cost = started(instance)
    for price, make, arguments, outcome in neighbours(instance, places):
        expected, copy = small.plain_cost(instance, outcome) - cost, schedule.copy()
        view = moves.view(instance, copy)
        assert small.close(instance, price(view, *arguments), expected)
        assert copy == schedule
        if expected < math.inf:
            assert small.close(instance, make(view, *arguments), expected)
            assert small.places_of(copy) == outcome


@given(small.seeds)
def test_the_kernels_find_the_best_swap_and_the_best_relocation(seed):
    instance = small.random_instance(seed, 7, 3, 14)
    schedule, places, cost = started(instance)
    best = {moves.price_swap: 0.0, moves.price_move: 0.0}
    for price, _, _, outcome in neighbours(instance, places):
        best[price] = min(best[price], small.plain_cost(instance, outcome) - cost)
    shop, state, _ = moves.view(instance, schedule)
    gaps, room = np.empty((2, *instance.down.shape), np.int64), np.empty_like(schedule.start)
    swap = kernels.local_search.best_swap(shop, state, room, 0, len(room))
    relocation = kernels.local_search.best_relocation(shop, state, *gaps, 0, len(room))
    assert small.close(instance, swap[0], best[moves.price_swap])
    assert small.close(instance, relocation[0], best[moves.price_move])


@given(small.seeds)
def test_after_the_vnd_no_swap_or_relocation_improves(seed):
    instance = small.random_instance(seed, 7, 3, 14)
    result = small.solve(instance, operators=["swap", "relocate"])
    assume(result.solution is not None)
    outcomes = [move[3] for move in neighbours(instance, small.places_of(result.solution))]
    assert small.close(
        instance, min(small.plain_cost(instance, o) for o in outcomes), result.objective
    )


def test_the_public_moves_refuse_what_would_corrupt_a_schedule():
    instance = Instance.build(consumption=[[1, 1], [1]], machines=1, buy=[1, 2, 3])
    schedule = Schedule([0, 0], [0, 2])
    view = moves.view(instance, schedule)
    assert moves.price_move(view, 0, 5, 0) == moves.price_move(view, 0, 0, -9) == math.inf
    for function in (moves.remove, moves.mode_of):
        with pytest.raises(IndexError):
            function(view, 2)
    with pytest.raises(ValueError, match="does not fit"):
        moves.apply_move(view, 1, 0, 0)
    assert schedule == Schedule([0, 0], [0, 2])
    assert (moves.remove(view, 1), moves.cheapest_place(view, 1)) == (-3, (3, 0, 2))
    with pytest.raises(ValueError, match="has been removed"):
        moves.remove(view, 1)


def repaired(repair, instance):
    schedule = Schedule.empty(instance)
    assert repair.repair(schedule, small.bare_run(instance))
    return small.places_of(schedule)


def test_first_fit_takes_the_first_place_and_best_fit_the_cheapest():
    instance = Instance.build(consumption=[[2]], machines=1, buy=[5, 4, 1], cap=[1, 2, 2])
    assert repaired(insertion.FirstFit(), instance) == [(0, 1)]
    assert repaired(insertion.BestFit(), instance) == [(0, 2)]


def test_regret_serves_first_the_job_with_most_to_lose():
    instance = Instance.build(consumption=[[[1], [2]], [[1], [9]]], machines=2, buy=[1])
    assert repaired(insertion.Regret(), instance) == [(1, 0), (0, 0)]


def removed_by(perturbation, strength):
    """Twenty one-slot jobs, job 10 * machine + slot. Slot 3 is dear and slot 8 is full."""
    slot = np.arange(10)
    instance = Instance.build(
        consumption=[[1]] * 20,
        machines=2,
        buy=np.select([slot == 3, slot == 4], [9, 8], 1 + slot / 100),
        cap=np.select([slot == 8, slot == 9], [2, 3], 5 + slot / 100),
    )
    schedule = Schedule(np.arange(20) // 10, np.arange(20) % 10)
    perturbation.perturb(schedule, strength, small.bare_run(instance))
    return np.flatnonzero(schedule.machine == UNPLACED)


def test_each_perturbation_removes_what_it_says():
    assert removed_by(EmptyMachines(), 0.1).tolist() in (
        [*range(10)],
        [*range(10, 20)],
    )
    window = removed_by(perturbations.EmptyWindow(), 0.3) % 10
    assert (len(window), np.ptp(window)) == (6, 2)
    assert set(removed_by(perturbations.RelieveSlots("dearest"), 0.2) % 10) == {3, 4}
    assert set(removed_by(perturbations.RelieveSlots("fullest"), 0.2) % 10) == {8, 9}
