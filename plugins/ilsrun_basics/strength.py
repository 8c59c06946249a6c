"""How hard to perturb."""

from itertools import chain
from typing import ClassVar

import attrs

from ilsrun import Run


@attrs.define
class Intervals:
    """Draw the strength from an interval that moves up with each iteration that fails.

    A new best goes back to the first of `intervals`, and so does a failure in the last.
    """

    name: ClassVar[str] = "intervals"

    intervals: tuple[tuple[float, float], ...] = attrs.field(
        default=((0.05, 0.15), (0.15, 0.3), (0.3, 0.5))
    )
    _position: int = attrs.field(default=0, init=False)

    @intervals.validator
    def _rise_within_unit(self, _: object, value: tuple[tuple[float, float], ...]) -> None:
        edges = [0.0, *chain.from_iterable(value), 1.0]
        if not value or edges != sorted(edges):
            raise ValueError("'intervals' must rise from 0 to 1 without overlapping")

    def next_strength(self, improved: bool, run: Run) -> float:
        self._position = 0 if improved else (self._position + 1) % len(self.intervals)
        low, high = self.intervals[self._position]
        return low + (high - low) * run.rng.random()
