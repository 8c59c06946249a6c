"""The one place where files are read and decoded."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ilsrun.errors import InputError
from ilsrun.files.inputs import note_input
from ilsrun.support.log import warn

MAX_FILE_BYTES = 512 * 2**20
HEAD_BYTES = 4096

OnGuess = Callable[[str, str], None]

_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Another code page read as Windows-1252 shows as many letters beyond ASCII in a row, or as signs
# within a word.
_GARBLED = re.compile(
    r"(?!(.)\1)[^\x00-\x7f\xa0]{4,20}|[\udc80-\udcff\u0192\u02c6\u201a\u2020\u2021]"
    r"|[a-z][\xa1\xa5\xb3\xb9\xbe\xbf][a-z]|\bz\xb3|[^\x00-\x7f]\u2030|\u2030[^\x00-\x7f]"
)
# The code pages in which spreadsheets save text. If several fit, the first is taken.
_CODE_PAGES = "cp932 cp1251 cp1250 cp1252 cp949 gb18030 cp950 cp1253 cp1254 cp1257 cp874 cp1255"
_CODE_PAGES += " cp1256 euc_jp"
# What a wrong code page gives, and headings seldom hold: half-width kana, Hangul beside Chinese
# characters, and Cyrillic or Greek with a capital after a small letter or beside a Latin
# letter or a sign.
_UNLIKELY = re.compile(
    r"[\uff61-\uff9f]|[\uac00-\ud7af].*[\u4e00-\u9fff]|[\u4e00-\u9fff].*[\uac00-\ud7af]"
    r"|[\u0430-\u045f\u03ac-\u03ce][\u0400-\u042f\u0386-\u03ab]|[a-z][\u0386-\u045f]"
    r"|[\u0386-\u045f][\xa4-\xa9\xac-\xaf\xb1\xb5\xb6]|\xbb[\u0430-\u045f]"
)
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
        note_input(path)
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
    """A file as text with `\\n` line ends. An encoding that had to be guessed is warned of."""
    return decode_file(path, None, None)


def decode_file(path: Path, encoding: str | None, on_guess: OnGuess | None) -> str:
    """An encoding is a guess unless it is stated, Unicode or Western European."""
    data, guessed = read_bytes(path), None
    try:
        if known := _marked_encoding(data) or encoding:
            text = data.decode(known)
        else:
            text, guessed = _decode_unmarked(data)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; write one like cp1250", path) from None
    except ValueError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"not text in {encoding or 'any usual encoding'}, or cut short", path)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if guessed:
        sample = re.search(r"\w{0,10}[^\x00-\x7f]\w{0,10}", text)
        warning = f"read as {guessed}; if {sample[0] if sample else text[:20]!r} is wrong"
        if on_guess:
            on_guess(guessed, warning)
        else:
            warn(f"{path}: {warning}, save the file as UTF-8")
    return text


def _decode_unmarked(data: bytes) -> tuple[str, str | None]:
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8"), None
    # A file edited in two programs can be UTF-8 but for a few characters.
    text = data.decode("utf-8", errors="surrogateescape")
    strays = _STRAY_BYTE.findall(text)
    if len(text) - len(text.encode("ascii", errors="ignore")) > 2 * len(strays):
        mixed = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252"), text)
        return mixed, None
    if not _GARBLED.search(text := data.decode("cp1252", errors="surrogateescape")):
        return text, None
    encoding = _likely_code_page(data)
    return data.decode(encoding), encoding


def _likely_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Most of a table is digits, which would drown the few words that tell.
    lines = dict.fromkeys(line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, 1000))
    order = _CODE_PAGES.split()
    matches = from_bytes(sample, cp_isolation=order, preemptive_behaviour=False)
    ranks = [
        (bool(_UNLIKELY.search(str(match)[:500])), round(match.chaos, 1), order.index(name))
        for match in matches
        for name in match.could_be_from_charset
        if name in order
    ]
    return order[min(ranks)[-1]] if ranks else "cp1252"
