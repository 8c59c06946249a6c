"""One run in a process of its own, so that a crash or a hang costs only that run."""

import math
import pickle
import queue
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from ilsrun.engine.solver import solve
from ilsrun.engine.threads import live_workers
from ilsrun.errors import IlsrunError
from ilsrun.experiments.plugin_files import PluginFiles, Shipment, is_in_place, unpack
from ilsrun.experiments.store import Outcome
from ilsrun.run import Run
from ilsrun.support.child import Child, ChildDied, ChildError

# How long past its time limit a run may take before it counts as hung.
OVERDUE_SECONDS = 5.0
# Under a CPU limit alone, a run that gets less than this share of a core counts as hung too.
LEAST_CORE_SHARE = 0.02
# A longer gap between two polls of a run means that the whole machine was suspended.
LONGEST_POLL_SECONDS = 1.0
# A machine that shuts down may kill the run's process a moment before ours.
SHUTDOWN_SECONDS = 2.0
_KILLED = ("code -9", "code -15")


class Request(NamedTuple):
    """All that a run needs. It depends on no file, so it can go to another machine."""

    instance: bytes
    config: dict[str, Any]
    seed: int
    plugins: Shipment
    initial: bytes | None = None


class _ChildSide:
    """A run takes two exchanges, so that the parent knows when the clock starts.

    A request is answered with None once the parts are prepared. The parent then sends None, which
    is answered with the outcome.
    """

    def __init__(self, plugins: list[Path]) -> None:
        self._plugins = PluginFiles(plugins)
        self._answers: queue.SimpleQueue[Outcome | BaseException | None] = queue.SimpleQueue()
        self._go = threading.Semaphore(0)

    def answer(self, request: Request | None) -> Outcome | None:
        if request:
            threading.Thread(target=self._work, args=(request,), daemon=True).start()
        else:
            self._go.release()
        if isinstance(answer := self._answers.get(), BaseException):
            raise answer
        return answer

    def on_start(self, run: Run) -> None:
        # The parent must hear of the start first: a part that hangs may hold the GIL.
        self._answers.put(None)
        self._go.acquire()

    def _work(self, request: Request) -> None:
        try:
            with self._plugins.watching():
                outcome = self._solve(request)
            self._answers.put(attrs.evolve(outcome, neighbours=self._plugins.neighbours()))
        except BaseException as error:
            self._answers.put(error)

    def _solve(self, request: Request) -> Outcome:
        try:
            result = solve(
                pickle.loads(request.instance),
                request.config,
                seed=request.seed,
                workers=1,
                initial=request.initial and pickle.loads(request.initial),
                observers=[self],
                plugins=self._plugins.registry,
            )
        except IlsrunError as error:
            partial = getattr(error, "result", None)
            return Outcome(partial and partial.to_dict(), str(error))
        for thread in live_workers():
            thread.join(OVERDUE_SECONDS + 0.1 * result.seconds)
        if live_workers():
            return Outcome(error="hung: a part was still at work well after the run had ended")
        return Outcome(result.to_dict())


_child_side: _ChildSide | None = None


def carry_out(plugins: list[Path], request: Request | None) -> Outcome | None:
    """Runs in the child."""
    global _child_side
    _child_side = _child_side or _ChildSide(plugins)
    return _child_side.answer(request)


def _timer(seconds: float) -> Callable[[], bool]:
    """A function, to be called often, that tells whether the seconds are up."""
    last_poll = time.perf_counter()

    def is_up() -> bool:
        nonlocal seconds, last_poll
        now = time.perf_counter()
        seconds -= min(now - last_poll, LONGEST_POLL_SECONDS)
        last_poll = now
        return seconds < 0

    return is_up


def _watchdog(stop: dict[str, Any], child: Child) -> Callable[[], bool]:
    """A function, to be called often, that tells whether the run is well past its limits."""
    seconds, cpu_seconds = stop["seconds"], stop.get("cpu_seconds", math.inf)
    seconds = cpu_seconds / LEAST_CORE_SHARE if seconds is None else seconds
    is_up = _timer(1.1 * seconds + OVERDUE_SECONDS)
    most_cpu_seconds = child.cpu.read() + 1.1 * cpu_seconds + OVERDUE_SECONDS
    return lambda: is_up() or child.cpu.read() > most_cpu_seconds


class Worker:
    """Keeps its process from run to run, as long as all goes well."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._token = ""
        self._copies: tempfile.TemporaryDirectory[str] | None = None
        self._closed = False

    def run(self, request: Request) -> Outcome:
        outcome = self._attempt(request)
        if (outcome.error or "").endswith(_KILLED) and not self._closed:
            # It was killed from outside, which is no fault of the run unless it happens again.
            time.sleep(SHUTDOWN_SECONDS)
            outcome = self._attempt(request)
        return outcome

    def _attempt(self, request: Request) -> Outcome:
        stop = request.config["stop"]
        child = self._process_for(request.plugins)
        try:
            # Starting, importing and compiling are on no clock.
            outcome: Outcome | None = child.ask(request, lambda: self._closed)
            if outcome is None:
                is_up = _watchdog(stop, child)
                outcome = child.ask(None, lambda: self._closed or is_up())
        except TimeoutError:
            seconds = stop.get("cpu_seconds") or stop["seconds"] or 0
            outcome = Outcome(error=f"hung: still running well after its {seconds:g} s")
        except (ChildDied, ChildError) as error:
            outcome = Outcome(error=f"crashed: {error}")
        if outcome.error:
            self._discard_process()
        return outcome

    def _process_for(self, plugins: Shipment) -> Child:
        if plugins.token != self._token:
            self._discard_process()
        if (child := self._child) is None:
            paths = [Path(plugin.path) for plugin in plugins.plugins]
            if not is_in_place(plugins):
                self._copies = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
                paths = unpack(plugins, Path(self._copies.name))
            child = self._child = Child(f"{__name__}:carry_out", paths)
            self._token = plugins.token
        return child

    def _discard_process(self) -> None:
        child, copies, self._child, self._copies = self._child, self._copies, None, None
        if child:
            child.kill()
        if copies:
            copies.cleanup()

    def close(self) -> None:
        self._closed = True
        self._discard_process()
