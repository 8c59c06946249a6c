"""The `copy`, `encode` and `decode` of a problem that has none of its own."""

import dataclasses
import enum
import json
import math
import sys
import types
from collections import deque
from typing import NamedTuple

import attrs
import numpy as np
import pytest

import ilsrun
from ilsrun.testing import check_problem


class Puzzle:
    pass


class Side(enum.Enum):
    LEFT = 1


class Stop(NamedTuple):
    city: int
    goods: list


@attrs.define
class Routes:
    routes: list
    load: np.ndarray
    _cache: dict = attrs.field(init=False, factory=dict)


@dataclasses.dataclass
class Linked:
    puzzle: Puzzle
    order: list


class Plain:
    def __init__(self, order):
        self.order = order

    def __repr__(self):
        return f"Plain({self.order})"


PUZZLE = Puzzle()


@ilsrun.part("problem", instance_type=Puzzle)
def anything(puzzle, solution):
    return len(repr(solution))


@ilsrun.part("problem", instance_type=Puzzle)
def total(puzzle, solution):
    return sum(solution)


def solve_to(solution):
    given = ilsrun.part("constructor", anything, name="given")(lambda run: solution)
    return ilsrun.solve(PUZZLE, iterations=0, plugins=[anything, given])


@pytest.mark.parametrize(
    "solution",
    [
        [3, 1, 2],
        [[1, 2], [], [3.5, None, "a", True]],
        [(1, 2), {3, 4}, frozenset([5])],
        {"a": [1], "type": "array"},
        {(0, 1): [2]},
        np.array([3, 1, 2], np.int16),
        np.array([[0.1, math.inf], [-math.inf, 2]], np.float32),
        np.array([True, False]),
        np.zeros((0, 3)),
        Routes([[1, 2], [3]], np.array([1.5, 2.5])),
        Linked(PUZZLE, [1, 2]),
        [Stop(1, [Side.LEFT])],
        Plain([1, 2]),
    ],
    ids=lambda solution: type(solution).__name__,
)
def test_a_solution_comes_back_from_a_file_as_it_was(solution, tmp_path):
    ilsrun.write(PUZZLE, solve_to(solution), tmp_path / "a.json", plugins=[anything])
    back = ilsrun.read_solution(PUZZLE, tmp_path / "a.json", plugins=[anything])
    assert (type(back), repr(back)) == (type(solution), repr(solution))
    if not isinstance(solution, Linked):
        check_problem(anything, PUZZLE, solution)


def test_a_class_of_the_same_name_elsewhere_in_the_package_is_not_taken(tmp_path, monkeypatch):
    other = types.ModuleType("tests.other")
    other.Stop = dataclasses.make_dataclass("Stop", ["city", "goods"])
    monkeypatch.setitem(sys.modules, other.__name__, other)
    ilsrun.write(PUZZLE, solve_to([Stop(1, [])]), tmp_path / "a.json", plugins=[anything])
    (back,) = ilsrun.read_solution(PUZZLE, tmp_path / "a.json", plugins=[anything])
    assert type(back) is Stop


def test_a_copy_shares_the_instance_and_nothing_else():
    solution = Linked(PUZZLE, [[1], [2]])
    copy = solve_to(solution).solution
    solution.order[0].append(3)
    assert copy.puzzle is PUZZLE
    assert copy.order == [[1], [2]]


def test_a_list_is_stored_as_a_list():
    assert json.dumps(solve_to(list(np.arange(3))).solution_data) == "[0, 1, 2]"


def test_what_has_no_default_says_so_and_is_not_lost():
    with pytest.raises(ilsrun.PluginError, match="deque; write `encode` and `decode`") as caught:
        solve_to(deque([1]))
    assert caught.value.result.solution == deque([1])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (["one"], "not a solution of this instance"),
        ({"type": "Popen", "fields": {}}, "cannot build a 'Popen'"),
        ({"type": "Routes", "fields": {"routes": []}}, "has the fields routes, load, _cache"),
        ({"type": "array", "dtype": "int64", "items": [1.5]}, "not of int64"),
        ({"type": "array", "dtype": "int8", "items": [999]}, "not a solution"),
        ({"type": "array", "dtype": "object", "items": [1]}, "cannot be of object"),
        ({"type": "array", "dtype": "int64", "items": [[1], [2, 3]]}, "not a solution"),
    ],
)
def test_a_malformed_file_is_bad_input(data, words, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(data))
    with pytest.raises(ilsrun.InputError, match=f"a.json: .*{words}"):
        ilsrun.read_solution(PUZZLE, tmp_path / "a.json", plugins=[total])
