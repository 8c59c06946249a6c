"""Where compiled kernels are kept, and how a damaged file there is noticed."""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
import platformdirs

SEAL = ".sha256"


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


def _files_of(folder: Path, stem: str) -> list[Path]:
    return list(folder.glob(f"*/{stem}-*.nb[ic]"))


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def discard_damaged(folder: Path, stem: str) -> None:
    """Remove a kernel's files unless they are as they were sealed.

    numba would run damaged machine code as it finds it.
    """
    for path in _files_of(folder, stem):
        with suppress(OSError):
            if not path.with_name(f"{_digest(path)}{SEAL}").exists():
                path.unlink()


def seal(folder: Path, stem: str) -> None:
    """Vouch for a kernel's files, each with an empty file named after its content."""
    for path in _files_of(folder, stem):
        with suppress(OSError):
            path.with_name(f"{_digest(path)}{SEAL}").touch()
