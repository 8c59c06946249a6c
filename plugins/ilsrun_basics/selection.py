"""The choice among several pairs of a perturbation and a repair solver."""

from typing import ClassVar

import attrs

from ilsrun import Run


@attrs.frozen
class Uniform:
    """Choose each pair of a perturbation and a repair solver equally often."""

    name: ClassVar[str] = "uniform"

    def choose(self, options: int, run: Run) -> int:
        return int(run.rng.random() * options)

    def learn(self, option: int, gain: float, seconds: float) -> None:
        """A uniform choice has nothing to learn."""
