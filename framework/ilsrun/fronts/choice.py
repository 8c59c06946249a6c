"""Which limit to solve next, from which solution, and for how long.

Between two neighbouring points lies a rectangle in which further points may be. The next run goes
to the rectangle with the most area for each second, as in the box method (Hamacher, Pedersen and
Ruzika, 2007). So the front is evenly covered whenever the time ends.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import attrs

from ilsrun.fronts.archive import Archive, Member, is_less
from ilsrun.measure import Measure


@attrs.frozen
class Settings:
    # Of the total time: the run without a limit, and each level of halving all rectangles.
    first_share: float = 0.1
    level_share: float = 0.08
    # The same for each run that looks for a lower measure than any point has.
    end_share: float = 0.02
    least_seconds: float = 0.15
    # The first run at a limit ends this near its bound, as a share of the range of the costs.
    first_gap: float = 1e-3
    # Runs in a rectangle get twice the time after one that gained less than this share of it.
    poor_gain: float = 0.05
    # What a better solution at a limit is expected to gain, against one at a new limit.
    deepening: float = 0.25
    # Bisection for the least measure ends at this share of the measure's range.
    end_precision: float = 0.01


class Task(NamedTuple):
    limit: float
    seconds: float
    start: Member | None = None
    # The most hypervolume that it could add.
    area: float = 0.0
    # How far from its bound the run may end.
    gap: float = 0.0
    # If above 0, the run minimises the cost plus this times the measure, and ignores the limit.
    weight: float = 0.0
    # Whether the limit is just below the least measure so far.
    is_last_step: bool = False
    # For a limit between two points, the measure of the looser one.
    towards: float | None = None


class Attempt(NamedTuple):
    task: Task
    is_poor: bool
    is_solved: bool


@attrs.define
class Chooser:
    archive: Archive
    seconds: float
    measure: Measure
    # The configuration's: a relative gap at which a limit is settled.
    gap: float
    most_points: float
    settings: Settings = Settings()
    _attempts: list[Attempt] = attrs.Factory(list)

    def first(self) -> Task:
        return Task(math.inf, self.settings.first_share * self.seconds, gap=self.settings.first_gap)

    def note(self, task: Task, gain: float, is_solved: bool) -> None:
        is_poor = task.towards is not None and gain <= self.settings.poor_gain * task.area
        self._attempts.append(Attempt(task, is_poor, is_solved))

    def next(self) -> Task | None:
        """None if all is settled, or has been tried for as long as the whole time."""
        tasks = [task for task in self._tasks() if task.seconds <= 2 * self.seconds]
        return max(tasks, key=lambda task: task.area / task.seconds, default=None)

    def extent(self) -> tuple[float, float]:
        """The ranges of measure and cost; for a single point, their sizes."""
        first, last = self.archive.members[0], self.archive.members[-1]
        width = last.measure - first.measure or abs(last.measure) or 1.0
        return width, first.cost - last.cost or abs(last.cost) or 1.0

    def _tasks(self) -> Iterator[Task]:
        archive, members = self.archive, self.archive.members
        # Those before the first point, between the first and the second, and so on.
        attempts: list[list[Attempt]] = [[] for _ in range(len(members) + 1)]
        for each in self._attempts:
            attempts[archive.within(each.task.limit)].append(each)
        if archive.bound(archive.below(members[0].measure)) < math.inf:
            yield self._below(members[0], attempts[0])
        for (tight, loose), own in zip(pairwise(members), attempts[1:], strict=False):
            yield from self._between(tight, loose, own)
        if room := self._room(members[-1], math.inf):
            yield self._last(room, attempts[-1])

    def _room(self, member: Member, limit: float) -> float:
        """How much cheaper a solution within the limit may be; 0 if that is settled."""
        bound = self.archive.bound(limit)
        is_open = is_less(bound, member.cost - self.gap * abs(member.cost))
        return member.cost - bound if is_open else 0.0

    def _below(self, first: Member, attempts: list[Attempt]) -> Task:
        """Bisect between the first point and the highest limit that has failed."""
        archive, (width, height) = self.archive, self.extent()
        seconds = max(self.settings.end_share * self.seconds, self.settings.least_seconds)
        lowest = least if (least := self.measure.least) > -math.inf else first.measure - 2 * width
        if self.measure.weigh and not any(each.task.weight for each in self._attempts):
            weight = height / max(archive.resolution, self.settings.end_precision * width)
            return Task(-math.inf, 2 * seconds, first, math.inf, weight=weight)
        failed = [each.task for each in attempts if not each.task.weight]
        lowest = max([lowest, *(task.limit for task in failed)])
        next_limit, rest = archive.below(first.measure), first.measure - lowest
        if rest > max(2 * archive.resolution, self.settings.end_precision * width):
            limit = archive.on_step(lowest + rest / 2)
            # So far from the limit, a repair is slower than a new start.
            start = None if self.measure.restrict else first
            return Task(limit, seconds, start, rest * height, self._first_gap(first))
        # Steps that succeed would go on for ever where the measure has no steps of its own.
        steps = sum(each.task.is_last_step for each in self._attempts)
        repeats = [task.seconds for task in failed if task.is_last_step]
        seconds = max([seconds, *(2 * each for each in repeats)])
        start = None if self.measure.restrict and len(repeats) % 2 else first
        area = max(archive.resolution, self.settings.end_precision * width) * height / (1 + steps)
        return Task(next_limit, seconds, start, area, is_last_step=True)

    def _between(self, tight: Member, loose: Member, attempts: list[Attempt]) -> Iterator[Task]:
        """The highest limit that has been solved there again, and one above that."""
        archive, settings = self.archive, self.settings
        if not (room := self._room(tight, last_limit := archive.below(loose.measure))):
            return
        width, height = loose.measure - tight.measure, tight.cost - loose.cost
        size = math.sqrt(width * height / math.prod(self.extent()))
        seconds = max(settings.level_share * self.seconds * size, settings.least_seconds)
        weights = {each.task.weight for each in attempts} - {0.0}
        # Without `restrict` the parts are blind to a limit, so each new slope is tried first.
        is_weighed = bool(weights) if self.measure.restrict else height / width in weights
        if self.measure.weigh and not is_weighed:
            # The slope between the two finds the point furthest below them (Aneja and Nair, 1979).
            middle = tight.measure + width / 2
            yield Task(middle, seconds, loose, width * height, weight=height / width)
            return
        tried = [each for each in attempts if each.is_solved and not each.task.weight]
        solved = max([tight.measure, *(each.task.limit for each in tried)])
        is_full = len(archive.members) >= self.most_points
        if own_room := self._room(tight, solved):
            reach = width if is_full else solved - tight.measure + archive.resolution
            longer = max([seconds, *(2 * each.task.seconds for each in attempts)])
            # The looser point has to be repaired, but may be much nearer to the best solution.
            start = loose if len(attempts) % 2 else tight
            yield Task(solved, longer, start, settings.deepening * reach * min(height, own_room))
        if last_limit - solved < archive.resolution / 2 or (is_full and own_room):
            return
        limit = archive.on_step((solved + loose.measure) / 2)
        # After a poor run in the middle, the front may well be flat up to the next point.
        is_flat = tried and tried[-1].is_poor and tried[-1].task.towards == loose.measure
        if is_flat or not solved + archive.resolution / 2 < limit < last_limit:
            limit = last_limit
        failed = [each.task.seconds for each in attempts if each.is_poor]
        seconds = max([seconds, *(2 * each for each in failed[1:])])
        start = loose if is_flat and len(attempts) % 2 else tight
        area = (last_limit - solved) * min(height, room)
        yield Task(limit, seconds, start, area, self._first_gap(tight), towards=loose.measure)

    def _first_gap(self, near: Member) -> float:
        return self.settings.first_gap * min(self.extent()[1] / (abs(near.cost) or 1.0), 1.0)

    def _last(self, room: float, attempts: list[Attempt]) -> Task:
        """Without a limit again."""
        members, (width, height) = self.archive.members, self.extent()
        area = self.settings.deepening * width * min(room, height / len(members)) / len(members)
        seconds = max([self.settings.least_seconds, *(2 * each.task.seconds for each in attempts)])
        return Task(math.inf, seconds, members[-1], area)
