"""The metadata of an Excel 97-2003 workbook: records of [MS-XLS] in a compound file of [MS-CFB]."""

from collections.abc import Iterator, Sequence
from struct import iter_unpack, unpack_from

from ilsrun.errors import InputError
from ilsrun.tables.metadata.sheet import (
    TIME_FORMATS,
    BookMetadata,
    SheetMetadata,
    check_size,
    shows_time,
)

PROTECTED = "the workbook is protected by a password; save a copy without one"

_END_OF_CHAIN = 0xFFFF_FFFA
_BOF, _EOF, _FILE_PASS, _SHEET, _DATE_1904, _FORMAT, _XF = 0x809, 0xA, 0x2F, 0x85, 0x22, 0x41E, 0xE0
_ROW, _MERGED, _FORMULA, _BOOL_OR_ERROR, _MULTIPLE_NUMBERS = 0x208, 0xE5, 0x6, 0x205, 0xBD
# Each begins with a row, a column and a style.
_VALUES = (_FORMULA, _BOOL_OR_ERROR, 0x203, 0x27E, 0xFD, 0x204, 0xD6)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in iter_unpack("<I", data)]


def _chain(data: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    """The stream that begins in this sector. `following` is the allocation table (FAT)."""
    parts: list[bytes] = []
    while sector < _END_OF_CHAIN:
        if len(parts) > len(following):
            raise ValueError("its sectors form a loop")
        parts.append(data[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(parts)


def _workbook_stream(content: bytes) -> bytes:
    size = 1 << unpack_from("<H", content, 30)[0]
    fat_count, directory, _, mini_cutoff, mini_fat, mini_fat_count, difat, difat_count = (
        unpack_from("<8I", content, 44)
    )
    body = content[size:]
    if size not in (512, 4096) or (fat_count + mini_fat_count + difat_count) * size > len(body):
        raise ValueError("it is cut short")
    places = _numbers(content[76:512])
    for _ in range(difat_count):
        *further, difat = _numbers(body[difat * size : (difat + 1) * size])
        places += further
    fat = _numbers(b"".join(body[at * size : (at + 1) * size] for at in places[:fat_count]))
    entries = list(iter_unpack("<64s52xII4x", _chain(body, size, fat, directory)))
    streams = {
        name.decode("utf-16-le", "replace").partition("\0")[0].lower(): (first, length)
        for name, first, length in reversed(entries)
    }
    if "encryptedpackage" in streams:
        raise InputError(PROTECTED)
    if not (stream := streams.get("workbook") or streams.get("book")):
        raise ValueError("it is another kind of Office file")
    if max(length for _, length in streams.values()) > len(body):
        raise ValueError("it is cut short")
    first, length = stream
    if length >= mini_cutoff:
        return _chain(body, size, fat, first)[:length]
    following = _numbers(_chain(body, size, fat, mini_fat))
    return _chain(_chain(body, size, fat, entries[0][1]), 64, following, first)[:length]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that begins here, without those of the charts in it."""
    depth = 0
    while True:
        kind, length = unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _sheet_metadata(stream: bytes, at: int, timed_styles: set[int]) -> SheetMetadata:
    metadata = SheetMetadata()

    def note(row: int, column: int, style: int) -> None:
        metadata.include(row, column)
        if style in timed_styles:
            metadata.showing_time.add((row, column))

    for kind, data in _records(stream, at):
        if kind in _VALUES:
            row, column, style = unpack_from("<3H", data)
            note(row, column, style)
            if kind == _BOOL_OR_ERROR and data[7]:
                metadata.faults[row, column] = _ERRORS.get(data[6], "#N/A")
            elif kind == _FORMULA and data[12:14] == b"\xff\xff" and data[6] == 2:
                metadata.faults[row, column] = _ERRORS.get(data[8], "#N/A")
        elif kind == _MULTIPLE_NUMBERS:
            row, first = unpack_from("<2H", data)
            for column, (style,) in enumerate(iter_unpack("<H4x", data[4:-2]), first):
                note(row, column, style)
        elif kind == _ROW and data[12] & 0x20:
            (row,) = unpack_from("<H", data)
            metadata.hidden_rows.append(range(row, row + 1))
        elif kind == _MERGED:
            ranges = iter_unpack("<4H", data[2:])
            metadata.merged += [
                ((top, left), (bottom, right)) for top, bottom, left, right in ranges
            ]
    return metadata


def xls_metadata(content: bytes) -> BookMetadata:
    stream = _workbook_stream(content)
    formats, styles, places = dict.fromkeys(TIME_FORMATS, True), [], []
    counts_from_1904 = False
    for kind, data in _records(stream, 0):
        if kind == _FILE_PASS:
            raise InputError(PROTECTED)
        if kind == _SHEET:
            places.append(unpack_from("<I", data)[0])
        elif kind == _DATE_1904:
            counts_from_1904 = bool(data[0])
        elif kind == _FORMAT:
            # Only the letters of ASCII matter, so one byte or two a character is all the same.
            text = data[5:].replace(b"\0", b"").decode("latin-1")
            formats[unpack_from("<H", data)[0]] = shows_time(text)
        elif kind == _XF:
            styles.append(unpack_from("<H", data, 2)[0])
    if len(set(places)) < len(places):
        raise ValueError("two of its sheets are one")
    timed_styles = {index for index, number in enumerate(styles) if formats.get(number)}
    sheets = [_sheet_metadata(stream, at, timed_styles) for at in places]
    check_size(sheets)
    return BookMetadata(counts_from_1904, sheets.__getitem__)
