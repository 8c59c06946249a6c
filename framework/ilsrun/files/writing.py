"""Writing files, so that a failure loses nothing."""

import os
import secrets
import shutil
from pathlib import Path

from ilsrun.errors import InputError


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".ilsrun-{secrets.token_hex(6)}.tmp")


def check_writable(path: Path) -> None:
    """Fail now if `write_atomically` would fail later. Leaves the file alone."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError("cannot be written: not a regular file", path)
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("cannot be written: the file is read-only", path)
        if not target.parent.is_dir():
            raise InputError(f"cannot be written: there is no folder {path.parent}", path)
        probe = _scratch_beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror})", path) from None


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, so that no reader ever sees half of it."""
    target = path.resolve()
    scratch = _scratch_beside(target)
    try:
        with scratch.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror})", path) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()
