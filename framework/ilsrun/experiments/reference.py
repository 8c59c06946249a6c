"""Known results and bounds, from a table with a column `instance`."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

import attrs

from ilsrun.errors import InputError
from ilsrun.experiments.store import InstanceEntry
from ilsrun.files.reading import read_text
from ilsrun.support.log import warn

BOUND_COLUMNS = ("bound", "lower_bound", "lower bound")
IGNORED_COLUMNS = ("instance", "version", "gap", "seconds", "seed")
NO_VALUE = ("", "-", "na", "n/a", "nan", "none", "null")

Row = dict[str, str]


@attrs.frozen
class Reference:
    bounds: dict[str, float] = attrs.Factory(dict)
    # For each column of results, the cost for each instance that has one.
    results: dict[str, dict[str, float]] = attrs.Factory(dict)


def read_reference(path: Path, instances: Mapping[str, InstanceEntry]) -> Reference:
    """Every column of numbers that is not a size or a bound holds known results."""
    rows, delimiter = _read_rows(path)
    features = {name for entry in instances.values() for name in entry.features}
    columns = [name for name in rows[0] if name and name not in (*IGNORED_COLUMNS, *features)]
    numeric = [
        name for name in columns if any(re.match(r"[-+\u2212]?\.?\d", row[name]) for row in rows)
    ]
    texts = [name for name in columns if name not in numeric]
    numbers = _Numbers(path, [row[name] for row in rows for name in numeric], delimiter)
    by_name = defaultdict(list)
    for row in rows:
        by_name[row["instance"].casefold().removesuffix(".0")].append(row)
    reference = Reference(results={name: {} for name in numeric if name not in BOUND_COLUMNS})
    matched = 0
    for name, entry in instances.items():
        if (cells := _row_for(name, entry, by_name, texts, path)) is None:
            continue
        matched += 1
        for column in numeric:
            if cells[column].casefold() not in NO_VALUE:
                known = reference.bounds if column in BOUND_COLUMNS else reference.results[column]
                known[name] = numbers.read(cells[column], f"instance {cells['instance']}, {column}")
    if not matched:
        raise InputError("no row names an instance of this experiment", path)
    if matched < len(instances):
        warn(f"{path}: {len(instances) - matched} of {len(instances)} instances have no row")
    return reference


def _read_rows(path: Path) -> tuple[list[Row], str]:
    text = read_text(path)
    for delimiter in "\t;,":
        try:
            table = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            lines = [[cell.strip() for cell in line] for line in table if any(map(str.strip, line))]
        except csv.Error as error:
            raise InputError(f"not valid CSV: {error}", path) from None
        for top, line in enumerate(lines[:50]):
            header = [cell.casefold() for cell in line]
            if "instance" in header and len(header) > 1 and lines[top + 1 :]:
                for row in lines[top + 1 :]:
                    if any(row[len(header) :]):
                        raise InputError("more cells than the header", path, f"row {row[0]!r}")
                padded = (row + [""] * len(header) for row in lines[top + 1 :])
                return [dict(zip(header, row, strict=False)) for row in padded], delimiter
    raise InputError("expected a table with a column `instance` and columns of costs", path)


def _row_for(
    name: str, entry: InstanceEntry, by_name: Mapping[str, list[Row]], texts: list[str], path: Path
) -> Row | None:
    """By name, file name or the number that ends it; then by size, then by folder."""
    source = PurePosixPath(entry.source.casefold())
    spellings = [name.casefold(), source.name, source.stem, *re.findall(r"[1-9]\d*$", source.stem)]
    rows = next((by_name[spelling] for spelling in spellings if spelling in by_name), [])
    sizes = {key: f"{value:g}" for key, value in entry.features.items()}
    rows = [
        row for row in rows if all(row.get(key) in (None, "", size) for key, size in sizes.items())
    ]
    if len(rows) > 1:
        rows = [
            row for row in rows if any(row[text].casefold() in source.parts for text in texts)
        ] or rows
    if len(rows) > 1:
        raise InputError(f"{len(rows)} rows fit the instance {name}", path)
    return rows[0] if rows else None


class _Numbers:
    def __init__(self, path: Path, texts: list[str], delimiter: str) -> None:
        self._path = path
        marks = {match[1] for text in texts if (match := re.search(r"([.,])(?!\d{3}$)\d+$", text))}
        self._decimal = marks.pop() if len(marks) == 1 else None
        self._points_are_decimal = delimiter == ","

    def read(self, text: str, place: str) -> float:
        plain = re.sub(r"[\s']", "", text).replace("\u2212", "-")
        decimal = self._decimal
        could_be_thousands = "," in plain or not self._points_are_decimal
        if (
            not decimal
            and could_be_thousands
            and re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", plain)
        ):
            raise InputError(f"{text!r} is ambiguous; give it more decimals", self._path, place)
        if decimal is None:
            decimal = "," if plain.rfind(",") > plain.rfind(".") and plain.count(",") == 1 else "."
        try:
            value = float(plain.replace("." if decimal == "," else ",", "").replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"expected a number, got {text!r}", self._path, place)
        return value
