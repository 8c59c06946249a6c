"""The shared state as a Result, with every figure in the problem's own sense."""

from collections.abc import Iterable

import attrs

from ilsrun.engine.parts import total_statistics
from ilsrun.engine.setup import Setup
from ilsrun.engine.state import SharedState
from ilsrun.plugins.problem import ProblemAdapter
from ilsrun.result import PartStatistics, Result, TracePoint

# An observer that never returns holds the lock for good. Then nobody else can change the state.
LOCK_SECONDS = 0.2


def result_of(setup: Setup, state: SharedState, rows: Iterable[PartStatistics]) -> Result:
    """The result as things stand, short of what the problem has to say of the solution."""
    problem = setup.problem

    def objective(cost: float | None) -> float | None:
        return None if cost is None else problem.objective(cost)

    is_locked = state.lock.acquire(timeout=LOCK_SECONDS)
    try:
        return Result(
            status=state.status,
            objective=objective(state.known_cost),
            bound=objective(state.known_bound),
            maximise=problem.maximise,
            seconds=state.elapsed,
            time_to_best=state.time_to_best,
            iterations=state.iterations,
            seed=setup.seed,
            workers=setup.workers,
            problem=setup.config.problem,
            stopped_by=state.stopped_by or "not yet",
            reasons=state.bounds.reasons,
            parts=total_statistics(rows),
            trace=tuple(
                TracePoint(point.seconds, objective(point.objective), objective(point.bound))
                for point in state.trace
            ),
            config=setup.config.to_dict(),
            versions=setup.versions(),
            solution=None if state.best is None else problem.copy(state.best),
        )
    finally:
        if is_locked:
            state.lock.release()


def with_solution_data(result: Result, problem: ProblemAdapter) -> Result:
    if result.solution is None:
        return result
    return attrs.evolve(result, solution_data=problem.encode(result.solution))


def with_costs(result: Result, problem: ProblemAdapter) -> Result:
    if result.solution is None:
        return result
    return attrs.evolve(result, costs=problem.breakdown(result.solution))
