"""The `copy` of a problem that has none of its own."""

from copy import deepcopy
from typing import Any

import numpy as np

_NUMPY_SCALARS = {kind for kind in np.sctypeDict.values() if kind not in (np.object_, np.void)}
_IMMUTABLE = frozenset({int, float, bool, str, bytes, type(None), *_NUMPY_SCALARS})


def copy_solution(instance: Any, solution: Any) -> Any:
    """A deep copy that still refers to the one instance. The common shapes are quick."""
    kind = type(solution)
    if kind is np.ndarray and not solution.dtype.hasobject:
        return solution.copy()
    if kind in (list, set) and _IMMUTABLE.issuperset(map(type, solution)):
        return solution.copy()
    memo = {id(instance): instance}
    # `deepcopy` would visit each number of a list, such as a route, in turn.
    for member in _members(solution):
        for each in [member, *(member if type(member) is list else ())]:
            if type(each) is list and _IMMUTABLE.issuperset(map(type, each)):
                memo.setdefault(id(each), each.copy())
                if each is member:
                    break
    return deepcopy(solution, memo)


def _members(solution: Any) -> list[Any]:
    if isinstance(solution, list | tuple):
        return list(solution)
    if isinstance(solution, dict):
        return list(solution.values())
    fields = getattr(solution, "__attrs_attrs__", ())
    return [getattr(solution, field.name, None) for field in fields]
