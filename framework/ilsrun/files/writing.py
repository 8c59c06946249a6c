"""Writing files, so that a failure loses nothing."""

import csv
import io
import os
import secrets
import shutil
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import combinations
from pathlib import Path
from typing import BinaryIO

from ilsrun.errors import InputError
from ilsrun.files.inputs import input_at, is_same_file

_scratch_files: set[Path] = set()
_creating_scratch = threading.RLock()


@contextmanager
def _scratch_beside(target: Path) -> Iterator[BinaryIO]:
    """A new file, which is gone afterwards unless it has been renamed."""
    scratch = target.with_name(f".ilsrun-{secrets.token_hex(6)}.tmp")
    try:
        with _creating_scratch:
            _scratch_files.add(scratch)
            file = scratch.open("xb")
        with file:
            yield file
    finally:
        with suppress(OSError):
            scratch.unlink()
        _scratch_files.discard(scratch)


def abandon_writes() -> None:
    """Remove what is half written, and let no other thread begin more: the process is ending."""
    _creating_scratch.acquire(timeout=1.0)
    for scratch in tuple(_scratch_files):
        with suppress(OSError):
            scratch.unlink()


def _refuse_input(path: Path, *, solutions_too: bool) -> None:
    if source := input_at(path, solutions_too=solutions_too):
        alias = "" if source == path.absolute() else f" ({source})"
        raise InputError(f"this is also an input{alias}; choose another file to write", path)


def check_writable(path: Path, *, is_solution: bool = False) -> None:
    """Fail now if writing would fail later, or would replace a file that the command has read.

    Call it once the inputs are read. Only a solution may replace a solution. Leaves the file alone.
    """
    _refuse_input(path, solutions_too=not is_solution)
    try:
        target = Path(os.path.realpath(path))
        if os.path.lexists(target) and not target.is_file():
            raise InputError("cannot be written: not a regular file", path)
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("cannot be written: the file is read-only", path)
        if not target.parent.is_dir():
            raise InputError(f"cannot be written: there is no folder {path.parent}", path)
        with _scratch_beside(target):
            pass
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror})", path) from None


def check_suffix(path: Path, known: Collection[str]) -> None:
    if path.suffix.lower() not in known:
        raise InputError(f"the extension must be one of {', '.join(known)}", path)


def check_distinct(outputs: Mapping[str, Path | None]) -> None:
    """Refuse two outputs, each under a name for people, that are one file."""
    for (name, path), (other_name, other) in combinations(outputs.items(), 2):
        if path and other and is_same_file(path, other):
            raise InputError(f"{name} and {other_name} are one file; choose two", other)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder ({error.strerror})", folder) from None


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, so that no reader ever sees half of it."""
    _refuse_input(path, solutions_too=False)
    target = Path(os.path.realpath(path))
    try:
        with _scratch_beside(target) as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
            # Windows renames no open file.
            file.close()
            if target.exists():
                shutil.copymode(target, file.name)
            Path(file.name).replace(target)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror})", path) from None


def write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """Users' text must have gone through `inert`."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    write_atomically(path, text.getvalue().encode(errors="replace"))
