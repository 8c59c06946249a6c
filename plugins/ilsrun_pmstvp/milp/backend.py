"""Solving a task with python-mip. Only the solver process imports this."""

import math
from time import perf_counter

import mip
import numpy as np

from ilsrun_pmstvp.milp.formulations import FORMULATIONS
from ilsrun_pmstvp.milp.program import Program
from ilsrun_pmstvp.milp.task import Answer, SolverName, Task
from ilsrun_pmstvp.model.instance import Instance

# A bare Model() would probe for Gurobi, and fail if only gurobipy is installed.
SOLVERS = {"cbc": mip.CBC, "gurobi": mip.GUROBI, "highs": mip.HIGHS}
# CBC reports an unfinished root LP as a bound of 1.8e308.
LARGEST_REAL_BOUND = 1e20
# In the program's units, in which a job's slot costs about 100.
ABSOLUTE_GAP = 1e-5

Status = mip.OptimizationStatus


def new_model(solver: SolverName) -> mip.Model:
    model = mip.Model(solver_name=SOLVERS[solver])
    model.verbose = 0
    model.threads = 1
    # The default of 1e-4 would make OPTIMAL no proof.
    model.max_mip_gap = 0.0
    model.max_mip_gap_abs = ABSOLUTE_GAP
    if solver == "cbc":
        # Its preprocessing can hand back a solution that breaks the model, and its cuts can cut
        # the optimum off. Plain branching is sound, and on these models about as quick.
        model.preprocess = model.clique = model.cuts = 0
    return model


def _load(model: mip.Model, program: Program) -> list[mip.Var] | None:
    """Copy the program into the model. None if a row without columns rules every answer out."""
    columns = zip(program.upper.tolist(), program.cost.tolist(), program.integer, strict=True)
    variables = [
        model.add_var(ub=min(upper, mip.INF), obj=cost, var_type="I" if integer else "C")
        for upper, cost, integer in columns
    ]
    for indices, values, sense, right in program.rows():
        if indices.size:
            terms = [variables[index] for index in indices.tolist()]
            model.add_constr(mip.LinExpr(terms, values.tolist(), -right, sense))
        elif right < 0 or (sense == "=" and right != 0):
            return None
    return variables


def probe(_: None, solver: SolverName) -> None:
    """Raises unless the solver can be loaded."""
    new_model(solver)


def solve_task(instance: Instance, task: Task) -> Answer:
    deadline = perf_counter() + task.seconds
    formulation = FORMULATIONS[task.formulation](instance, task)
    cost_unit = formulation.energy.cost_unit
    model = new_model(task.solver)
    variables = _load(model, formulation.program)
    if variables is None:
        return Answer(bound=math.inf, proved=True)
    model.seed = task.seed
    if task.cutoff is not None:
        model.cutoff = task.cutoff / cost_unit
    if task.warm_start is not None and (start := formulation.encode(task.warm_start)) is not None:
        used = np.flatnonzero(formulation.program.integer & (start != 0)).tolist()
        model.start = [(variables[index], float(start[index])) for index in used]

    limits = {"max_seconds": min(deadline - perf_counter(), 1e8)}
    if limits["max_seconds"] <= 0:
        return Answer()
    if task.first_feasible:
        limits["max_solutions"] = 1
    if task.max_nodes is not None:
        limits["max_nodes"] = task.max_nodes
    status = model.optimize(**limits)

    # A solver that is stopped at the wrong moment can take that for the end of its search.
    in_time = perf_counter() < deadline
    if status in (Status.INFEASIBLE, Status.INT_INFEASIBLE, Status.CUTOFF):
        return Answer(bound=math.inf, proved=True) if in_time else Answer()
    schedule = None
    if status in (Status.OPTIMAL, Status.FEASIBLE):
        schedule = formulation.decode(np.array([variable.x for variable in variables], dtype=float))
    if status == Status.OPTIMAL and in_time:
        return Answer(schedule, model.objective_value * cost_unit, proved=True)
    bound = model.objective_bound if status in (Status.FEASIBLE, Status.NO_SOLUTION_FOUND) else None
    is_real = bound is not None and abs(bound) < LARGEST_REAL_BOUND
    return Answer(schedule, bound * cost_unit if is_real else None)  # type: ignore[operator]
