"""A file that a command writes of a result. If it cannot be written, it is saved elsewhere."""

import gc
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ilsrun.api import RESULT_SUFFIX
from ilsrun.errors import IlsrunError, InputError, PluginError
from ilsrun.support.log import warn

Write = Callable[[Any], None]


class OutputFile:
    """`writer_for(path)` gives the function that writes there, or fails at once."""

    def __init__(
        self, path: Path, writer_for: Callable[[Path], Write], *, is_solution: bool
    ) -> None:
        self.path = path
        # Where the latest content is: at `path`, in a rescue file, or nowhere.
        self.saved_at: Path | None = None
        self._rescue_file: Path | None = None
        self._writer_for, self._write = writer_for, writer_for(path)
        self._is_solution = is_solution
        self._rescue_stem = f"{path.stem[:50]}.rescued-{secrets.token_hex(3)}"
        self._avoids_temporary_folder = False

    def save(self, content: Any) -> IlsrunError | None:
        """Write the content, here or elsewhere. Gives the reason why `path` does not have it."""
        self.saved_at = None
        error = self._attempt(self._write, content, self.path)
        if error is None:
            self._note_saved(self.path)
        # A part that fails would fail anywhere, which is worth the time only to save a solution.
        elif self._is_solution or isinstance(error, InputError):
            self.rescue(content)
        return error

    def rescue(self, content: Any) -> None:
        """Write the content to a new file, in the first folder that takes it."""
        for path in self._other_paths():
            if self._attempt(self._writer_for(path), content, path) is None:
                self._note_saved(path)
                return

    def describe(self, error: IlsrunError) -> str:
        cause = str(error) if isinstance(error, InputError) else f"{self.path}: {error}"
        return f"{cause}; saved as {self.saved_at} instead" if self.saved_at else cause

    def _other_paths(self) -> Iterator[Path]:
        """The same folder comes first, as the usual cause is a file that is open in Excel."""
        folders = []
        for find in (self.path.parent.absolute, Path.cwd, Path.home, tempfile.gettempdir):
            with suppress(OSError, RuntimeError):
                folders.append(Path(find()))
        # The whole result as JSON needs no format, so it serves where the format is at fault.
        suffixes = [self.path.suffix, RESULT_SUFFIX] if self._is_solution else [self.path.suffix]
        for suffix in dict.fromkeys(suffixes):
            for folder in dict.fromkeys(folders):
                yield folder / f"{self._rescue_stem}{suffix}"

    def _note_saved(self, path: Path) -> None:
        if self._rescue_file and self._rescue_file != path:
            with suppress(OSError):
                self._rescue_file.unlink()
        self.saved_at, self._rescue_file = path, None if path == self.path else path

    def _attempt(self, write: Write, content: Any, path: Path) -> IlsrunError | None:
        """A format may go through temporary files, as openpyxl does, and find no room for them."""
        error = None
        if not self._avoids_temporary_folder:
            error = _failure_of(write, content)
            if not isinstance(error, PluginError):
                return error
        with _temporary_files_in(path.parent):
            second_error = _failure_of(write, content)
        if error and not second_error:
            self._avoids_temporary_folder = True
            warn(
                f"the temporary folder {_temporary_folder()} is full or unusable, so the temporary "
                f"files for {path.name} go beside it"
            )
        return (error or second_error) if second_error else None


def _temporary_folder() -> str:
    try:
        return tempfile.gettempdir()
    except OSError:
        return "of this system"


@contextmanager
def _temporary_files_in(folder: Path) -> Iterator[None]:
    usual, tempfile.tempdir = tempfile.tempdir, str(folder.absolute())
    try:
        yield
    finally:
        tempfile.tempdir = usual


def _failure_of(write: Write, content: Any) -> IlsrunError | None:
    """The error, without the traceback that would keep the half-written objects alive."""
    usual_hook = sys.unraisablehook
    try:
        try:
            write(content)
            return None
        except InputError as error:
            return InputError(error.cause, error.file, error.place)
        except PluginError as error:
            failure = PluginError(str(error))
            # As they are freed, each would try to finish its file and print a traceback of its own.
            sys.unraisablehook = lambda _: None
        gc.collect()
        return failure
    finally:
        sys.unraisablehook = usual_hook
