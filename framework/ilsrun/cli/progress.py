"""The progress line of the `solve` command."""

import math
import sys

from ilsrun.cli.console import print_line
from ilsrun.result import Result, relative_gap
from ilsrun.run import Run
from ilsrun.support.formatting import format_cost, format_gap

LOG_EVERY_SECONDS = 1.0


def _describe(run: Run) -> str:
    best, bound = run.best_objective, run.objective_bound
    return (
        f"{run.elapsed:6.1f} s  best {format_cost(best)}  bound {format_cost(bound)}  "
        f"gap {format_gap(relative_gap(best, bound, run.maximise))}"
    )


class LiveLine:
    """One line that is redrawn in place, for a terminal."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True, markup=False, highlight=False)
        self._live = Live(console=console, transient=True, auto_refresh=False)

    def on_tick(self, run: Run) -> None:
        self._live.start()
        self._live.update(_describe(run), refresh=True)

    def on_end(self, result: Result) -> None:
        self._live.stop()


class LogLines:
    """A plain line when the best cost or the bound has changed, at most once a second."""

    def __init__(self) -> None:
        self._shown = (math.inf, -math.inf)
        self._next_time = 0.0

    def on_tick(self, run: Run) -> None:
        if (run.best_cost, run.bound) != self._shown and run.elapsed >= self._next_time:
            self._shown = (run.best_cost, run.bound)
            self._next_time = run.elapsed + LOG_EVERY_SECONDS
            print_line(_describe(run), stderr=True)


def progress_display() -> LiveLine | LogLines:
    return LiveLine() if sys.stderr.isatty() else LogLines()
