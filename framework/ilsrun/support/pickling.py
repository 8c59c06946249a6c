"""Pickles made before a class gained a field."""

from typing import Any, TypeVar

import attrs

T = TypeVar("T", bound=type)


def with_defaults_when_unpickled(cls: T) -> T:
    """Give each field of an attrs class that a pickle lacks its default."""
    restore = cls.__setstate__  # type: ignore[attr-defined]

    def restore_with_defaults(self: Any, state: Any) -> None:
        restore(self, state)
        for field in attrs.fields(cls):
            if not hasattr(self, field.name):
                factory = getattr(field.default, "factory", None)
                object.__setattr__(self, field.name, factory() if factory else field.default)

    cls.__setstate__ = restore_with_defaults  # type: ignore[attr-defined]
    return cls
