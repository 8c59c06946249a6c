"""Minimum time lags as soft constraints.

The weights of violated lags grow after each sweep, as in the breakout method (Morris, 1993).
"""

from typing import NamedTuple

import numpy as np

from ilsrun_basics.compiling.jit import inner
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.search.push_anneal.state import State
from ilsrun_pmstvp.search.shop.kernels.plant import NONE, Indices, Plant, Record, Records


class Penalties(NamedTuple):
    """A lag that is s slots short costs its weight times (fixed + s + quadratic * s * s)."""

    # [link]. Without any, the lags are hard.
    weights: Floats = np.zeros(0)
    # Both jobs of each violated lag.
    violating: Indices = np.zeros(0, np.uint32)
    fixed: float = 0.0
    quadratic: float = 0.0
    # After each sweep, the weight of each violated lag grows by this factor.
    rise: float = 1.0
    # Of 256 proposals, this many push along lags, and this many move a job of a violated lag.
    along_lags: int = 256
    focus: int = 0


@inner
def shortfall(nodes: Records, job: int, lag: Record) -> int:
    """The slots that are missing from the minimum of one of a placed job's lags."""
    node, other = nodes[job], nodes[lag.other]
    wait = node.start - other.end if lag.is_earlier else other.start - node.end
    return max(lag.least - wait, 0) * (other.machine != NONE)


@inner
def penalty_change(plant: Plant, state: State, penalties: Penalties, job: int) -> float:
    """A lag between two touched jobs counts for the later one."""
    change, terms = 0.0, plant.jobs[job]
    for index in range(np.uint32(terms.lags_begin), np.uint32(terms.lags_end)):
        lag = plant.lags[index]
        if lag.is_earlier or not state.nodes[lag.other].mark:
            now, before = shortfall(state.nodes, job, lag), shortfall(state.before, job, lag)
            slots = (now - before) * (1 + penalties.quadratic * (now + before))
            slots += penalties.fixed * ((now > 0) - (before > 0))
            change += penalties.weights[lag.index] * slots
    return change


@inner
def raise_weights(plant: Plant, state: State, penalties: Penalties) -> int:
    """Also lists the violating jobs. Returns the number of violated lags."""
    violated = 0
    for job in range(plant.n_jobs):
        terms, is_placed = plant.jobs[job], state.nodes[job].machine != NONE
        for index in range(np.uint32(terms.lags_begin), np.uint32(terms.lags_end)):
            lag = plant.lags[index]
            if is_placed and lag.is_earlier and shortfall(state.nodes, job, lag):
                penalties.weights[lag.index] *= penalties.rise
                penalties.violating[2 * violated] = job
                penalties.violating[2 * violated + 1] = lag.other
                violated += 1
    return violated
