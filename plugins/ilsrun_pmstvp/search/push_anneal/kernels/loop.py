"""The Metropolis loop, with moves that push other jobs aside."""

from typing import NamedTuple

import numpy as np

from ilsrun_basics.compiling.jit import inner, kernel
from ilsrun_basics.compiling.random_bits import below, metropolis_threshold, random_bits
from ilsrun_pmstvp.search.push_anneal.kernels.lags import Penalties, penalty_change, raise_weights
from ilsrun_pmstvp.search.push_anneal.kernels.moves import cross_over, propose
from ilsrun_pmstvp.search.push_anneal.kernels.pricing import (
    add_steps,
    corner_cost,
    cost_of_job,
    keep_change,
    renew_prices,
)
from ilsrun_pmstvp.search.push_anneal.kernels.pushing import (
    IGNORE_LAGS,
    KEEP_LAGS,
    TRY_LAGS,
    claim_resources,
    make_room,
)
from ilsrun_pmstvp.search.push_anneal.prices import Prices
from ilsrun_pmstvp.search.push_anneal.state import UNTOUCHED, State
from ilsrun_pmstvp.search.shop.kernels.places import setup_between, unbroken_slots
from ilsrun_pmstvp.search.shop.kernels.plant import NONE, Plant


class Settings(NamedTuple):
    temperature: float
    # Of 256 proposals, this many are shifts and this many swaps.
    shifts: int
    swaps: int
    # One proposal in eight may push four times as many.
    most_pushed: int
    # The proposals in a sweep. The marginal prices are updated before each sweep.
    sweep: int
    # Tries in each sweep to exchange the later jobs of two identical machines.
    crossings: int


@inner
def _makespan(plant: Plant, state: State) -> int:
    makespan = 0
    for tail in range(
        len(state.nodes) - plant.n_machines * (plant.makespan_price > 0), len(state.nodes)
    ):
        makespan = max(makespan, state.nodes[state.nodes[tail].previous].end)
    return makespan


@inner
def _breaks_a_rule(plant: Plant, state: State, job: int) -> bool:
    """What pushing does not ensure: no new setup in a break, no pause beyond a maximum lag."""
    node, terms = state.nodes[job], plant.jobs[job]
    unbroken = node.start + unbroken_slots(plant, job, node.machine)
    if plant.calendar[node.machine, node.begin].next_closed < unbroken:
        return True
    for index in range(terms.lags_begin, terms.lags_end if plant.has_maximum_lags else 0):
        lag = plant.lags[index]
        other = state.nodes[lag.other]
        wait = node.start - other.end if lag.is_earlier else other.start - node.end
        if wait > lag.most and other.machine != NONE:
            return True
    return False


@inner
def _is_accepted(
    plant: Plant, state: State, prices: Prices, penalties: Penalties, allowed: float
) -> bool:
    counts, makespan = state.counts[0], _makespan(plant, state)
    change = plant.makespan_price * (makespan - counts.makespan)
    for at in range(np.uint32(counts.touched)):
        job = state.touched[at]
        if job < plant.n_jobs:
            state.nodes[job].cost = cost_of_job(plant, state, prices, job)
            change += state.nodes[job].cost - state.before[job].cost
            if len(penalties.weights):
                change += penalty_change(plant, state, penalties, job)
    if change > allowed:
        return False
    first, last = len(prices.load), 0
    for at in range(np.uint32(counts.touched * (len(prices.corners) > 0))):
        job = state.touched[at]
        node, old = state.nodes[job], state.before[job]
        if job < plant.n_jobs and (
            node.start != old.start or node.setup != old.setup or node.machine != old.machine
        ):
            add_steps(plant, state, prices, node, 1.0)
            add_steps(plant, state, prices, old, -1.0)
            first = min(first, prices.cell[np.uint32(min(node.begin, old.begin))])
            last = max(last, prices.cell[np.uint32(max(node.end, old.end))] + 2)
    first = min(first, last)
    if change + corner_cost(prices, first, last) > allowed:
        return False
    for at in range(counts.touched * state.has_calendars):
        if state.touched[at] < plant.n_jobs and _breaks_a_rule(plant, state, state.touched[at]):
            return False
    # Give the old claims back and make the new; and if one fails, the reverse.
    has_enough = True
    for turn in range(4 * (len(plant.claims) > 0)):
        if turn == 2 and has_enough:
            break
        for at in range(counts.touched):
            job = state.touched[at]
            node = state.nodes[job] if turn in (1, 2) else state.before[job]
            has_enough &= (
                claim_resources(plant, state, job, node, 2.0 * (turn & 1) - 1.0) or turn != 1
            )
    if has_enough:
        counts.makespan = makespan
        keep_change(prices, first, last)
    return has_enough


