"""The `encode` and `decode` of a problem that has none of its own.

What JSON lacks (an array, a tuple, a set, an object) becomes a table that names its "type".
"""

import dataclasses
import math
import sys
from enum import Enum
from typing import Any

import attrs
import numpy as np

from ilsrun.errors import InputError

_COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}
# Booleans, whole numbers, floats and text.
_ARRAY_KINDS = "biufU"


def encode_solution(instance: Any, solution: Any) -> Any:
    def encode(value: Any) -> Any:
        if isinstance(value, Enum):
            return {"type": type(value).__qualname__, "member": value.name}
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"type": "float", "value": str(value)}
        if isinstance(value, str | int | float | None):
            return value
        if value is instance:
            return {"type": "instance"}
        kind = type(value)
        if kind is list:
            return [encode(item) for item in value]
        if kind in _COLLECTIONS.values():
            items = value if kind is tuple else sorted(value, key=repr)
            return {"type": kind.__name__, "items": encode(list(items))}
        if kind is dict:
            if "type" not in value and all(type(key) is str for key in value):
                return {key: encode(item) for key, item in value.items()}
            return {"type": "dict", "items": [encode(list(pair)) for pair in value.items()]}
        if kind is np.ndarray and value.dtype.kind in _ARRAY_KINDS:
            shape = {"shape": list(value.shape)} if value.size == 0 else {}
            items = encode(value.tolist())
            return {"type": "array", "dtype": str(value.dtype), **shape, "items": items}
        fields = {name: encode(getattr(value, name)) for name in _field_names(value)}
        return {"type": kind.__qualname__, "fields": fields}

    return encode(solution)


def _field_names(value: Any) -> list[str]:
    kind: Any = type(value)
    if names := _declared_fields(kind):
        return names
    if hasattr(value, "__dict__") and kind.__new__ is object.__new__:
        return list(vars(value))
    raise TypeError(f"no default can store a {kind.__name__}; write `encode` and `decode`")


def _declared_fields(kind: type) -> list[str]:
    if attrs.has(kind):
        return list(attrs.fields_dict(kind))
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(getattr(kind, "_fields", ()))


def decode_solution(problem: type, instance: Any, data: Any) -> Any:
    classes = _own_classes(problem, type(instance))

    def decode(value: Any) -> Any:
        if isinstance(value, list):
            return [decode(item) for item in value]
        if not isinstance(value, dict):
            return value
        table = {key: decode(item) for key, item in value.items()}
        match table:
            case {"type": "instance"}:
                return instance
            case {"type": "float", "value": text}:
                return float(text)
            case {"type": "dict", "items": list(pairs)}:
                return dict(pairs)
            case {"type": "array", "dtype": str(dtype), "items": items}:
                return _array(items, np.dtype(dtype), table.get("shape"))
            case {"type": str(name), "items": list(items)} if name in _COLLECTIONS:
                return _COLLECTIONS[name](items)
            case {"type": str(name), "member": str(member)} if name in classes:
                return classes[name][member]
            case {"type": str(name), "fields": dict(fields)} if name in classes:
                return _build(classes[name], fields)
            case {"type": name}:
                raise InputError(f"cannot build a {str(name)[:80]!r} from this")
        return table

    try:
        return decode(data)
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, OverflowError, AttributeError) as error:
        raise InputError(f"not a solution of this problem ({error})") from None


def _array(items: Any, dtype: np.dtype[Any], shape: Any) -> Any:
    if dtype.kind not in _ARRAY_KINDS:
        raise ValueError(f"an array cannot be of {dtype}")
    array = np.array(items, dtype)
    if dtype.kind != "f" and array.tolist() != items:
        raise ValueError(f"an item of the array is not of {dtype}")
    return array if shape is None else array.reshape(shape)


def _build(kind: Any, fields: dict[str, Any]) -> Any:
    declared = _declared_fields(kind)
    if declared and set(declared) != set(fields):
        raise ValueError(f"a {kind.__name__} has the fields {', '.join(declared)}")
    if issubclass(kind, tuple):
        return kind(**fields)
    # As in unpickling, `__init__` does not run: it may compute what the fields already hold.
    built = object.__new__(kind)
    for name, value in fields.items():
        object.__setattr__(built, name, value)
    if attrs.has(kind):
        attrs.validate(built)
    return built


def _own_classes(*members: type) -> dict[str, Any]:
    """The classes that a file may name: the plugin's own, and the records that it has imported."""
    modules = {member.__module__ for member in members} - {"builtins", "numpy"}
    packages = {name.partition(".")[0] for name in modules} - {"numpy"}

    def is_own(kind: type) -> bool:
        return kind.__module__.partition(".")[0] in packages

    found = [
        ((name in modules, is_own(kind)), kind)
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] in packages
        for kind in list(vars(module).values())
        if isinstance(kind, type) and (is_own(kind) or _declared_fields(kind))
    ]
    # Of two with one name, the one that the problem's module knows wins, and then the plugin's own.
    return {kind.__qualname__: kind for _, kind in sorted(found, key=lambda pair: pair[0])}
