"""One round of annealing on the order of the jobs alone."""

import math

import numpy as np

from ilsrun_pmstvp import kernels
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule
from ilsrun_pmstvp.model.windows import windows_of
from ilsrun_pmstvp.search.shop.recreate import in_link_order
from ilsrun_pmstvp.search.shop.rounds import Round, Thermostat, between
from ilsrun_pmstvp.search.shop.workspace import Workspace

BATCH = 64
# In cost units.
FIRST_EXCESS_WEIGHT, EXCESS_WEIGHTS = 1.0, (0.02, 1e3)
OVERRUN_WEIGHT = 0.3
# Of 256 moves.
CRITICAL_SHARE = 128
# The share of the time in which every deadline should be met.
IN_TIME = 0.2
OFFER_EVERY_SECONDS = 0.5


def sequence(
    space: Workspace,
    limits: Round,
    uphill: tuple[float, float],
    thermostat: Thermostat,
    seeking: bool = False,
) -> Schedule:
    """The best order that the round has met, with every job early. It may break any rule.

    If only `seeking`, it ignores costs and stops when every deadline is met.
    """
    run, plant, kernel = space.run, space.plant, kernels.shop.orders
    machines, order = _complete(run.instance, space.present())
    if seeking:
        jobs, setups = plant.jobs.copy(), plant.setups.copy()
        jobs["late_price"] = jobs["move_price"] = setups["price"] = 0.0
        plant = plant._replace(jobs=jobs, setups=setups, load_matters=False, makespan_price=0.0)
    orders = kernel.new_orders(plant, machines, order, space.state.meter.price_until)
    totals, weight, next_offer = (
        orders.totals[0],
        FIRST_EXCESS_WEIGHT,
        run.elapsed + OFFER_EVERY_SECONDS,
    )
    while True:
        moves = BATCH * limits.next_stretch(BATCH)
        heat = kernel.Heat(
            thermostat.temperature,
            weight * space.unit,
            OVERRUN_WEIGHT * plant.makespan_price,
            CRITICAL_SHARE,
        )
        proposed, climbed = kernel.anneal(plant, orders, heat, moves, int(run.rng.integers(2**61)))
        run.count("moves", proposed)
        thermostat.correct(climbed, proposed * between(uphill, limits.progress), limits)
        limits.count(moves)
        if not seeking:
            weight *= math.exp(0.15 * (IN_TIME if totals["excess"] else IN_TIME - 1))
            weight = min(max(weight, EXCESS_WEIGHTS[0]), EXCESS_WEIGHTS[1])
        is_in_time = totals["best_excess"] == 0
        if limits.is_over or (seeking and is_in_time):
            return _best_of(orders, plant.n_jobs)
        if is_in_time and run.elapsed > next_offer and not run.repeatable:
            next_offer = run.elapsed + OFFER_EVERY_SECONDS
            if schedule := Workspace(run, _best_of(orders, plant.n_jobs)).best()[1]:
                run.offer(schedule)


def _best_of(orders: "kernels.shop.orders.Orders", jobs: int) -> Schedule:
    return Schedule(orders.best["machine"][:jobs], orders.best["start"][:jobs])


def _complete(instance: Instance, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """Each job's machine and the jobs in order. Those that must run and are missing come last."""
    machines, is_placed = schedule.machine.copy(), schedule.machine != UNPLACED
    missing = np.flatnonzero(
        ~is_placed & windows_of(instance).is_required & instance.allowed.any(axis=1)
    )
    lengths = np.where(instance.allowed, instance.lengths, np.inf)[missing]
    machines[missing] = lengths[:, instance.machine_class].argmin(axis=1)
    jobs = np.flatnonzero(machines != UNPLACED)
    return machines, in_link_order(
        instance, jobs, np.where(is_placed, schedule.start, np.inf)[jobs]
    )


def prepare_sequencing(plant: "kernels.shop.plant.Plant") -> None:
    kernel, first = kernels.shop.orders, np.zeros(1, np.int64)
    orders = kernel.new_orders(plant, first, first, np.zeros(2))
    kernel.anneal(plant, orders, kernel.Heat(1.0, 1.0, 1.0, 0), 0, 0)
