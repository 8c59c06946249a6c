"""The values that one key may take. A position is a number of a range, or a choice's index."""

import math
import random
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import attrs

from ilsrun.errors import InputError

# More digits than this would only make a configuration harder to read.
SIGNIFICANT_DIGITS = 4


@attrs.frozen
class Choices:
    values: tuple[Any, ...]

    @property
    def size(self) -> float:
        return len(self.values)

    def positions(self) -> Sequence[float]:
        return range(len(self.values))

    extremes = positions

    def holds(self, position: float) -> bool:
        return position in self.positions()

    def value_at(self, position: float) -> Any:
        return self.values[int(position)]

    def position_of(self, value: Any) -> float | None:
        return self.values.index(value) if value in self.values else None

    def draw(self, rng: random.Random) -> float:
        return rng.choice(self.positions())

    def distribution(self, optuna: ModuleType) -> Any:
        return optuna.distributions.CategoricalDistribution(list(self.positions()))


@attrs.frozen
class Range:
    """It gives whole numbers if the key takes only those. The start's own value may lie outside."""

    # The least value.
    low: float
    # The greatest value.
    high: float
    # Whether to draw on a logarithmic scale.
    log: bool = False
    # The distance between values, instead of `log`.
    step: float | None = None

    def __attrs_post_init__(self) -> None:
        if not 0 < self.high - self.low < math.inf:
            raise InputError("`low` must be below `high`")
        if self.log and self.low <= 0:
            raise InputError("with `log`, `low` must be above 0")
        if self.step is not None and not 1e-15 < self.step / (self.high - self.low) <= 1:
            raise InputError("`step` must be above 0, and fit between `low` and `high`")
        if self.log and self.step is not None and not (self.is_whole and self.step == 1):
            raise InputError("give `log` or `step`, not both")

    def of_whole_numbers(self) -> "Range":
        if (self.step or 1) % 1:
            raise InputError("this key takes whole numbers, so `step` must be one")
        return Range(int(self.low), int(self.high), self.log, int(self.step or 1))

    @property
    def is_whole(self) -> bool:
        return isinstance(self.step, int)

    @property
    def size(self) -> float:
        return math.floor((self.high - self.low) / self.step + 1e-9) + 1 if self.step else math.inf

    def _after(self, steps: float) -> float:
        return min(self.high, self.low + steps * (self.step or 0))

    def positions(self) -> Sequence[float]:
        """Only of a range with a step."""
        return [self._after(steps) for steps in range(int(self.size))]

    def extremes(self) -> Sequence[float]:
        return self.low, self._after(self.size - 1) if self.step else self.high

    def holds(self, position: float) -> bool:
        steps = (position - self.low) / self.step if self.step else 0
        return self.low <= position <= self.high and abs(steps - round(steps)) < 1e-8

    def value_at(self, position: float) -> Any:
        if self.is_whole:
            return round(position)
        # A narrow range far from zero needs more digits to tell its numbers apart.
        spread = abs(position) / (self.high - self.low)
        digits = 12 if self.step else SIGNIFICANT_DIGITS + int(math.log10(max(1.0, spread)))
        return min(self.high, max(self.low, float(f"{position:.{digits}g}")))

    def position_of(self, value: Any) -> float | None:
        return value if type(value) in (int, float) and self.holds(value) else None

    def draw(self, rng: random.Random) -> float:
        if self.log:
            position = math.exp(rng.uniform(math.log(self.low), math.log(self.high)))
            return min(self.high, max(self.low, round(position) if self.is_whole else position))
        if self.step:
            return self._after(rng.randrange(int(self.size)))
        return rng.uniform(self.low, self.high)

    def distribution(self, optuna: ModuleType) -> Any:
        kinds = optuna.distributions
        kind = kinds.IntDistribution if self.is_whole else kinds.FloatDistribution
        return kind(*self.extremes(), log=self.log, step=self.step)


Dimension = Choices | Range
