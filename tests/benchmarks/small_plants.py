"""Generated plants of 5 to 12 jobs that mix all rules, against optima that the MILP proves."""

import hashlib
import json
import math
from itertools import count, islice

import numpy as np

import ilsrun
from ilsrun.files.writing import write_atomically
from ilsrun_pmstvp import Schedule
from ilsrun_pmstvp.exact.milp.backend import solve_task
from ilsrun_pmstvp.exact.milp.task import Task
from ilsrun_pmstvp.formats.json_instance import instance_from_data
from ilsrun_pmstvp.formats.json_writer import instance_to_data
from ilsrun_pmstvp.formats.solution import schedule_to_data
from ilsrun_pmstvp.generating.recipe import KINDS
from ilsrun_pmstvp.generating.shops import generate_shop
from ilsrun_pmstvp.rules.bill import BILL_RULES
from tests.benchmarks.runs.store import folder
from tests.pmstvp.bills import bill_data
from tests.pmstvp.shops import checked_cost

PLANTS, SECONDS, MOST_MISSES = 100, 3, 1
FEWEST_JOBS, MOST_JOBS = 5, 12
# Tuning saw no plant from here on.
FIRST_SEED = 5001
# A plant whose optimum takes the MILP longer to prove is passed over.
PROOF_SECONDS = 10


def plant_data(seed):
    """Three in five have small whole numbers and odd prices. The others are a day of a factory."""
    rng = np.random.default_rng([seed, 16])
    if seed % 5 < 3:
        sizes = {"most_jobs": MOST_JOBS, "most_machines": 3, "most_slots": 24}
        drafts = (bill_data(int(rng.integers(2**31)), **sizes) for _ in count())
        return next(data for data in drafts if len(data["jobs"]) >= FEWEST_JOBS)
    kind = "furnaces" if seed % 5 == 3 else ("mixed", "moulding")[seed // 5 % 2]
    rules = {rule for rule in sorted(BILL_RULES) if rng.random() < 0.3} | {"peak_charges"}
    jobs = int(rng.integers(FEWEST_JOBS, MOST_JOBS + 1))
    shop = generate_shop(
        kind, seed, jobs=jobs, machines=3, slots=24, rules=KINDS[kind].rules | rules
    )
    return json.loads(json.dumps(instance_to_data(shop.instance)))


def _allowance(cost):
    return 1e-5 * max(1.0, abs(cost))


def _prove(data):
    instance = instance_from_data(data)
    task = Task(
        partial=Schedule.empty(instance),
        solver="highs",
        formulation="class",
        seconds=PROOF_SECONDS,
        seed=1,
    )
    answer = solve_task(instance, task)
    if answer.schedule is None or not answer.proved:
        return {"optimum": None, "is_infeasible": answer.proved}
    solution = schedule_to_data(instance, answer.schedule)
    cost = checked_cost(data, solution)
    is_confirmed = math.isfinite(cost) and abs(cost - answer.bound) <= 10 * _allowance(cost)
    return {"optimum": cost if is_confirmed else None, "solution": solution}


def proof_of(data):
    """The MILP's answer, kept under the digest of the plant."""
    name = hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
    file = folder() / "small-plant-optima" / f"{name}.json"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(file, json.dumps(_prove(data)) + "\n")
    return json.loads(file.read_text())


def proved_plants(first_seed):
    """Each generator seed from this one on whose plant has a proved optimum, with both."""
    for seed in count(first_seed):
        data = plant_data(seed)
        if (optimum := proof_of(data)["optimum"]) is not None:
            yield seed, data, optimum


def excess_over(optimum, data, seed):
    """What the default preset's schedule costs above the optimum, or 0; and the run's result."""
    overrides = {"stop.target": optimum + _allowance(optimum) / 2}
    result = ilsrun.solve(
        instance_from_data(data),
        time_limit=SECONDS,
        workers=1,
        seed=seed,
        overrides=overrides,
    )
    cost = math.inf if result.objective is None else checked_cost(data, result.solution_data)
    assert cost >= optimum - 10 * _allowance(optimum), f"the MILP's proof is wrong for seed {seed}"
    return (cost - optimum if cost > optimum + _allowance(optimum) else 0.0), result


def at_their_optimum():
    misses = 0
    for seed, data, optimum in islice(proved_plants(FIRST_SEED), PLANTS):
        if excess := excess_over(optimum, data, seed)[0]:
            misses += 1
            yield f"plant {seed}, above its optimum of {optimum:.7g}", excess, None
    yield "plants passed over, as infeasible or unproved", seed + 1 - FIRST_SEED - PLANTS, None
    yield f"of {PLANTS} plants, not at the optimum in {SECONDS} s", misses, MOST_MISSES
