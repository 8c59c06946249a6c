"""The instance and the problem. A tour is an array of the cities, numbered from 0."""

from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from ilsrun import InputError, Verdict

Tour = NDArray[np.int64]


@attrs.frozen(eq=False)
class Cities:
    distance: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.distance)


@attrs.frozen
class Tsp:
    """Find the shortest round trip that visits each city once."""

    name: ClassVar[str] = "tsp"
    instance_type: ClassVar[type] = Cities

    def check(self, cities: Cities, tour: Tour) -> Verdict:
        if not np.array_equal(np.sort(tour), np.arange(len(cities))):
            return Verdict(0.0, [f"each of the {len(cities)} cities must be visited once"])
        return Verdict(float(cities.distance[tour, np.roll(tour, -1)].sum(dtype=np.int64)))

    def encode(self, cities: Cities, tour: Tour) -> list[int]:
        """In files, cities are numbered from 1."""
        return (tour + 1).tolist()

    def decode(self, cities: Cities, data: Any) -> Tour:
        if not isinstance(data, list) or not all(
            type(city) is int and 1 <= city <= len(cities) for city in data
        ):
            raise InputError(f"expected a list of cities, from 1 to {len(cities)}")
        return np.array(data, np.int64) - 1

    def describe(self, cities: Cities) -> dict[str, str]:
        return {"cities": str(len(cities))}

    def features(self, cities: Cities) -> dict[str, float]:
        return {"cities": len(cities)}
