"""TSPLIB's ways to turn coordinates, or a list of weights, into a matrix of whole distances."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# TSPLIB's own figures, on which its published optima rest.
PI = 3.141592
EARTH_RADIUS_KM = 6378.388


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _squares(one: Floats, others: Floats) -> Floats:
    return np.square(others - one).sum(axis=1)


def _geographical(one: Floats, others: Floats) -> Floats:
    def radians(point: Floats) -> Floats:
        # 38.24 is 38 degrees and 24 minutes.
        degrees = np.trunc(point)
        return PI * (degrees + 5 * (point - degrees) / 3) / 180

    (latitude, longitude), (latitudes, longitudes) = radians(one), radians(others).T
    across = np.cos(longitude - longitudes)
    near, far = np.cos(latitude - latitudes), np.cos(latitude + latitudes)
    angle = np.arccos(np.clip(((1 + across) * near - (1 - across) * far) / 2, -1, 1))
    return np.floor(EARTH_RADIUS_KM * angle + 1)


_PLANE_OR_SPACE = {
    "EUC": lambda one, others: _nearest(np.sqrt(_squares(one, others))),
    "MAN": lambda one, others: _nearest(np.abs(others - one).sum(axis=1)),
    "MAX": lambda one, others: _nearest(np.abs(others - one).max(axis=1)),
}
# By EDGE_WEIGHT_TYPE: the distances from one city to all.
METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    **{f"{name}_{axes}D": metric for name, metric in _PLANE_OR_SPACE.items() for axes in (2, 3)},
    "CEIL_2D": lambda one, others: np.ceil(np.sqrt(_squares(one, others))),
    "ATT": lambda one, others: np.ceil(np.sqrt(_squares(one, others) / 10)),
    "GEO": _geographical,
}

# By EDGE_WEIGHT_FORMAT: the cells that the weights fill, in order. Of a symmetric matrix, one
# triangle by columns is the other by rows.
LAYOUTS: dict[str, Callable[[int], NDArray[np.bool_]]] = {
    "FULL_MATRIX": lambda size: np.ones((size, size), bool),
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], lambda size: ~np.tri(size, dtype=bool)),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], lambda size: np.tri(size, k=-1, dtype=bool)),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], lambda size: np.tri(size, dtype=bool)),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], lambda size: np.tri(size, dtype=bool).T),
}
