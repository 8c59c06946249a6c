"""How kernels are compiled and where they are cached."""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import event

from ilsrun.kit import log

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without reference counts (`_nrt`), which would otherwise
# be updated for each array of a named tuple at each call.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "ilsrun"
    yield platformdirs.user_cache_path("ilsrun")
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    yield Path(tempfile.gettempdir()) / f"ilsrun-cache-{user}"


@cache
def cache_folder() -> Path | None:
    """A writable folder named after the sources of all kernels, or None if there is none.

    numba watches only the file of the function itself, not the files of those it calls.
    """
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    roots = _cache_roots()
    while True:
        try:
            root = next(roots)
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache is code, so a folder that another user set up is not to be trusted.
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue
            (root / digest).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=root / digest).close()
            return root / digest
        except StopIteration:
            return None
        except (OSError, RuntimeError):
            continue


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    if (folder := cache_folder()) and not numba.config.DISABLE_JIT:
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder
    return compiled


def inner(function: F) -> F:
    """Compile a function that only kernels call. It becomes part of its callers."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].__module__.startswith(__package__):
            self.announced = True
            lasting = "once" if cache_folder() else "on each run, as no cache folder is writable"
            log(f"Compiling the kernels. This happens {lasting}, and is not on the clock.")

    def on_end(self, ended: Any) -> None:
        """Only the first start is news."""


event.register("numba:compile", _Announcer())


def compile_for(function: Any, *example_arguments: Any) -> None:
    """Compile a kernel, or load it from the cache, for arguments of these types."""
    if not numba.config.DISABLE_JIT:
        function.compile(tuple(map(numba.typeof, example_arguments)))
