"""The run's handle on the solver process."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from time import perf_counter
from typing import Any

from ilsrun import InputError, Run
from ilsrun.kit import require
from ilsrun_pmstvp.milp.task import Answer, SolverName, Task

POLL_SECONDS = 0.02
# CBC overshoots its time limit by up to two seconds; a child that takes longer is stuck.
OVERSHOOT_SECONDS = 3.0
PROBE_SECONDS = 60.0
MAX_DEATHS_IN_A_ROW = 3

_DIED = object()
_GAVE_UP = object()


class _Child:
    """One process. Threads do the talking, so that the caller never blocks on a pipe."""

    def __init__(self, instance: Any) -> None:
        self._process = subprocess.Popen(
            # -P and the path keep a stray numpy.py in the working folder from being run.
            [sys.executable, "-P", "-m", "ilsrun_pmstvp.milp.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": _import_path(), "OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the parent to handle.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._converse, args=(instance,), daemon=True).start()

    def _converse(self, instance: Any) -> None:
        # On leaving, the process closes its pipes and is reaped.
        with suppress(OSError, EOFError, pickle.UnpicklingError), self._process as process:
            assert process.stdin and process.stdout
            pickle.dump(instance, process.stdin)
            while (request := self._requests.get()) is not None:
                pickle.dump(request, process.stdin)
                process.stdin.flush()
                self._replies.put(pickle.load(process.stdout))
        self._replies.put(_DIED)

    def ask(self, request: Any, give_up: Callable[[], bool]) -> Any:
        self._requests.put(request)
        while True:
            with suppress(queue.Empty):
                return self._replies.get(timeout=POLL_SECONDS)
            if give_up():
                return _GAVE_UP

    def kill(self) -> None:
        self._process.kill()
        self._requests.put(None)
        self._process.wait()


def _import_path() -> str:
    return os.pathsep.join(entry for entry in sys.path if entry and entry != os.getcwd())  # noqa: PTH109


class SolverProcess:
    """Starts on first use, and again after it has been killed or has died."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._child: _Child | None = None
        self._deaths = 0

    def solve(self, task: Task) -> Answer:
        """The answer; an empty one if the time is up first."""
        deadline = perf_counter() + task.seconds + OVERSHOOT_SECONDS
        while not self._run.should_stop():
            child = self._child = self._child or _Child(self._run.instance)
            reply = child.ask(task, lambda: self._run.should_stop() or perf_counter() > deadline)
            if isinstance(reply, Answer):
                self._deaths = 0
                return reply
            self.close()
            if isinstance(reply, str):
                raise RuntimeError(f"the {task.solver} solver failed: {reply}")
            if reply is _GAVE_UP or self._run.should_stop():
                break
            self._deaths += 1
            if self._deaths >= MAX_DEATHS_IN_A_ROW:
                self._run.log("the solver process keeps dying; going on without this answer")
                self._deaths = 0
                break
            self._run.log("the solver process died; starting another")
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
    child, deadline = _Child(None), perf_counter() + PROBE_SECONDS
    try:
        reply = child.ask(solver, lambda: perf_counter() > deadline)
    finally:
        child.kill()
    if reply is not None:
        hint = {
            "gurobi": "It needs a full Gurobi installation (GUROBI_HOME) and a licence; "
            "gurobipy from pip is not enough. Or set solver = 'cbc'."
        }.get(solver, "Reinstall the package mip.")
        detail = f" ({reply.splitlines()[0][:200]})" if isinstance(reply, str) else ""
        raise InputError(f"the solver {solver!r} cannot be loaded{detail}. {hint}")
