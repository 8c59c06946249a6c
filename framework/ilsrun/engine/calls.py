"""One worker's calls of its parts: each is blamed if it fails, and audited on request."""

from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

from ilsrun.engine.audit import Auditor
from ilsrun.engine.parts import ActivePart
from ilsrun.engine.worker_run import WorkerRun
from ilsrun.errors import PluginError


class Method(NamedTuple):
    """A part, and the function by which the engine calls one of its methods."""

    owner: ActivePart
    call: Callable[..., Any]


class Calls:
    """Looks each method up once, as the loop's own cost is mostly that of its calls."""

    def __init__(self, run: WorkerRun, auditor: Auditor | None) -> None:
        self._run = run
        self._auditor = auditor

    def timed(self, active: ActivePart, name: str) -> Method:
        """For a part whose calls and time are recorded."""
        run, statistics, method = self._run, active.statistics, self._method(active, name)

        def call(*arguments: Any) -> Any:
            outer, run.caller = run.caller, active
            began = perf_counter()
            try:
                return method(*arguments)
            except PluginError:
                raise
            except (Exception, SystemExit) as error:
                raise active.entry.blame(error) from error
            finally:
                run.caller = outer
                statistics.calls += 1
                statistics.seconds += perf_counter() - began

        return Method(active, call)

    def untimed(self, active: ActivePart, name: str) -> Callable[..., Any]:
        """For a part that steers. It repeats `timed` less the clock, to spare a nested call."""
        if self._auditor is not None:
            return self.timed(active, name).call
        run, method = self._run, self._method(active, name)

        def call(*arguments: Any) -> Any:
            outer, run.caller = run.caller, active
            try:
                return method(*arguments)
            except PluginError:
                raise
            except (Exception, SystemExit) as error:
                raise active.entry.blame(error) from error
            finally:
                run.caller = outer

        return call

    def _method(self, active: ActivePart, name: str) -> Callable[..., Any]:
        # A missing method is the part's fault, but only once it is needed.
        method = getattr(active.part, name, None) or (lambda *_: getattr(active.part, name))
        if (auditor := self._auditor) is None:
            return method
        return lambda *arguments: auditor.watch(
            active, name, arguments, partial(method, *arguments)
        )
