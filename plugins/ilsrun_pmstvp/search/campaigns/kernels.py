"""Simulated annealing on the sequences of parallel machines with setups, releases and due times.

A move is a cross exchange (Taillard et al., 1997) of two segments, of which one may be empty. Most
segments are campaigns, which are consecutive jobs of one family, or parts of them.
"""

from typing import NamedTuple

import numpy as np

from ilsrun_basics.compiling.jit import inner, kernel
from ilsrun_basics.compiling.random_bits import (
    below,
    metropolis_threshold,
    random_bits,
)
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.search.shop.kernels.places import end_from, first_start, random_machine
from ilsrun_pmstvp.search.shop.kernels.plant import NEVER, Indices, Plant, Records, record_type

# A task is a job of the subproblem. Tasks are numbered by family, so that the rows from
# `family_begin` to `family_end` are those of its own.
TASK = record_type(
    "release due deadline", "tardiness_price", "job family machine place family_begin family_end"
)
# A machine's task at a place, with its end and the cost of the sequence up to it. Place 0 is the
# head.
STOP = record_type("end", "cost", "task family")


class Weights(NamedTuple):
    excess: float
    # For the square of a machine's end, which rewards short setups and an even load.
    squared_end: float


class Campaigns(NamedTuple):
    tasks: Records
    stops: Records  # [machine, place]
    counts: Indices  # [machine]: its last place
    # The two sequences of the current move.
    trial: Records
    lengths: Indices  # [task, machine]
    costs: Floats  # [machine]


class Segment(NamedTuple):
    machine: int
    begin: int
    end: int


@inner
def _campaign_edge(state: Campaigns, machine: int, place: int, step: int) -> int:
    """The first or the last place of the campaign."""
    stops = state.stops[machine]
    while (
        1 <= place + step <= state.counts[machine]
        and stops[place + step].family == stops[place].family
    ):
        place += step
    return place


@inner
def _segment_at(state: Campaigns, machine: int, place: int, kind: int) -> Segment:
    """By kind: one task; its campaign up to it, from it on, or whole; or all from it on."""
    begin = _campaign_edge(state, machine, place, -1) if kind in (1, 3) else place
    end = _campaign_edge(state, machine, place, 1) if kind in (2, 3) else place
    return Segment(machine, begin, (np.int64(state.counts[machine]) if kind == 4 else end) + 1)


@inner
def _place_at(state: Campaigns, machine: int, slot: int) -> int:
    """The first place that ends after the slot, or the one behind the last."""
    low, high = 1, state.counts[machine] + 1
    while low < high:
        middle = (low + high) >> 1
        if state.stops[machine, middle].end <= slot:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _draw(plant: Plant, state: Campaigns, counter: int) -> tuple[Segment, Segment]:
    bits, more = random_bits(counter), random_bits(counter + 1)
    task, choice = state.tasks[below(bits, 0, len(state.tasks))], more & 15
    home, kind = np.int64(task.machine), 4 if choice == 15 else more >> 4 & 3
    one = _segment_at(state, home, np.int64(task.place), kind * (more >> 6 & 3 > 0 or kind == 4))
    if choice < 7:
        # Beside or in place of a task of its family.
        sibling = state.tasks[
            task.family_begin + below(bits, 1, task.family_end - task.family_begin)
        ]
        machine, place = np.int64(sibling.machine), sibling.place + (more >> 8 & 1) * (choice > 1)
        return one, Segment(machine, place, place + (choice < 2))
    machine = np.int64(random_machine(plant, task.job, bits, 1))
    machine = home if choice < 9 else machine
    reach = plant.n_slots >> (more >> 9 & 7)
    slot = state.stops[home, one.begin - 1].end + below(bits, 2, 2 * reach + 1) - reach
    place = _place_at(state, machine, slot)
    if place > state.counts[machine]:
        return one, Segment(machine, place, place)
    if kind == 4:
        return one, _segment_at(state, machine, place, 4)
    other = _segment_at(state, machine, place, 3 if more >> 12 & 1 else more >> 13 & 3)
    return one, other if more >> 15 & 1 else Segment(machine, other.begin, other.begin)


