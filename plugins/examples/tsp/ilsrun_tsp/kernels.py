"""One sweep of each neighbourhood. A city is only ever joined to one of its nearest."""

import numba
import numpy as np
from numpy.typing import NDArray

from ilsrun_tsp.model import Tour

Matrix = NDArray[np.int32]

kernel = numba.njit(cache=True, nogil=True)


@kernel
def _positions(tour: Tour) -> Tour:
    position = np.empty_like(tour)
    for index, city in enumerate(tour):
        position[city] = index
    return position


@kernel
def _exchange(tour: Tour, position: Tour, a: int, b: int, c: int, d: int) -> None:
    """Replace the edges a-b and c-d, which point the same way round, with a-c and b-d."""
    size = len(tour)
    is_forward = tour[(position[a] + 1) % size] == b
    first, last = (position[b], position[c]) if is_forward else (position[a], position[d])
    length = (last - first) % size + 1
    # Reversing the rest of the tour gives the same round trip.
    if 2 * length > size:
        first, last, length = last + 1, first - 1, size - length
    for step in range(length // 2):
        left, right = (first + step) % size, (last - step) % size
        tour[left], tour[right] = tour[right], tour[left]
        position[tour[left]], position[tour[right]] = left, right


@kernel
def two_opt(tour: Tour, distance: Matrix, nearest: Tour) -> int:
    size, position, total = len(tour), _positions(tour), 0
    for a in range(size):
        for way in (1, -1):
            b = tour[(position[a] + way) % size]
            for c in nearest[a]:
                if distance[a, c] >= distance[a, b]:
                    break
                d = tour[(position[c] + way) % size]
                change = distance[a, c] + distance[b, d] - distance[a, b] - distance[c, d]
                if change < 0:
                    _exchange(tour, position, a, b, c, d)
                    total += change
                    break
    return total


@kernel
def or_opt(tour: Tour, distance: Matrix, nearest: Tour, longest: int) -> int:
    position, total = _positions(tour), 0
    for first in range(len(tour)):
        for way in (1, -1):
            for length in range(1, min(longest, len(tour) - 4) + 1):
                total += _move_stretch(tour, position, distance, nearest, first, way, length)
    return total


@kernel
def _move_stretch(
    tour: Tour, position: Tour, distance: Matrix, nearest: Tour, first: int, way: int, length: int
) -> int:
    """Move the stretch that begins at `first` next to a city near it, if that is shorter."""
    size, start = len(tour), position[first]
    before, last = tour[(start - way) % size], tour[(start + way * (length - 1)) % size]
    after = tour[(start + way * length) % size]
    saved = distance[before, first] + distance[last, after] - distance[before, after]
    for near in nearest[first]:
        if distance[first, near] >= saved:
            break
        for side in (way, -way):
            other = tour[(position[near] + side) % size]
            c, d = (near, other) if side == way else (other, near)
            # The edge c-d must lie beyond `after`, and end short of `before`.
            if not length < (way * (position[c] - start)) % size < size - 2:
                continue
            change = distance[near, first] + distance[last, other] - distance[c, d] - saved
            if change < 0:
                _exchange(tour, position, before, first, c, d)
                _exchange(tour, position, before, c, after, last)
                if near == c and first != last:
                    _exchange(tour, position, c, last, first, d)
                return change
    return 0
