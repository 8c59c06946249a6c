"""The keys of a plant file."""

from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, TypeVar

import attrs

from ilsrun.kit import Table, match_keys, read_table, structure

VERSION = 1

Decimal = Literal[".", ","]
DateOrder = Literal["day-first", "month-first"]


@attrs.frozen(kw_only=True)
class Plant:
    """Each series is a number, a list of bands, or a table that names a file."""

    version: int = VERSION
    timezone: str
    start: Any
    end: Any
    slot_minutes: int
    currency: str = attrs.field(validator=attrs.validators.min_len(1))
    jobs: Any
    machines: Any
    buy: Any
    sell: Any = 0.0
    solar: Any = 0.0
    base_load: Any = 0.0
    power_limit: Any = None
    grid_limit: Any = None
    # For every file that does not say otherwise.
    decimal: Decimal | None = None
    date_order: DateOrder | None = None


@attrs.frozen(kw_only=True)
class TableFile:
    file: str
    sheet: str | None = None
    decimal: Decimal | None = None
    date_order: DateOrder | None = None

    def read(self, likely_sheet: str) -> Table:
        return read_table(Path(self.file), self.sheet, likely_sheet)


@attrs.frozen(kw_only=True)
class SeriesFile(TableFile):
    column: str | None = None
    where: dict[str, str] = attrs.Factory(dict)
    unit: str | None = None
    timezone: str | None = None
    scale: float | None = None
    add: float = 0.0
    peak_kw: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(attrs.validators.gt(0.0))
    )
    any_year: bool = False


F = TypeVar("F", bound=TableFile)


def find_file(folder: Path, name: str) -> Path:
    """A file that another names, as Windows would find it: by backslashes, in any letter case."""
    path = folder / name.strip().replace("\\", "/")
    with suppress(OSError, ValueError):
        if not path.exists():
            alike = [
                other for other in path.parent.iterdir() if other.name.lower() == path.name.lower()
            ]
            return alike[0] if len(alike) == 1 else path
    return path


def file_source(value: Any, kind: type[F], plant: Plant, folder: Path, key: str) -> F:
    """A file's name or table, with its path resolved and the plant's defaults filled in."""
    table = match_keys(value, ["file"]) if isinstance(value, dict) else {"file": value}
    source = structure(table, kind, key)
    return attrs.evolve(
        source,
        file=str(find_file(folder, source.file)),
        decimal=source.decimal or plant.decimal,
        date_order=source.date_order or plant.date_order,
    )
