"""The output file of the `solve` command, kept up to date."""

import math
from collections.abc import Callable
from typing import Any

from ilsrun.errors import InputError
from ilsrun.result import Result
from ilsrun.support.log import warn

# Saving pauses so that it takes no more of the run than this.
MOST_TIME_SHARE = 0.05
RETRY_SECONDS = 3.0


class Autosave:
    """Rewrites the output after each new best, so that even a killed run leaves it."""

    def __init__(self, write: Callable[[Result], None]) -> None:
        self._write = write
        self._saved_cost: float | None = None
        self._next_time = 0.0
        self._shortest_save = math.inf
        self._has_warned = False

    def on_tick(self, run: Any) -> None:
        began, cost = run.elapsed, run.best_cost
        if not math.isfinite(cost) or cost == self._saved_cost or began < self._next_time:
            return
        if self._saved_cost is not None and run.remaining < self._shortest_save:
            # The run would end meanwhile, and is saved then.
            return
        try:
            self._write(run.snapshot())
        except InputError as error:
            if not self._has_warned:
                warn(f"{error}; trying again later")
            self._has_warned, self._next_time = True, run.elapsed + RETRY_SECONDS
            return
        # One slow save, such as the first with its imports, must not put off the next.
        is_first = self._saved_cost is None
        self._shortest_save = min(self._shortest_save, run.elapsed - began)
        self._next_time = began + (0.0 if is_first else self._shortest_save / MOST_TIME_SHARE)
        self._saved_cost = cost
