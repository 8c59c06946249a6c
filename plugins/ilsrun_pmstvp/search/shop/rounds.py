"""The length and the temperature of a round of annealing, with no setting in units of cost."""

import math
from collections.abc import Iterator

import attrs

from ilsrun import Run

STRETCHES = 300
LONGEST_STRETCH_SECONDS = 0.02
MOST_PROPOSALS_A_STRETCH = 100_000
# The first guess at the temperature may be far off, so the start of a round corrects faster.
WARMING_SHARE = 0.05
# The first round is short: it may be enough for a proof, and it measures the speed.
FIRST_SHARE, FIRST_PROPOSALS_A_JOB = 0.04, 20_000
SEEKING_PROPOSALS_A_JOB, UNTIMED_ROUNDS = 3_000, 8


class Round:
    """Ends after so many proposals or seconds, whichever comes first."""

    def __init__(self, run: Run, proposals: float, seconds: float) -> None:
        self._run, self._began = run, run.elapsed
        self._proposals, self.seconds = proposals, math.inf if run.repeatable else seconds
        self.made, self.progress = 0, 0.0

    @property
    def is_over(self) -> bool:
        return self.progress >= 1 or self._run.should_stop()

    @property
    def speed(self) -> float:
        return self.made / max(self._run.elapsed - self._began, 1e-9)

    def count(self, proposals: int) -> None:
        self.made += proposals
        spent = self._run.elapsed - self._began
        self.progress = max(self.made / self._proposals, spent / max(self.seconds, 1e-9))

    def next_stretch(self, size: int) -> int:
        """How many batches of this many proposals to make before the next look."""
        wanted = min(self.made / (STRETCHES * max(self.progress, 1e-12)), MOST_PROPOSALS_A_STRETCH)
        if not self._run.repeatable:
            wanted = min(wanted, self.speed * LONGEST_STRETCH_SECONDS)
        return max(1, int(min(wanted, 2 * self.made) / size))


def doubling_rounds(run: Run, share: float, counted: int, doublings: int) -> Iterator[Round]:
    """Rounds in search of a first schedule, so that an easy one is not paid for with a long one."""
    deadline, rounds = run.deadline(share), 0
    while not (run.should_stop() or run.has_first_solution or run.elapsed >= deadline):
        proposals = SEEKING_PROPOSALS_A_JOB * run.instance.n_jobs * 2 ** min(rounds, doublings)
        if deadline == math.inf and rounds == UNTIMED_ROUNDS:
            return
        yield Round(
            run, min(proposals, counted) if run.repeatable else proposals, deadline - run.elapsed
        )
        rounds += 1


@attrs.define
class Thermostat:
    """Follows a target number of uphill moves."""

    temperature: float
    # What it had settled on when the last round had warmed up: a good first guess for the next.
    warm: float = attrs.field(init=False)
    _first: float = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        self.warm = self._first = self.temperature

    @property
    def least_uphill(self) -> float:
        """Smaller rises are trifles. It stops at the first guess, or no heat would be enough."""
        return min(0.2 * self.temperature, self._first)

    def reheat(self) -> "Thermostat":
        self.temperature = self.warm
        return self

    def limit(self, hottest: float) -> None:
        self.temperature = min(self.temperature, hottest)

    def correct(self, uphill: float, wanted: float, limits: Round) -> None:
        is_warming = limits.progress < WARMING_SHARE
        # With few moves to go by, a miss says little.
        error = max(-1.0, (wanted - uphill) / (wanted + 1))
        corrected = self.temperature * math.exp((0.35 if is_warming else 0.06) * error)
        self.temperature = min(max(corrected, 1e-5 * self._first), 1e3 * self._first)
        if limits.progress < 2 * WARMING_SHARE:
            self.warm = self.temperature


@attrs.define
class Pace:
    """Divides the time left into rounds."""

    # Proposals a second, once a round has measured that.
    speed: float | None = None

    def next_round(self, run: Run, useful: float, counted: int, share: float = 1.0) -> Round:
        """A round gains little from more than `useful` proposals. The part has `share` of the time.

        Under an iteration limit it makes at most `counted`.
        """
        seconds, brief = share * run.remaining, FIRST_PROPOSALS_A_JOB * run.instance.n_jobs
        if run.repeatable or seconds == math.inf:
            return Round(run, min(useful, counted if run.repeatable else 50 * brief), math.inf)
        if self.speed is None:
            return Round(run, min(useful, brief), FIRST_SHARE * seconds)
        # Equal rounds that fill the time, since one that is cut short never gets cold.
        return Round(run, math.inf, seconds / max(1, round(seconds * self.speed / useful)))

    def note(self, done: Round) -> None:
        self.speed = done.speed
