"""The parameters that the annealers share: how long their rounds are, and how hot.

The entry of `shop-cooling` explains them to users, and that of `shop-feasibility` a constructor's.
"""

from collections.abc import Callable, Iterator
from typing import ClassVar

import attrs
import numpy as np

from ilsrun import Run
from ilsrun.kit import AdaptiveTemperature, Budget, Rounds
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.parameters import Pair, count, fraction, number, positive, positives


def kernel_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**61))


class History:
    """A `run.resource` by which an annealer's parts agree which of them makes the next round.

    A part that comes later in the list sets `is_reserved` to claim the next descent, and the
    earlier ones then return at once.
    """

    def __init__(self, run: Run) -> None:
        self.is_reserved = self.has_other_constructor = False
        self.rounds = self.proposals = 0
        self.last: Budget | None = None
        # Set by a part that can remove overloads of resources from a schedule, in so many seconds.
        self.repair: Callable[[Run, Schedule, float], Schedule | None] | None = None

    def note(self, finished: Budget) -> None:
        self.rounds += 1
        self.proposals += finished.done
        self.last = finished


@attrs.define(slots=False)
class RoundLength:
    """An operator's rounds: one for all the time on a large instance, many on a small one."""

    # Without any limit on the run's time, a round is at most this many first rounds long.
    untimed_length: ClassVar[int] = 50

    effort: float = positive(1.0)
    moves: int = count(300_000, least=1)
    cubic_proposals: float = positive(18.0)
    least_proposals: int = count(100_000, least=1)
    first_proposals: int = count(20_000, least=1)
    first_share: float = positive(0.04, most=1)
    _rounds: Rounds = attrs.field(factory=Rounds, init=False)

    def next_round(self, run: Run, seconds: float, at_least: float = 0.0) -> Budget:
        jobs = run.instance.n_jobs
        useful = max(self.least_proposals, self.effort * self.cubic_proposals * jobs**3, at_least)
        first = self.first_proposals * jobs
        untimed = self.moves if run.repeatable else self.untimed_length * first
        return self._rounds.next(
            run,
            useful,
            seconds,
            first_steps=first,
            first_share=self.first_share,
            untimed_steps=untimed,
        )


@attrs.define(slots=False)
class Seeking:
    """A constructor's rounds, which double in length until one finds a feasible schedule."""

    # Whether a later call gets all the time left, as the cascade's last resort.
    is_last_resort: ClassVar[bool] = False

    moves: int = count(300_000, least=1)
    construct_share: float = positive(0.4, most=1)
    seeking_proposals: int = count(3_000, least=1)
    doublings: int = number(4, most=40)
    untimed_rounds: int = count(8, least=1)
    _has_constructed: bool = attrs.field(default=False, init=False)

    def seeking_rounds(self, run: Run) -> Iterator[Budget]:
        share = 1.0 if self._has_constructed and self.is_last_resort else self.construct_share
        self._has_constructed, first = True, self.seeking_proposals * run.instance.n_jobs
        return Budget.share(run, share).doubling(
            first, self.doublings, most_steps=self.moves, untimed_rounds=self.untimed_rounds
        )


@attrs.define(slots=False)
class UphillTarget:
    """A temperature that follows a target rate of uphill moves, and carries over between rounds."""

    uphill: Pair = positives(0.03, 0.0005, most=1)
    gains: Pair = positives(0.35, 0.06, most=10)
    calibration_share: float = fraction(0.05)
    least_uphill: float = number(0.2)
    _temperature: "Temperature | None" = attrs.field(default=None, init=False)

    def reheated(self, unit: float) -> "Temperature":
        """At the value that the start of the last round had settled on, or at first `unit`."""
        self._temperature = self._temperature or Temperature(unit, self)
        self._temperature.value = self._temperature.calibrated
        return self._temperature


class Temperature(AdaptiveTemperature):
    """It starts at the instance's cost unit, and stays within some powers of ten of that."""

    def __init__(self, unit: float, target: UphillTarget) -> None:
        super().__init__(unit, 1e-5 * unit, 1e3 * unit)
        self._unit = self.calibrated = unit
        self._target = target

    @property
    def least_uphill(self) -> float:
        """Cost increases below this are ignored when the temperature is calibrated.

        It is capped at the cost unit, since otherwise no temperature would meet the target.
        """
        return min(self._target.least_uphill * self.value, self._unit)

    def follow(self, uphill: float, wanted: float, progress: float) -> None:
        target = self._target
        self.adapt(uphill, wanted, target.gains[progress >= target.calibration_share], damping=1)
        if progress < 2 * target.calibration_share:
            self.calibrated = self.value
