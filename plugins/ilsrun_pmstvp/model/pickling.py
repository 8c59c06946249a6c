"""Keeping the pickles of records as earlier releases wrote them.

Experiment folders know an instance by a hash of its pickle. So a field that was added later stays
out of it while it has its default, and a record that has moved keeps its old module's name.
"""

import sys
from collections.abc import Callable, Collection
from functools import cache
from types import ModuleType
from typing import Any, TypeVar

import attrs

T = TypeVar("T", bound=type)


@cache
def _defaults(kind: Any) -> dict[str, Any]:
    given = {each.name: each.default for each in attrs.fields(kind)}
    return {
        name: default.factory() if hasattr(default, "factory") else default
        for name, default in given.items()
        if default is not attrs.NOTHING
    }


def has_default(record: Any, name: str) -> bool:
    value, default = getattr(record, name), _defaults(record.__class__)[name]
    return value is default or (default is not None and value == default)


def state_of(record: Any, later: Collection[str]) -> dict[str, Any]:
    """Its fields, without those of the `later` ones that have their default."""
    fields = attrs.asdict(record, recurse=False).items()
    return {
        name: each for name, each in fields if not (name in later and has_default(record, name))
    }


def restore(record: Any, state: dict[str, Any]) -> None:
    for name, value in (_defaults(record.__class__) | state).items():
        object.__setattr__(record, name, value)


def with_later_fields(*later: str) -> Callable[[T], T]:
    def register(cls: T) -> T:
        cls.__getstate__ = lambda self: state_of(self, later)  # type: ignore[method-assign,assignment,misc]
        cls.__setstate__ = restore  # type: ignore[attr-defined]
        return cls

    return register


def pickled_in(module: str) -> Callable[[T], T]:
    """Keep the module name under `model` that a record had. Its `since_3` keys are later fields.

    A pickle names `Instance` before any record, and importing that registers these names.
    """

    def register(cls: T) -> T:
        cls.__module__ = name = f"{__package__}.{module}"
        setattr(sys.modules.setdefault(name, ModuleType(name)), cls.__name__, cls)
        later = _keys_since_3(cls)
        return with_later_fields(*later)(cls) if later else cls

    return register


def since_3(default: Any) -> Any:
    """A key that version 3 of the format added."""
    return attrs.field(default=default, metadata={"since": 3})


@cache
def _keys_since_3(kind: Any) -> list[str]:
    return [field.name for field in attrs.fields(kind) if "since" in field.metadata]


def needs_version_3(value: Any) -> bool:
    """Whether a record, or one within it, sets such a key."""
    if isinstance(value, tuple):
        return any(map(needs_version_3, value))
    if not attrs.has(type(value)):
        return False
    kind: Any = type(value)
    is_set = not all(has_default(value, key) for key in _keys_since_3(kind))
    return is_set or needs_version_3(attrs.astuple(value, recurse=False))
