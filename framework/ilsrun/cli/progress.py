"""Observers of the `solve` command: the progress line, and the output file kept up to date."""

import math
import sys
from collections.abc import Callable
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ilsrun.cli.console import format_cost, format_gap, print_line
from ilsrun.errors import InputError
from ilsrun.result import Result, relative_gap
from ilsrun.run import Run
from ilsrun.support.log import warn

LOG_EVERY_SECONDS = 1.0
SAVE_EVERY_SECONDS = 3.0


def _describe(run: Run) -> str:
    best = run.best_cost if math.isfinite(run.best_cost) else None
    bound = run.bound if math.isfinite(run.bound) else None
    return (
        f"{run.elapsed:6.1f} s  best {format_cost(best)}  bound {format_cost(bound)}  "
        f"gap {format_gap(relative_gap(best, bound))}"
    )


class LiveLine:
    """One line that is redrawn in place, for a terminal."""

    def __init__(self) -> None:
        self._live = Live(console=Console(stderr=True), transient=True, auto_refresh=False)

    def on_tick(self, run: Run) -> None:
        self._live.start()
        self._live.update(Text(_describe(run)), refresh=True)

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


class Autosave:
    """Rewrites the output as the best improves, so that even a killed run leaves a solution."""

    def __init__(self, write: Callable[[Result], None]) -> None:
        self._write = write
        self._saved_cost = math.inf
        self._next_time = 0.0

    def on_tick(self, run: Any) -> None:
        if run.best_cost < self._saved_cost and run.elapsed >= self._next_time:
            self._saved_cost = run.best_cost
            self._next_time = run.elapsed + SAVE_EVERY_SECONDS
            try:
                self._write(run.snapshot())
            except InputError as error:
                warn(f"{error}; trying again later")
