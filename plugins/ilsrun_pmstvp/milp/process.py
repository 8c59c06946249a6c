"""The run's handle on the solver process. CBC ignores Ctrl-C, but a process can be killed."""

from functools import cache
from importlib.util import find_spec
from time import perf_counter

from ilsrun import InputError, Run
from ilsrun.kit import Child, ChildDied, ChildError, require
from ilsrun_pmstvp.milp.task import Answer, SolverName, Task

BACKEND = "ilsrun_pmstvp.milp.backend"
# CBC overshoots its time limit by up to two seconds; a child that takes longer is stuck.
OVERSHOOT_SECONDS = 3.0
PROBE_SECONDS = 60.0
TRIES = 3


class SolverProcess:
    """Starts on first use, and again after it has been killed or has died."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._child: Child | None = None

    def solve(self, task: Task) -> Answer:
        """The answer; an empty one if the time is up first."""
        run, deadline = self._run, perf_counter() + task.seconds + OVERSHOOT_SECONDS

        def give_up() -> bool:
            return run.should_stop() or perf_counter() > deadline

        for _ in range(TRIES):
            if give_up():
                break
            child = self._child = self._child or Child(f"{BACKEND}:solve_task", run.instance)
            try:
                return child.ask(task, give_up)  # type: ignore[no-any-return]
            except TimeoutError:
                self.close()
            except ChildDied as death:
                self.close()
                if not run.should_stop():
                    run.log(f"the solver died ({death}); starting another")
        return Answer()

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()


@cache
def check_solver(solver: SolverName) -> None:
    """Raise InputError unless python-mip can load the solver."""
    if solver == "highs":
        require("highsbox", extra="highs", purpose="solver = 'highs'")
    elif solver == "cbc" and find_spec("cbcbox"):
        return
    child, deadline = Child(f"{BACKEND}:probe"), perf_counter() + PROBE_SECONDS
    try:
        child.ask(solver, lambda: perf_counter() > deadline)
    except (ChildError, ChildDied, TimeoutError) as error:
        if solver == "gurobi":
            raise InputError(
                "the solver 'gurobi' cannot be loaded. It needs a full Gurobi installation "
                "(GUROBI_HOME) and a licence; gurobipy from pip is not enough. "
                "Or set solver = 'cbc'."
            ) from error
        raise InputError(f"the solver {solver!r} cannot be loaded: {error}") from error
    finally:
        child.kill()