@inner
def _append(
    plant: Plant,
    state: Campaigns,
    weights: Weights,
    side: int,
    machine: int,
    place: int,
    source: Segment,
    most: float,
) -> int:
    """Time a segment's tasks behind this place of a trial. Returns the last place; NEVER if the
    cost exceeds `most` or a task cannot run there."""
    trial, table = state.trial[side], plant.setup_index[plant.machines[machine].table]
    end, cost, family = np.int64(trial[place].end), trial[place].cost, trial[place].family
    has_calendar = plant.calendar[machine, 0].next_closed != NEVER
    for at in range(np.uint32(source.begin), np.uint32(source.end)):
        index = state.stops[np.uint32(source.machine), at].task
        task, length = state.tasks[index], state.lengths[index, np.uint32(machine)]
        setup = plant.setups[table[family, task.family]]
        start = max(end + setup.slots, task.release)
        end, family, place = start + length, task.family, place + 1
        if has_calendar and length:
            start = first_start(plant, task.job, machine, start, setup.slots)
            end = end_from(plant, task.job, machine, start)
        cost += setup.price + task.tardiness_price * max(end - task.due, 0)
        cost += weights.excess * max(end - task.deadline, 0)
        if cost > most or not length:
            return NEVER
        stop = trial[np.uint32(place)]
        stop.end, stop.cost, stop.task, stop.family = end, cost, index, family
    return place


@inner
def _try(
    plant: Plant, state: Campaigns, weights: Weights, one: Segment, other: Segment, allowed: float
) -> None:
    """Exchange the segments if that costs at most `allowed` more. On one machine `one` is first."""
    is_same = one.machine == other.machine
    budget = allowed + state.costs[one.machine] + state.costs[other.machine] * (not is_same)
    first_last = last = 0
    for side in range(2 - is_same):
        out, into = (other, one) if side else (one, other)
        machine, last = out.machine, out.begin - 1
        state.trial[side, last] = state.stops[machine, last]
        rest = Segment(machine, other.end if is_same else out.end, state.counts[machine] + 1)
        for piece in range(4):
            source = into if piece == 0 else rest
            if piece in (1, 2):
                if not is_same:
                    continue
                source = Segment(machine, one.end, other.begin) if piece == 1 else one
            last = _append(plant, state, weights, side, machine, last, source, budget)
            if last == NEVER:
                return
        stop = state.trial[side, last]
        budget -= stop.cost + weights.squared_end * float(stop.end) ** 2
        first_last = first_last if side else last
    for side in range((2 - is_same) * (budget >= 0)):
        machine, begin = (other.machine, other.begin) if side else (one.machine, one.begin)
        count = state.counts[machine] = last if side else first_last
        for place in range(begin, count + 1):
            state.stops[machine, place] = state.trial[side, place]
            task = state.tasks[state.trial[side, place].task]
            task.machine, task.place = machine, place
        stop = state.stops[machine, count]
        state.costs[machine] = stop.cost + weights.squared_end * float(stop.end) ** 2


@kernel
def anneal(
    plant: Plant, state: Campaigns, weights: Weights, temperature: float, moves: int, counter: int
) -> None:
    # The first iterations time each machine afresh, since due times and weights may have changed.
    for turn in range(-plant.n_machines, moves):
        counter += 3
        if turn < 0:
            one = other = Segment(-1 - turn, 1, 1)
            allowed = np.inf
        else:
            one, other = _draw(plant, state, counter)
            if one.machine == other.machine:
                if other.begin < one.begin or other.end <= one.begin:
                    one, other = other, one
                is_void = one.end == other.begin and (
                    one.begin == one.end or other.begin == other.end
                )
                if one.end > other.begin or is_void:
                    continue
            allowed = metropolis_threshold(temperature, counter + 2)
        _try(plant, state, weights, one, other, allowed)
