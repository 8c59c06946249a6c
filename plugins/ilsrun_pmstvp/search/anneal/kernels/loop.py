"""The Metropolis loop of simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on the grid."""

from typing import NamedTuple

import numpy as np

from ilsrun_basics.compiling.jit import compile_for, inner, kernel
from ilsrun_basics.compiling.random_bits import (
    below,
    metropolis_threshold,
    random_bits,
)
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.tariff import curves_of
from ilsrun_pmstvp.search.anneal.kernels import exchange, shifts
from ilsrun_pmstvp.search.anneal.kernels.commit import commit, enter_job, keep_if_best, update_costs
from ilsrun_pmstvp.search.anneal.kernels.pricing import Move, no_region, price
from ilsrun_pmstvp.search.anneal.kernels.state import (
    BEST_COST,
    COST,
    LEAST_EXCESS,
    AnnealState,
    EnergyCost,
    Incumbent,
    lay_out,
)
from ilsrun_pmstvp.search.grid.state import DOWN, IDLE, Shop, shop_of

# The kinds of proposal, and how many of each make a sweep. They come in runs of one kind, so
# that the processor can predict which.
AT_JOBS, AT_SAME_TIME, AT_ANY_TIME, PUSH_AT_JOB, PUSH_NEAR, PUSH_ANYWHERE, ROTATE = range(7)
MIX = (72, 88, 16, 28, 64, 20, 112)

# Of 1,024 exchanges at the same time, this many may stay within a class. That changes no load,
# but gives jobs new neighbours and so opens other moves.
WITHIN_CLASS = 26
# A move that costs more than this many temperatures is practically never accepted.
REJECTION_LIMIT = 14.0
# One that costs more than this counts as uphill.
UPHILL = 0.2


class Settings(NamedTuple):
    """The settings of one stretch of annealing."""

    temperature: float
    # After each sweep, a slot's weight is multiplied by `rise` if it is over the cap, else `decay`.
    rise: float
    decay: float
    least_weight: float
    # The mean length of a job, which is the unit of a move's distance.
    span: int
    mix: tuple[int, ...] = MIX


@kernel
def set_up(shop: Shop, state: AnnealState, energy: EnergyCost, incumbent: Incumbent) -> None:
    """Enter the schedule in `state.machine` and `state.start` into freshly laid out arrays."""
    for machine in range(len(state.basis)):
        for slot in range(state.slots + 1):
            is_down = slot == state.slots or shop.down[shop.machine_class[machine], slot]
            state.occupant[machine, slot] = DOWN if is_down else IDLE
            state.is_cut[((machine + 1) << state.cell_bits) + slot] = 1
    for job in range(len(state.start)):
        enter_job(shop, state, energy, job, True)
    update_costs(shop, energy, energy.corners, incumbent, 0, state.slots)
    keep_if_best(shop, state, incumbent)


@kernel
def reprice(shop: Shop, state: AnnealState, energy: EnergyCost, incumbent: Incumbent) -> None:
    """After the curves have changed. The incumbent's old cost is not comparable, so it is reset."""
    update_costs(shop, energy, energy.corners, incumbent, 0, state.slots)
    incumbent.totals[BEST_COST] = np.inf
    keep_if_best(shop, state, incumbent)


@inner
def _try_exchanges(
    shop: Shop, state: AnnealState, energy: EnergyCost, settings: Settings, kind: int, counter: int
) -> tuple[int, float, Move]:
    bits, more = random_bits(counter), random_bits(counter + 1)
    reach = 8 * settings.span if kind == AT_SAME_TIME else 4 * settings.span // 3 + 1
    window = exchange.draw_window(shop, state, bits, reach)
    any_class = kind == AT_ANY_TIME or (kind == AT_SAME_TIME and (more & 1023) < WITHIN_CLASS)
    if kind == AT_JOBS:
        count = exchange.partners_at_jobs(state, window, more)
    else:
        anywhere = below(more, 2, state.slots - window.length + 1)
        begin = window.begin if kind == AT_SAME_TIME else anywhere
        count = exchange.partners_at_time(shop, state, window, more, begin, any_class)
    threshold = metropolis_threshold(settings.temperature, counter + 2) if count else 0.0
    may_keep_load = any_class and kind == AT_SAME_TIME
    return exchange.first_acceptable(
        shop, state, energy, energy.periods, window, count, threshold, may_keep_load
    )


