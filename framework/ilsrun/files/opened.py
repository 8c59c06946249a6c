"""Seeing which files other people's code opens, through Python's audit events."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

# Is told the path, and whether it is opened for writing.
Listener = Callable[[Path, bool], None]

_listeners: list[Listener] = []


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _listeners or isinstance(arguments[0], int):
        return
    name, _, flags = arguments
    # An error here would make the `open` itself fail.
    with suppress(OSError, ValueError, TypeError):
        name = os.fsdecode(name)
        # An import reads the compiled copy in place of the source.
        path = Path(source_from_cache(name) if name.endswith(".pyc") else name).absolute()
        for listener in tuple(_listeners):
            listener(path, bool(flags & (os.O_WRONLY | os.O_RDWR)))


@cache
def _install() -> None:
    sys.addaudithook(_on_event)


@contextmanager
def watching_opens(listener: Listener) -> Iterator[None]:
    """Tell the listener of each file that any thread opens meanwhile. It must open none itself."""
    _install()
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
