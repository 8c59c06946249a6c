"""HiGHS, through its own package."""

import highspy
import numpy as np

from ilsrun_pmstvp.milp.solvers.interface import ABSOLUTE_GAP, Outcome, Request

Status = highspy.HighsModelStatus
# No program is unbounded, so "unbounded or infeasible" is the latter.
_EXHAUSTED = (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound)
_STOPPED = (Status.kTimeLimit, Status.kIterationLimit, Status.kSolutionLimit, Status.kInterrupt)
ONLY_BRANCHING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
}


class Highs:
    def probe(self) -> None:
        highspy.Highs()

    def solve(self, request: Request) -> Outcome:
        model = _load(request)
        model.setOptionValue("time_limit", request.seconds_left)
        model.run()
        status, info = model.getModelStatus(), model.getInfo()
        if status in _EXHAUSTED:
            return Outcome("exhausted")
        if status != Status.kOptimal and status not in _STOPPED:
            return Outcome("failed", cause=model.modelStatusToString(status))
        has_values = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(model.getSolution().col_value) if has_values else None
        is_optimal = status == Status.kOptimal
        if request.integer.any():
            bound = info.mip_dual_bound
        else:
            bound = info.objective_function_value if is_optimal else -np.inf
        return Outcome("optimal" if is_optimal else "stopped", values, bound)


def _load(request: Request) -> highspy.Highs:
    model, matrix = highspy.Highs(), request.matrix
    options = {
        "output_flag": False,
        "threads": 1,
        "random_seed": request.seed,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": ABSOLUTE_GAP,
        "objective_bound": request.cutoff,
        "mip_max_nodes": request.max_nodes,
        "mip_max_improving_sols": 1 if request.first_feasible else None,
    }
    for name, value in (options | (ONLY_BRANCHING if request.expects_none else {})).items():
        if value is not None and model.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refuses {name} = {value}")
    loaded = model.passModel(
        len(request.cost),
        len(matrix.right),
        len(matrix.values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        request.cost,
        np.zeros_like(request.upper),
        request.upper,
        np.where(matrix.is_equation, matrix.right, -np.inf),
        matrix.right,
        matrix.edges.astype(np.int32),
        matrix.columns.astype(np.int32),
        matrix.values,
        request.integer.astype(np.int32),
    )
    if loaded == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refuses the model")
    if request.start is not None:
        given = np.flatnonzero(request.integer).astype(np.int32)
        model.setSolution(len(given), given, request.start[given])
    return model