@inner
def _try_shift(
    shop: Shop, state: AnnealState, energy: EnergyCost, settings: Settings, kind: int, counter: int
) -> tuple[int, float, Move]:
    bits, more = random_bits(counter), random_bits(counter + 1)
    if kind == ROTATE:
        one, other = shifts.rotate(shop, state, bits, more, 2 * settings.span + 1)
    else:
        reach = 0 if kind == PUSH_AT_JOB else settings.span if kind == PUSH_NEAR else state.slots
        one, other = shifts.swap_and_push(shop, state, bits, more, reach)
    if one.length == 0:
        return np.int64(0), np.float32(np.inf), (no_region(), no_region())
    delta = price(state, energy, energy.periods, one, other)
    temperature = settings.temperature
    if delta > REJECTION_LIMIT * temperature or delta >= metropolis_threshold(
        temperature, counter + 2
    ):
        delta = np.float32(np.inf)
    return np.int64(1), delta, (one, other)


@inner
def _adapt_weights(energy: EnergyCost, incumbent: Incumbent, settings: Settings) -> None:
    excess = 0.0
    for slot in range(len(energy.cost)):
        factor = settings.rise if energy.over[slot] > 0 else settings.decay
        energy.weight[slot] = max(energy.weight[slot] * factor, settings.least_weight)
        excess += max(energy.over[slot], 0.0)
    incumbent.totals[LEAST_EXCESS] = min(incumbent.totals[LEAST_EXCESS], excess * energy.draw_unit)


@kernel
def anneal(
    shop: Shop,
    state: AnnealState,
    energy: EnergyCost,
    incumbent: Incumbent,
    settings: Settings,
    sweeps: int,
    counter: int,
) -> tuple[int, int]:
    """Run sweeps. Returns how many moves were priced, and how many uphill ones were made.

    `counter` is the random seed.
    """
    priced = uphill = 0
    # Summed afresh, since a very high price leaves rounding errors in the running total.
    incumbent.totals[COST] = 0.0
    for slot in range(len(energy.cost)):
        incumbent.totals[COST] += energy.cost[slot]
    for _ in range(sweeps):
        for kind in range(len(MIX)):
            for _ in range(settings.mix[kind]):
                counter += 3
                if kind <= AT_ANY_TIME:
                    count, delta, move = _try_exchanges(
                        shop, state, energy, settings, kind, counter
                    )
                else:
                    count, delta, move = _try_shift(shop, state, energy, settings, kind, counter)
                priced += count
                if delta < np.inf and commit(shop, state, energy, incumbent, move[0], move[1]):
                    uphill += delta > UPHILL * settings.temperature
        _adapt_weights(energy, incumbent, settings)
    return priced, uphill


def prepare(has_curves: bool = False, has_periods: bool = False, has_floors: bool = False) -> None:
    draw, export_limit = (-1.0, 0.0) if has_floors else (1.0, np.inf)
    instance = Instance.build(
        consumption=[[draw]], machines=1, buy=[1.0], export_limit=export_limit
    )
    curves = curves_of(instance)._replace(slots_a_period=1 + has_periods) if has_curves else None
    arrays = (shop_of(instance), *lay_out(instance, 0.0, curves))
    if has_curves:
        compile_for(reprice, *arrays)
    compile_for(set_up, *arrays)
    compile_for(anneal, *arrays, Settings(1.0, 1.0, 1.0, 1.0, 1), 0, 0)
