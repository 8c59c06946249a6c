"""TSPLIB's files: symmetric instances (.tsp) and tours (.tour)."""

import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import ilsrun
from ilsrun import InputError
from ilsrun.kit import read_text, unknown_name
from ilsrun_tsp.distances import LAYOUTS, METRICS, Floats
from ilsrun_tsp.model import Cities, Tour, Tsp

# The matrix of distances then takes 400 MB.
MAX_CITIES = 10_000
MAX_DISTANCE = np.iinfo(np.int32).max

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]*)\s*(:?)\s*(.*)")


class _Document:
    """The `KEY: value` lines of a file, and the numbers in each of its sections."""

    def __init__(self, path: Path) -> None:
        self.keys: dict[str, str] = {}
        self.sections: dict[str, list[float]] = {}
        numbers = None
        for row, line in enumerate(map(str.strip, read_text(path).splitlines()), 1):
            place = f"line {row}"
            if keyword := _KEYWORD.fullmatch(line):
                key, line = keyword[1].upper(), keyword[3]
                if key == "EOF":
                    break
                if key != "COMMENT" and (key in self.keys or key in self.sections):
                    raise InputError(f"{key} is given twice", place=place)
                if key.endswith("_SECTION"):
                    numbers = self.sections[key] = []
                elif keyword[2] or numbers is None:
                    self.keys[key], line, numbers = line, "", None
                else:
                    line = keyword[0]
            if line and numbers is None:
                raise InputError("expected KEY: value, or the name of a section", place=place)
            if numbers is not None:
                numbers += (_number(word, place) for word in line.split())

    def choice(self, key: str, options: Collection[str], default: str = "") -> str:
        # Some published files have a remark after the value.
        value = (self.keys.get(key, "").upper().split() or [default])[0]
        if value not in options:
            cause = unknown_name("value", value, options) if value else "this is missing"
            raise InputError(cause, place=key)
        return value

    def section(self, name: str, count: int | None = None) -> Floats:
        if name not in self.sections:
            raise InputError("this is missing", place=name)
        found = len(self.sections[name])
        if count not in (None, found):
            raise InputError(f"expected {count} numbers, found {found}", place=name)
        return np.array(self.sections[name])


def _number(word: str, place: str) -> float:
    try:
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    raise InputError(f"expected a number, got {word[:40]!r}", place=place)


@ilsrun.part("reader", Tsp, suffixes=".tsp")
def tsplib(path: Path) -> Cities:
    """A symmetric instance in TSPLIB's format, by coordinates or as a matrix."""
    document = _Document(path)
    document.choice("TYPE", ["TSP"], default="TSP")
    if "FIXED_EDGES_SECTION" in document.sections:
        raise InputError("fixed edges are not supported", place="FIXED_EDGES_SECTION")
    size = _number(document.keys.get("DIMENSION", ""), "DIMENSION")
    if size % 1 or not 1 <= size <= MAX_CITIES:
        raise InputError(f"expected 1 to {MAX_CITIES:,} cities, got {size:g}", place="DIMENSION")
    kind = document.choice("EDGE_WEIGHT_TYPE", [*METRICS, "EXPLICIT"])
    if kind == "EXPLICIT":
        distance = _from_weights(document, int(size))
    else:
        distance = _from_coordinates(document, int(size), kind)
    np.fill_diagonal(distance, 0)
    return Cities(distance)


def _from_coordinates(document: _Document, size: int, kind: str) -> NDArray[np.int32]:
    columns = 4 if kind.endswith("3D") else 3
    rows = document.section("NODE_COORD_SECTION", size * columns).reshape(size, columns)
    rows = rows[np.argsort(rows[:, 0])]
    if not np.array_equal(rows[:, 0], np.arange(1, size + 1)):
        raise InputError(f"the cities must be numbered 1 to {size}", place="NODE_COORD_SECTION")
    distance = np.empty((size, size), np.int32)
    with np.errstate(over="ignore"):
        for city, point in enumerate(rows[:, 1:]):
            distance[city] = _whole(METRICS[kind](point, rows[:, 1:]))
    return distance


def _from_weights(document: _Document, size: int) -> NDArray[np.int32]:
    given = LAYOUTS[document.choice("EDGE_WEIGHT_FORMAT", LAYOUTS)](size)
    distance = np.zeros((size, size), np.int32)
    distance[given] = _whole(document.section("EDGE_WEIGHT_SECTION", int(given.sum())))
    distance = np.where(given, distance, distance.T)
    if not np.array_equal(distance, distance.T):
        raise InputError("the matrix is not symmetric", place="EDGE_WEIGHT_SECTION")
    return distance


def _whole(distances: Floats) -> Floats:
    if not np.all(np.abs(distances) <= MAX_DISTANCE) or np.any(distances % 1):
        raise InputError(f"each distance must be a whole number of at most {MAX_DISTANCE:,}")
    return distances


@attrs.frozen
class TourFile:
    """A tour in TSPLIB's format."""

    name: ClassVar[str] = "tsplib-tour"
    problem: ClassVar[str] = "tsp"
    suffixes: ClassVar[tuple[str, ...]] = (".tour",)

    def dump_solution(self, cities: Cities, tour: Tour) -> str:
        head = ["TYPE: TOUR", f"DIMENSION: {len(cities)}", "TOUR_SECTION"]
        return "\n".join([*head, *map(str, Tsp().encode(cities, tour)), "-1", "EOF", ""])

    def read_solution(self, cities: Cities, path: Path) -> Tour:
        numbers = _Document(path).section("TOUR_SECTION").tolist()
        while numbers and numbers[-1] == -1:
            numbers.pop()
        return Tsp().decode(cities, [each if each % 1 else int(each) for each in numbers])
