"""The one place where files are read, decoded and written."""

import codecs
import json
import os
import re
import secrets
import shutil
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from ilsrun.errors import InputError, located

MAX_FILE_BYTES = 512 * 2**20
MAX_NESTING = 32
HEAD_BYTES = 4096

_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """The content of a file, or its first `limit` bytes."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("this is a folder" if path.is_dir() else "not a regular file", path)
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"larger than the limit of {MAX_FILE_BYTES // 2**20} MB", path)
        with path.open("rb") as file:
            return file.read(limit)
    except FileNotFoundError:
        raise InputError("no such file", path) from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot be read ({getattr(error, 'strerror', error)})", path) from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:HEAD_BYTES]
    # Unmarked UTF-16 shows as a zero in every other byte.
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return None


def read_head(path: Path) -> str:
    """The beginning of a file as text, enough to recognise its format. Never a decoding error."""
    data = read_bytes(path, HEAD_BYTES)
    return data.decode(_marked_encoding(data) or "utf-8", errors="replace")


def read_text(path: Path) -> str:
    """A file as text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    data = read_bytes(path)
    try:
        text = data.decode(marked) if (marked := _marked_encoding(data)) else _decode_unmarked(data)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError("not text in UTF-8, UTF-16 or Windows-1252, or cut short", path)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode_unmarked(data: bytes) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    # A file edited in two programs can be UTF-8 but for a few characters.
    text = data.decode("utf-8", errors="surrogateescape")
    strays = _STRAY_BYTE.findall(text)
    if len(text) - len(text.encode("ascii", errors="ignore")) <= 2 * len(strays):
        return data.decode("cp1252")
    return _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252"), text)


def _check_nesting(value: object, depth: int = 0) -> None:
    if depth > MAX_NESTING:
        raise RecursionError
    items = value.values() if isinstance(value, dict) else value
    # Most of a large file is flat lists of numbers, which the set test passes quickly.
    if isinstance(value, dict | list) and not {dict, list}.isdisjoint(map(type, items)):  # type: ignore[call-overload]
        for item in items:  # type: ignore[attr-defined]
            _check_nesting(item, depth + 1)


def _refuse_constant(name: str) -> None:
    raise InputError(f"{name} is not a finite number")


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {key!r} is given twice")
        table[key] = value
    return table


def parse_json(text: str) -> Any:
    """Strict JSON: no NaN, no repeated key, limited nesting."""
    try:
        value = json.loads(
            text, parse_constant=_refuse_constant, object_pairs_hook=_refuse_repeated_keys
        )
        _check_nesting(value)
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(text.rstrip())
        cause = "the text ends too early; is the file cut short?" if cut_short else error.msg
        raise InputError(cause, place=f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise InputError(f"nested deeper than the limit of {MAX_NESTING}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None
    return value


def read_json(path: Path) -> Any:
    """The content of a JSON file."""
    with located(path):
        return parse_json(read_text(path))


def read_toml(path: Path) -> dict[str, Any]:
    """The content of a TOML file."""
    # Text pasted from a page or a mail often has no-break spaces around the equals sign.
    text = re.sub(
        r"(?m)^[^=\n\"']*=[ \xa0]*", lambda key: key[0].replace("\xa0", " "), read_text(path)
    )
    try:
        table = tomllib.loads(text)
        _check_nesting(table)
    except RecursionError:
        raise InputError(f"nested deeper than the limit of {MAX_NESTING}", path) from None
    except ValueError as error:
        parts = re.fullmatch(r"(.*) \(at (.*)\)", str(error), re.DOTALL)
        cause, place = parts.groups() if parts else (str(error), None)
        raise InputError(f"not valid TOML: {cause}", path, place) from None
    return table


def check_version(version: object, newest: int) -> None:
    """Refuse a format version that this release does not know."""
    if (
        isinstance(version, bool)
        or not isinstance(version, int | float)
        or version % 1
        or version < 1
    ):
        raise InputError(f"expected a whole number from 1, got {version!r}", place="version")
    if version > newest:
        raise InputError(
            f"this is version {version} and this ilsrun reads up to {newest}; upgrade ilsrun",
            place="version",
        )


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
