"""The annealer's data: the machines' sequences, whose starts are derived."""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import Floats, Ints
from ilsrun_pmstvp.search.shop.kernels.plant import (
    NEVER,
    NONE,
    Indices,
    Plant,
    Records,
    record_type,
)

# `latest` is the last end that makes no job miss its target. `cost` and `excess` are the job's own.
# The two `*_from` are sums from the job on: of the costs, and of the late jobs' prices.
NODE = record_type(
    "machine start end latest waiting excess",
    "cost cost_from tardiness_price_from",
    "previous next",
)
TOTALS = record_type("placed critical excess makespan overrun target best_excess", "cost best_cost")


class SequenceState(NamedTuple):
    nodes: Records
    # The times of the current move, with the order from before it; and the best schedule so far.
    trial: Records
    best: Records
    # The placed jobs, each after all that it waits for; and those on a critical path.
    queue: Indices
    critical: Indices
    totals: Records
    price_until: Floats
    # Whether there is one machine that never waits, so that a stretch of jobs shifts as one.
    is_gapless: bool


class Settings(NamedTuple):
    temperature: float
    # A move that costs more than this counts as uphill.
    least_uphill: float
    # For each slot by which a job misses its deadline, and a machine the makespan to beat.
    excess_weight: float
    overrun_weight: float
    # Of 256 moves, this many take a job on a critical path.
    critical_share: int


def new_sequence_state(
    plant: Plant, machines: Ints, order: Ints, price_until: Floats
) -> SequenceState:
    """With the jobs of `order` on their machines, in that order."""
    jobs, count = plant.n_jobs, plant.n_machines
    nodes = np.zeros(jobs + 2 * count, NODE)
    nodes["machine"][:jobs], nodes["machine"][jobs:] = NONE, np.tile(np.arange(count), 2)
    nodes["machine"][order], nodes["latest"] = machines[order], NEVER
    for machine in range(count):
        row = np.array([jobs + machine, *order[machines[order] == machine], jobs + count + machine])
        nodes["next"][row[:-1]], nodes["previous"][row[1:]] = row[1:], row[:-1]
    totals = np.zeros(1, TOTALS)
    totals["placed"], totals["best_excess"], totals["target"] = len(order), NEVER, NEVER
    totals["cost"] = np.inf
    lists = np.zeros((2, jobs + 1), np.uint32)
    waits = (
        len(plant.lags)
        or plant.jobs["release"].any()
        or plant.calendar["next_closed"][0, 0] != NEVER
    )
    has_other_costs = (
        plant.load_matters
        or plant.makespan_price
        or plant.jobs["deviation_price"].any()
        or plant.setups["price"].any()
    )
    is_gapless = count == 1 and not (waits or has_other_costs)
    return SequenceState(
        nodes, nodes.copy(), nodes.copy(), lists[0], lists[1], totals, price_until, is_gapless
    )
