"""Observers that a configuration can name."""

from typing import ClassVar

import attrs
from attrs.validators import ge

from ilsrun import Result, Run
from ilsrun.kit import log


@attrs.frozen
class Log:
    """Log each new best, every so many iterations (`every`; 0 for never), and the end."""

    name: ClassVar[str] = "log"

    every: int = attrs.field(default=1000, validator=ge(0))

    def on_best(self, run: Run) -> None:
        best = run.best_objective
        log(f"new best {best:.10g} at {run.elapsed:.3f} s, iteration {run.iterations}")

    def on_iteration(self, run: Run) -> None:
        if self.every and run.iterations % self.every == 0:
            log(f"iteration {run.iterations}, {run.stall} since the last new best")

    def on_end(self, result: Result) -> None:
        log(f"ended by {result.stopped_by} after {result.iterations} iterations")
