"""One worker's calls of its parts: each is counted, blamed if it fails, and audited on request."""

from functools import partial
from time import perf_counter
from typing import Any

from ilsrun.engine.audit import Auditor
from ilsrun.engine.parts import ActivePart
from ilsrun.engine.worker_run import WorkerRun
from ilsrun.errors import PluginError


class Calls:
    def __init__(self, run: WorkerRun, auditor: Auditor | None) -> None:
        self._run = run
        self._auditor = auditor

    def timed(self, active: ActivePart, method: str, *arguments: Any) -> Any:
        """Call a part that has a row in the result."""
        run, statistics = self._run, active.statistics
        outer, run.caller = run.caller, active
        began = perf_counter()
        try:
            if self._auditor is None:
                return getattr(active.part, method)(*arguments)
            return self._audited(self._auditor, active, method, arguments)
        except PluginError:
            raise
        except (Exception, SystemExit) as error:
            raise active.entry.blame(error) from error
        finally:
            run.caller = outer
            statistics.calls += 1
            statistics.seconds += perf_counter() - began

    def untimed(self, active: ActivePart, method: str, *arguments: Any) -> Any:
        """Call a part that steers. Reading the clock would take longer than most of them do."""
        run = self._run
        outer, run.caller = run.caller, active
        try:
            if self._auditor is None:
                return getattr(active.part, method)(*arguments)
            active.statistics.calls += 1
            return self._audited(self._auditor, active, method, arguments)
        except PluginError:
            raise
        except (Exception, SystemExit) as error:
            raise active.entry.blame(error) from error
        finally:
            run.caller = outer

    @staticmethod
    def _audited(
        auditor: Auditor, active: ActivePart, method: str, arguments: tuple[Any, ...]
    ) -> Any:
        call = partial(getattr(active.part, method), *arguments)
        return auditor.watch(active, method, arguments, call)
