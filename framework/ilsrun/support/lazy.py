"""Late imports, which keep `ilsrun --help` quick and optional packages optional."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType

from ilsrun.errors import InputError


def lazy_exports(owner: str, names_by_module: dict[str, list[str]]) -> Callable[[str], object]:
    """A `__getattr__` for the module `owner` that imports each name on first use.

    It also makes `dir(owner)` list those names, as if they were there already.
    """
    homes = {name: module for module, names in names_by_module.items() for name in names}

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {owner!r} has no attribute {name!r}")
        value = getattr(import_module(homes[name]), name)
        setattr(sys.modules[owner], name, value)
        return value

    def listing() -> list[str]:
        namespace = vars(sys.modules[owner])
        special = [name for name in namespace if name.startswith("__")]
        return sorted({*homes, *special, *namespace.get("__all__", namespace)})

    vars(sys.modules[owner]).setdefault("__dir__", listing)
    return load


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import a module that comes with one of ilsrun's extras, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra ({error}). Install it with: "
            f'pip install "ilsrun[{extra}]"   (in a checkout: pip install ".[{extra}]")'
        ) from error
