"""The files that a command has read, so that it writes over none of them.

Nothing is noted outside a command: a program that calls the library decides for itself.
"""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path

from ilsrun.files.opened import watching_opens


class _Files:
    """A set of files, which finds a member under any spelling of its path and through any link."""

    def __init__(self) -> None:
        self._paths: dict[object, Path] = {}

    def add(self, path: Path) -> None:
        for identity in _identities(path):
            self._paths.setdefault(identity, path.absolute())

    def find(self, path: Path) -> Path | None:
        candidates = (self._paths.get(identity) for identity in _identities(path))
        # The number of a file that has since been deleted may now be another's.
        return next((known for known in candidates if known and is_same_file(known, path)), None)


_inputs: _Files | None = None
_solutions: _Files | None = None
_reading_solution = ContextVar("reading_solution", default=False)


def _identities(path: Path) -> list[object]:
    identities: list[object] = []
    with suppress(OSError, ValueError):
        status = path.stat()
        identities += [os.path.realpath(path), (status.st_dev, status.st_ino)]
    return identities


def is_same_file(one: Path, other: Path) -> bool:
    """Whether the paths lead to one file, or may do so once it is written."""
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        # Many file systems ignore letter case, and a file that is not there cannot be asked.
        return os.path.realpath(one).casefold() == os.path.realpath(other).casefold()


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Note what is read inside. The command line puts this around every command."""
    global _inputs, _solutions
    _inputs, _solutions = _Files(), _Files()
    try:
        yield
    finally:
        _inputs = _solutions = None


@contextmanager
def reading_solution() -> Iterator[None]:
    """What is read only inside is a solution, which a newer solution may replace."""
    token = _reading_solution.set(True)
    try:
        yield
    finally:
        _reading_solution.reset(token)


def note_input(path: Path) -> None:
    files = _solutions if _reading_solution.get() else _inputs
    if files is not None:
        files.add(path)


def noting_opened_files() -> AbstractContextManager[None]:
    """Also note what a plugin's code opens by its own means."""
    if _inputs is None:
        return nullcontext()
    return watching_opens(lambda path, writes: None if writes else note_input(path))


def input_at(path: Path, *, solutions_too: bool) -> Path | None:
    """The input that writing to `path` would replace, if any."""
    kinds = [_inputs, _solutions] if solutions_too else [_inputs]
    return next((found for files in kinds if files and (found := files.find(path))), None)
