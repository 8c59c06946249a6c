"""Figures that are derived from an instance once, and kept for as long as it lives."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Key = TypeVar("Key")
Value = TypeVar("Value")


def per_instance(derive: Callable[[Key], Value]) -> Callable[[Key], Value]:
    """Remember the answer for each instance. It must hold no reference to the instance itself."""
    known: WeakKeyDictionary[Key, Value] = WeakKeyDictionary()

    @wraps(derive)
    def remembered(instance: Key) -> Value:
        if instance not in known:
            known[instance] = derive(instance)
        return known[instance]

    return remembered
