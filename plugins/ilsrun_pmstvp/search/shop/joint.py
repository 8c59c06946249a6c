"""A long round of annealing that several workers make side by side.

A schedule freezes in stages, and a stage that went badly is not made up for later. So after each
stage the dearer half of the workers go on from the cheapest's schedule. Nobody waits for anybody.
"""

import threading
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

import attrs

from ilsrun import Run
from ilsrun_pmstvp.search.shop.workspace import Snapshot

# A round is made jointly if it takes this share of the time left, and at least so many seconds.
LEAST_SHARE, LEAST_SECONDS = 0.9, 0.5
# All workers note their cost at the same ticks of a round, since it falls fast while they cool.
TICKS = 100
# The ticks that end a stage. Before the first, the cost says nothing of the outcome.
STAGE_ENDS = (26, 38, 50, 62, 76)
# A stage is judged by so many of its last ticks.
NOTED_TICKS = 8
# Of a worker's time.
MOST_NOTING_SHARE = 0.03


class Standing(NamedTuple):
    """A worker at the end of a stage."""

    stage: int
    costs: dict[int, float]  # by tick
    snapshot: Snapshot

    def lead_over(self, other: "Standing") -> float:
        ticks = self.costs.keys() & other.costs.keys()
        return fmean(other.costs[tick] - self.costs[tick] for tick in ticks) if ticks else 0.0


@attrs.define
class _Board:
    """What the workers of a run share. The first to begin a joint round sets its times."""

    lock: threading.Lock = attrs.field(factory=threading.Lock)
    began: float = 0.0
    seconds: float = 0.0
    standings: dict[int, Standing | None] = attrs.field(factory=dict)


class JointRound:
    """One worker's part in it."""

    def __init__(self, run: Run, board: _Board) -> None:
        self._run, self._standings = run, board.standings
        self._began, self._seconds = board.began, board.seconds
        self._stage, self._tick, self._noting_seconds = 0, 0, 0.0
        self._costs: dict[int, float] = {}
        self._undecided: Standing | None = None

    @classmethod
    def of(cls, run: Run, seconds: float) -> "JointRound | None":
        """Begin a round of this length, or join the one under way. None if it is made alone."""
        if not max(LEAST_SHARE * run.remaining, LEAST_SECONDS) <= seconds < float("inf"):
            return None
        board = run.shared(_Board)
        with board.lock:
            if not board.standings:
                board.began, board.seconds = run.elapsed, seconds
            joint = cls(run, board)
            if run.worker in board.standings or joint.share * TICKS > STAGE_ENDS[0] - NOTED_TICKS:
                return None
            board.standings[run.worker] = None
        return joint

    @property
    def share(self) -> float:
        """How much of the round is over."""
        return min((self._run.elapsed - self._began) / self._seconds, 1.0)

    def compare(
        self, cost: Callable[[], float], snapshot: Callable[[], Snapshot]
    ) -> Snapshot | None:
        """Call it between stretches. Gives another worker's snapshot if that is the one to take."""
        tick = int(self.share * TICKS)
        if len(self._standings) < 2 or tick == self._tick:
            return None
        self._tick = tick
        if self._undecided:
            own, self._undecided = self._undecided, None
            return self._ahead_of(own)
        if self._stage == len(STAGE_ENDS):
            return None
        if tick > STAGE_ENDS[self._stage] - NOTED_TICKS:
            self._note(cost)
        if tick >= STAGE_ENDS[self._stage]:
            # The others have until the next tick to post theirs.
            self._undecided = Standing(self._stage, self._costs, snapshot())
            self._standings[self._run.worker] = self._undecided
            self._stage, self._costs = self._stage + 1, {}
        return None

    def _note(self, cost: Callable[[], float]) -> None:
        began = self._run.elapsed
        if self._noting_seconds <= MOST_NOTING_SHARE * (began - self._began):
            self._costs[self._tick] = cost()
            self._noting_seconds += self._run.elapsed - began

    def _ahead_of(self, own: Standing) -> Snapshot | None:
        posted = [
            each for each in list(self._standings.values()) if each and each.stage == own.stage
        ]
        ahead = [each for each in posted if each.lead_over(own) > 0]
        if 2 * len(ahead) < len(posted):
            return None
        self._run.count("takeovers")
        return max(ahead, key=lambda each: each.lead_over(own)).snapshot
