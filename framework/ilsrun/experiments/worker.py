"""One run in a process of its own, so that a crash or a hang costs only that run."""

import pickle
import tempfile
import threading
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from ilsrun.engine.solver import solve
from ilsrun.engine.threads import live_workers
from ilsrun.errors import IlsrunError
from ilsrun.experiments.store import Outcome
from ilsrun.plugins.registry import Registry
from ilsrun.support.child import Child, ChildDied, ChildError

# For starting, importing and compiling, none of which is on a run's clock.
WARM_UP_SECONDS = 300.0
# How long past its time limit a run may take before it counts as hung.
OVERDUE_SECONDS = 5.0

# The name and the content of each --plugin file.
PluginFiles = tuple[tuple[str, bytes], ...]


class Order(NamedTuple):
    """All that a run needs. It names no file, so it can go to another machine."""

    instance: bytes
    config: dict[str, Any]
    seed: int
    plugins: PluginFiles


@cache
def _registry(plugins: PluginFiles) -> tuple[Registry, object]:
    """The registry, and the folder that must live as long as it does."""
    if not plugins:
        return Registry(), None
    folder = tempfile.TemporaryDirectory()
    paths = [Path(folder.name, str(index), name) for index, (name, _) in enumerate(plugins)]
    for path, (_, content) in zip(paths, plugins, strict=True):
        path.parent.mkdir()
        path.write_bytes(content)
    return Registry(paths), folder


def carry_out(_: None, request: tuple[Order, bool]) -> Outcome:
    """Runs in the child. A warm-up does only what comes before the clock starts."""
    order, warm_up = request
    registry = _registry(order.plugins)[0]
    limit = 0.0 if warm_up else None
    try:
        instance = pickle.loads(order.instance)
        result = solve(
            instance, order.config, seed=order.seed, workers=1, plugins=registry, time_limit=limit
        )
    except IlsrunError as error:
        partial = getattr(error, "result", None)
        return Outcome(partial and partial.to_dict(), str(error))
    # A part that never stops keeps us here until the parent gives up.
    for thread in live_workers():
        thread.join()
    return Outcome(result.to_dict())


class Worker:
    """Keeps its process from run to run, as long as all goes well."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._warm: set[bytes] = set()
        self._closed = False

    def run(self, order: Order) -> Outcome:
        seconds = order.config["stop"]["seconds"]
        setting = pickle.dumps((order.config, order.plugins))
        try:
            if setting not in self._warm:
                self._ask((order, True), WARM_UP_SECONDS)
                self._warm.add(setting)
            outcome = self._ask((order, False), 1.1 * seconds + OVERDUE_SECONDS)
        except TimeoutError:
            outcome = Outcome(error=f"hung: still running well after its {seconds:g} s")
        except (ChildDied, ChildError) as error:
            outcome = Outcome(error=f"crashed: {error}")
        if outcome.error:
            self._discard_process()
        return outcome

    def _ask(self, request: tuple[Order, bool], seconds: float) -> Outcome:
        child = self._child = self._child or Child(f"{__name__}:carry_out")
        deadline = perf_counter() + seconds
        return child.ask(request, lambda: self._closed or perf_counter() > deadline)  # type: ignore[no-any-return]

    def _discard_process(self) -> None:
        child, self._child, self._warm = self._child, None, set()
        if child:
            child.kill()

    def close(self) -> None:
        self._closed = True
        self._discard_process()


_of_thread = threading.local()


def run_on_this_thread(order: Order) -> Outcome:
    """What a Dask worker calls: each of its threads has a process."""
    if not hasattr(_of_thread, "worker"):
        _of_thread.worker = Worker()
    return _of_thread.worker.run(order)  # type: ignore[no-any-return]
