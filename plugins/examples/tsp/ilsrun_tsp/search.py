"""The parts of the search: functions where they can be, classes where they compile."""

from typing import ClassVar

import attrs
import numpy as np

import ilsrun
from ilsrun import Run
from ilsrun_tsp import kernels
from ilsrun_tsp.model import Tour, Tsp

NEAREST = 10


def _nearest_cities(run: Run) -> Tour:
    distance = run.instance.distance
    count = min(NEAREST, len(distance) - 1)
    nearest = np.empty((len(distance), count), np.int64)
    for city, row in enumerate(distance):
        few = np.argpartition(row, count)[: count + 1]
        few = few[np.lexsort((few, row[few]))]
        nearest[city] = few[few != city][:count]
    return nearest


def _one_city() -> tuple[Tour, kernels.Matrix, Tour]:
    return np.zeros(1, np.int64), np.zeros((1, 1), np.int32), np.zeros((1, 0), np.int64)


@ilsrun.part("constructor", Tsp)
def nearest_neighbour(run: Run) -> Tour:
    """From a random city, always go on to the nearest that is left."""
    distance = run.instance.distance
    tour = run.rng.permutation(len(distance))
    for stop in range(1, len(tour)):
        nearest = stop + distance[tour[stop - 1], tour[stop:]].argmin()
        tour[stop], tour[nearest] = tour[nearest], tour[stop]
    return tour


@attrs.frozen
class TwoOpt:
    """Replace two edges with two shorter ones, reversing the stretch between them."""

    name: ClassVar[str] = "two-opt"
    problem: ClassVar[str] = "tsp"

    def prepare(self) -> None:
        kernels.two_opt(*_one_city())

    def improve(self, tour: Tour, run: Run) -> float:
        return kernels.two_opt(tour, run.instance.distance, run.resource(_nearest_cities))


@attrs.frozen
class OrOpt:
    """Move a stretch of up to `longest` cities to another place, either way round."""

    name: ClassVar[str] = "or-opt"
    problem: ClassVar[str] = "tsp"

    longest: int = attrs.field(default=3, validator=attrs.validators.ge(1))

    def prepare(self) -> None:
        kernels.or_opt(*_one_city(), self.longest)

    def improve(self, tour: Tour, run: Run) -> float:
        nearest = run.resource(_nearest_cities)
        return kernels.or_opt(tour, run.instance.distance, nearest, self.longest)


@ilsrun.part("kick", Tsp)
def double_bridge(tour: Tour, strength: float, run: Run, span: int = 200) -> float:
    """Let two neighbouring stretches, within `span` cities of each other, change places."""
    size, distance = len(tour), run.instance.distance
    if size < 4:
        return 0.0
    offsets = run.rng.choice(min(size, max(span, 3)), 3, replace=False)
    cuts = np.sort((run.rng.integers(size) + offsets) % size)
    ends, starts = tour[cuts - 1], tour[cuts]
    i, j, k = cuts
    tour[i:k] = np.concatenate([tour[j:k], tour[i:j]])
    return float(distance[ends, starts[[1, 2, 0]]].sum() - distance[ends, starts].sum())
