"""The Metropolis loop over the machines' sequences."""

import numpy as np

from ilsrun_basics.compiling.jit import inner, kernel
from ilsrun_basics.compiling.random_bits import metropolis_threshold
from ilsrun_pmstvp.search.order_anneal.kernels.blocks import Move, draw_move, make, take_back
from ilsrun_pmstvp.search.order_anneal.kernels.data import SequenceState, Settings
from ilsrun_pmstvp.search.order_anneal.kernels.decoding import (
    find_critical,
    machine_ends,
    time_all,
    time_from,
)
from ilsrun_pmstvp.search.order_anneal.kernels.screening import (
    exceeds_threshold,
    least_change,
    sum_tardiness,
)
from ilsrun_pmstvp.search.shop.kernels.plant import NONE, Plant


@inner
def _count_predecessors(plant: Plant, state: SequenceState) -> None:
    for job in range(plant.n_jobs):
        state.nodes[job].waiting = 0
        for index in range(plant.jobs[job].lags_begin, plant.jobs[job].lags_end):
            lag = plant.lags[index]
            state.nodes[job].waiting += lag.is_earlier and state.nodes[lag.other].machine != NONE


@inner
def _make_if_promising(
    plant: Plant, state: SequenceState, settings: Settings, move: Move, threshold: float
) -> bool:
    is_single = move.first == move.last and move.other == NONE
    if (
        len(plant.lags)
        and is_single
        and exceeds_threshold(plant, state, settings, move.first, move.after, threshold)
    ):
        return False
    nodes = state.nodes
    far = nodes[move.after if move.other == NONE else move.other_last].next
    cuts = (
        move.first,
        np.int64(nodes[move.last].next),
        np.int64(nodes[move.after].next),
        np.int64(far),
    )
    make(state, move)
    is_gapless = state.is_gapless and state.totals[0].excess == 0
    if is_gapless and least_change(plant, state, _earlier_end(state, move), cuts) > threshold:
        take_back(state, move)
        return False
    return True


@inner
def _earlier_end(state: SequenceState, move: Move) -> int:
    """For a move within one machine: the last node that it leaves alone."""
    return move.home if state.nodes[move.home].end < state.nodes[move.after].end else move.after


@inner
def _time_machines(plant: Plant, state: SequenceState, move: Move) -> tuple[int, float, int]:
    """Like `time_all`, where there are no time lags and so only the move's machines can change."""
    size, cost, excess = 0, state.totals[0].cost, state.totals[0].excess
    is_same = state.nodes[move.home].machine == state.nodes[move.after].machine
    for side in range(2 - is_same):
        source = _earlier_end(state, move) if is_same else move.home if side else move.after
        size, more_cost, more_excess = time_from(plant, state, source, size)
        cost, excess = cost + more_cost, excess + more_excess
    return size, cost, excess


@inner
def _keep_times(plant: Plant, state: SequenceState, size: int) -> None:
    for position in range(size):
        job = state.queue[position]
        node, timed = state.nodes[job], state.trial[job]
        node.start, node.end, node.cost = timed.start, timed.end, timed.cost
        node.excess = timed.excess
    totals = state.totals[0]
    cost = totals.cost + plant.makespan_price * totals.makespan
    is_cheaper = totals.excess == totals.best_excess and cost < totals.best_cost - 1e-9 * abs(cost)
    if is_cheaper or totals.excess < totals.best_excess:
        totals.best_excess, totals.best_cost = totals.excess, cost
        for job in range(plant.n_jobs):
            state.best[job] = state.nodes[job]
        if plant.makespan_price:
            totals.target = totals.makespan - 1
            totals.overrun = machine_ends(plant, state)[1]
    if len(plant.lags):
        find_critical(plant, state)
    if state.is_gapless:
        sum_tardiness(plant, state)


@kernel
def anneal(
    plant: Plant, state: SequenceState, settings: Settings, moves: int, counter: int
) -> tuple[int, int]:
    """Returns the moves proposed, and the uphill ones made."""
    totals, proposed, uphill = state.totals[0], 0, 0
    _count_predecessors(plant, state)
    # Iteration 0 makes no move and times all afresh, which also removes accumulated rounding.
    for turn in range(moves + 1):
        counter += 4
        move, threshold = draw_move(plant, state, settings.critical_share, counter), np.inf
        if turn:
            if move.last == NONE:
                continue
            proposed += 1
            threshold = metropolis_threshold(settings.temperature, counter + 3)
            if not _make_if_promising(plant, state, settings, move, threshold):
                continue
        if len(plant.lags) or not turn:
            size, cost, excess = time_all(plant, state)
            cost = cost if size == totals.placed else np.inf
        else:
            size, cost, excess = _time_machines(plant, state, move)
        makespan, overrun = machine_ends(plant, state)
        delta = cost - totals.cost + plant.makespan_price * (makespan - totals.makespan)
        delta += settings.excess_weight * (excess - totals.excess)
        delta += settings.overrun_weight * (overrun - totals.overrun)
        if delta <= threshold or not turn:
            uphill += turn > 0 and delta > settings.least_uphill
            totals.cost, totals.excess = cost, excess
            totals.makespan, totals.overrun = makespan, overrun
            _keep_times(plant, state, size)
        else:
            take_back(state, move)
            for position in range(0 if len(plant.lags) else size):
                job = state.queue[position]
                state.trial[job].end = state.nodes[job].end
    return proposed, uphill
