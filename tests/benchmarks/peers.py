"""ilsrun for 3 s against general solvers for 60 s. Each run has one core to itself."""

import math
import os
import queue
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import numpy as np

import ilsrun
from ilsrun.kit import Child, ChildDied
from ilsrun_pmstvp import Schedule
from ilsrun_pmstvp.milp.task import Task
from ilsrun_pmstvp.model.cost_step import common_step
from ilsrun_pmstvp.model.places import hand_out_machines, job_profiles, open_places
from tests.benchmarks import published

# One of each size, over all horizons and saturations.
NUMBERS = (4, 29, 57, 13, 44, 93, 22, 74, 108)
OUR_SECONDS, THEIR_SECONDS = 3, 60
# A solver that overruns its limit is waited for this long in all.
PATIENCE_SECONDS = 100
SEED = 2027
SOLVERS = ("ilsrun", "cp-sat", "highs", "cbc")


def cp_sat(instance):
    """The class model on exact whole numbers, with CP-SAT's usual portfolio of eight."""
    from ortools.sat.python import cp_model

    unit = common_step(np.concatenate([instance.profiles.ravel(), instance.surplus]))
    cent = common_step(np.concatenate([instance.buy, instance.sell]))
    model, places = cp_model.CpModel(), []
    running = [[[] for _ in instance.buy] for _ in instance.class_sizes]
    draws = [[] for _ in instance.buy]
    for job in range(instance.n_jobs):
        profiles = np.round(job_profiles(instance, job) / unit).astype(int).tolist()
        spots = np.argwhere(
            open_places(instance, job, instance.down, instance.outer_limit)
        ).tolist()
        places.append({(kind, start): model.new_bool_var("") for kind, start in spots})
        model.add_exactly_one(places[-1].values())
        for (kind, start), chosen in places[-1].items():
            for slot, draw in enumerate(profiles[kind], start):
                running[kind][slot].append(chosen)
                draws[slot].append((chosen, draw))
    costs = []
    for slot, terms in enumerate(draws):
        most, surplus = (
            int(instance.headroom[slot] / unit + 1e-6),
            round(instance.surplus[slot] / unit),
        )
        load, bought = model.new_int_var(0, most, ""), model.new_int_var(0, most, "")
        model.add(load == cp_model.LinearExpr.weighted_sum(*zip(*terms, strict=True)))
        model.add(bought >= load - surplus)
        buy, sell = round(instance.buy[slot] / cent), round(instance.sell[slot] / cent)
        costs.append(sell * load + (buy - sell) * bought)
        for kind, size in enumerate(instance.class_sizes.tolist()):
            model.add(cp_model.LinearExpr.sum(running[kind][slot]) <= size)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = THEIR_SECONDS, 8
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    chosen = [
        next(spot for spot, var in options.items() if solver.value(var)) for options in places
    ]
    return hand_out_machines(instance, *np.array(chosen).T)


def milp(instance, solver):
    """One solve of the class formulation. No proof is wanted, so CBC may cut and preprocess."""
    from ilsrun_pmstvp.milp import backend
    from ilsrun_pmstvp.milp.solvers.python_mip import Cbc, PythonMip

    task = Task(
        partial=Schedule.empty(instance),
        solver=solver,
        formulation="class",
        seconds=THEIR_SECONDS,
        seed=SEED,
        wants_bound=False,
    )
    with patch.object(Cbc, "new_model", PythonMip.new_model):
        return backend.solve_task(instance, task).schedule


def cost_on_core(core, request):
    """Runs in a process of its own: OR-Tools cannot share one with CBC."""
    solver, number = request
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {core})
    instance = published.read("variable", number)
    if solver == "ilsrun":
        schedule = ilsrun.solve(instance, time_limit=OUR_SECONDS, workers=1, seed=SEED).solution
    else:
        schedule = cp_sat(instance) if solver == "cp-sat" else milp(instance, solver)
    if schedule is None:
        return None
    verdict = ilsrun.check(instance, schedule)
    if not verdict.feasible:
        print(f"peers: {solver} broke a rule on variable {number}", file=sys.stderr)
    return verdict.cost if verdict.feasible else None


def side_by_side():
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else [0]
    idle = queue.SimpleQueue()
    for core in cores:
        idle.put(core)

    def cost(request):
        core = idle.get()
        child = Child(f"{__name__}:cost_on_core", core)
        try:
            began = time.monotonic()
            found = child.ask(request, lambda: time.monotonic() > began + PATIENCE_SECONDS)
            return math.inf if found is None else found
        except (TimeoutError, ChildDied):
            return math.inf
        finally:
            child.kill()
            idle.put(core)

    with ThreadPoolExecutor(len(cores)) as pool:
        results = pool.map(cost, [(solver, number) for number in NUMBERS for solver in SOLVERS])
        for number in NUMBERS:
            costs = {solver: next(results) for solver in SOLVERS}
            ours = costs.pop("ilsrun")
            for solver, theirs in costs.items():
                yield f"variable {number}, {solver}", theirs, None
            yield f"variable {number}, ilsrun", ours, min(costs.values()) * (1 + 1e-9)
