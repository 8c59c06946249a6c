"""The nondominated solutions so far, and what is proved. All objectives here are costs."""

import math
import threading
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

# Two figures that differ by less than this share of their size differ by rounding alone.
ROUNDING = 1e-10
# For a measure without a step, as a share of its size.
RESOLUTION = 1e-5
# Points this close in both figures, as shares of their ranges, look the same in a chart.
NEAR = 1e-3


def is_less(value: float, other: float) -> bool:
    return value < other and (math.isinf(value) or value + ROUNDING * abs(value) < other)


class Member(NamedTuple):
    measure: float
    cost: float
    solution: Any


class Archive:
    def __init__(self, step: float, least: float) -> None:
        # By rising measure, and so by falling cost.
        self.members: list[Member] = []
        self._step, self._least = step, least
        # No solution within `limits[i]` costs less than `bounds[i]`.
        self._limits, self._bounds = np.empty(0), np.empty(0)
        # Each is a weight, and a bound on the cost plus that weight times the measure.
        self._weighted: list[tuple[float, float]] = []
        self._size = 0.0
        self._lock = threading.Lock()

    @property
    def resolution(self) -> float:
        return self._step or RESOLUTION * (self._size or 1.0)

    @property
    def slack(self) -> float:
        """A measure this far above a limit still keeps it."""
        return self.resolution / 10

    def below(self, measure: float) -> float:
        """The highest limit that excludes this measure."""
        return self.on_step(measure - self.resolution)

    def on_step(self, limit: float) -> float:
        return self._step * math.floor(limit / self._step + 1e-6) if self._step else limit

    def within(self, limit: float) -> int:
        """How many members keep the limit."""
        return bisect_right(self.members, limit + self.slack, key=lambda each: each.measure)

    def add(self, new: Member, copy: Callable[[Any], Any] = lambda solution: solution) -> None:
        """Unless it is dominated, or there already. Any worker may call this."""
        with self._lock:
            self._size = max(self._size, abs(new.measure))
            kept = self.within(new.measure)
            if kept and not is_less(new.cost, self.members[kept - 1].cost):
                return
            lowest = new.measure - self.slack
            tighter = [each for each in self.members[:kept] if each.measure < lowest]
            cheaper = [each for each in self.members[kept:] if is_less(each.cost, new.cost)]
            self.members = [*tighter, new._replace(solution=copy(new.solution)), *cheaper]

    def add_bound(self, limit: float, cost: float) -> None:
        self._limits, self._bounds = np.append(self._limits, limit), np.append(self._bounds, cost)

    def add_weighted_bound(self, weight: float, total: float) -> None:
        self._weighted.append((weight, total))

    def bound(self, limit: float) -> float:
        """On the cost within a limit; infinite if there is no such solution."""
        error = ROUNDING * self.resolution + ROUNDING * self._size
        if limit < self._least - error:
            return math.inf
        relaxed = max(
            (total - weight * limit for weight, total in self._weighted), default=-math.inf
        )
        return float(self._bounds[self._limits >= limit - error].max(initial=relaxed))

    def is_optimal(self, member: Member) -> bool:
        is_cheapest = not is_less(self.bound(member.measure), member.cost)
        return is_cheapest and is_less(member.cost, self.bound(self.below(member.measure)))

    def distinct(self) -> list[Member]:
        """Without the near copies that come of trying to prove a front that has no steps."""
        if self._step or len(self.members) < 3 or self.is_complete():
            return self.members
        table = np.array([each[:2] for each in self.members])
        near, kept = NEAR * np.ptp(table, axis=0), [0]
        for at in range(1, len(table) - 1):
            if (np.abs(table[[kept[-1], -1]] - table[at]) > near).any(axis=1).all():
                kept.append(at)
        return [self.members[at] for at in (*kept, -1)]

    def is_complete(self) -> bool:
        limits = [*(self.below(each.measure) for each in self.members), math.inf]
        costs = [math.inf, *(each.cost for each in self.members)]
        return not any(map(is_less, map(self.bound, limits), costs))


def spread(points: Sequence[tuple[float, float]], most: int) -> list[int]:
    """Which to keep of a sorted front: its ends, and those that add most to the hypervolume."""
    kept, table = np.arange(len(points)), np.array(points)
    while len(kept) > max(most, 2):
        widths, heights = np.abs(np.diff(table[kept], axis=0)).T
        kept = np.delete(kept, 1 + np.argmin(widths[1:] * heights[:-1]))
    return list(kept.tolist())


def hypervolume_gain(before: list[Member], after: list[Member]) -> float:
    """The hypervolume that was added, within the ends of both fronts."""
    right, top = max(before[-1].measure, after[-1].measure), max(before[0].cost, after[0].cost)

    def hypervolume(members: list[Member]) -> float:
        edges = [*(each.measure for each in members[1:]), right]
        pairs = zip(members, edges, strict=True)
        return sum((edge - each.measure) * (top - each.cost) for each, edge in pairs)

    return hypervolume(after) - hypervolume(before)