@inner
def _conclude(state: State, is_kept: bool) -> None:
    source, target = (state.nodes, state.before) if is_kept else (state.before, state.nodes)
    for at in range(np.uint32(state.counts[0].touched)):
        node = state.touched[at]
        state.nodes[node].mark = UNTOUCHED
        target[node] = source[node]
    state.counts[0].touched = 0


@inner
def _index_by_time(plant: Plant, state: State) -> None:
    for machine in range(plant.n_machines):
        node = np.uint32(plant.n_jobs + machine)
        for stretch in range(state.time_index.shape[1]):
            while state.nodes[state.nodes[node].next].start < stretch * plant.mean_length:
                node = state.nodes[node].next
            state.time_index[machine, stretch] = node


@kernel
def enter(plant: Plant, state: State, prices: Prices) -> None:
    """Give a new state its setups, its claims on resources and its load."""
    for job in range(plant.n_jobs):
        node = state.nodes[job]
        if node.machine != NONE:
            node.setup = setup_between(plant, node.machine, node.previous, job)
            node.begin = node.start - plant.setups[node.setup].slots
            claim_resources(plant, state, job, node, 1.0)
            add_steps(plant, state, prices, node, 1.0)
            state.before[job] = node
    corner_cost(prices, 0, len(prices.load))
    keep_change(prices, 0, len(prices.load))
    state.counts[0].makespan = _makespan(plant, state)


@kernel
def anneal(
    plant: Plant,
    state: State,
    prices: Prices,
    penalties: Penalties,
    settings: Settings,
    sweeps: int,
    counter: int,
) -> int:
    """Returns the violated lags after each sweep, summed."""
    is_soft, violations, violated = len(penalties.weights) > 0, 0, 0
    for _ in range(sweeps):
        renew_prices(plant, state, prices)
        _index_by_time(plant, state)
        for _ in range(settings.crossings):
            counter += 1
            cross_over(plant, state, counter)
        if settings.crossings:
            _index_by_time(plant, state)
        for _ in range(settings.sweep):
            counter += 3
            bits = random_bits(counter + 2)
            drawn = np.uint32(below(random_bits(counter), 0, len(state.drawn)))
            job, lags = state.drawn[drawn], KEEP_LAGS
            if is_soft:
                lags = TRY_LAGS if bits >> 8 & 255 < penalties.along_lags else IGNORE_LAGS
                if violated and bits >> 16 & 255 < penalties.focus:
                    job = penalties.violating[below(random_bits(counter), 0, 2 * violated)]
            is_kept = propose(plant, state, job, settings.shifts, settings.swaps, counter)
            is_kept = is_kept and make_room(
                plant, state, settings.most_pushed << 2 * (bits & 7 == 0), lags
            )
            if is_kept:
                allowed = metropolis_threshold(settings.temperature, counter + 2)
                allowed *= drawn < state.annealed
                is_kept = _is_accepted(plant, state, prices, penalties, allowed)
            _conclude(state, is_kept)
        if is_soft:
            violated = raise_weights(plant, state, penalties)
            violations += violated
    return violations
