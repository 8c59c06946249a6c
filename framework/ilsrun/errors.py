"""The errors that ilsrun raises, and the means to word them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from os import PathLike
from typing import Any

MOST_NAMES_LISTED = 12


class IlsrunError(Exception):
    """The base of every error that ilsrun raises on purpose."""


class InputError(IlsrunError, ValueError):
    """A file or an argument is wrong. Reads as `file: place: cause`."""

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, place: str | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.place = place

    def __str__(self) -> str:
        return ": ".join(str(piece) for piece in (self.file, self.place, self.cause) if piece)


class PluginError(IlsrunError):
    """A plugin failed. `result` is the Result so far, if a run was under way."""

    result: Any = None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` is the Result so far."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result


@contextmanager
def located(file: str | PathLike[str] | None = None, place: str | None = None) -> Iterator[None]:
    """Add a file and a place to any InputError from inside that lacks them."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.file = file
            error.place = error.place or place
        raise


def describe_exception(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is no `kind`, and suggest the nearest one that is."""
    by_folded = {option.casefold(): option for option in sorted(known)}
    message = f"unknown {kind} {name[:80]!r}"
    if nearest := get_close_matches(name[:80].casefold(), by_folded, n=1):
        return f"{message}; did you mean {by_folded[nearest[0]]!r}?"
    if not by_folded:
        return f"{message}; there is none to choose from"
    listed = ", ".join(list(by_folded.values())[:MOST_NAMES_LISTED])
    return f"{message}; choose from {listed}{', ...' if len(by_folded) > MOST_NAMES_LISTED else ''}"
