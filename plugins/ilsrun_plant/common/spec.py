"""The keys of a plant file."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, Self

import attrs

from ilsrun import InputError
from ilsrun.kit import Table, located, match_keys, read_table, structure, unknown_name, warn

MOST_ADVISED = 8

VERSION = 2
MAX_DAYS = 1100
MAX_MINUTES = MAX_DAYS * 1440

PRICES = ("buy", "sell")
AMOUNTS = ("solar", "base_load")
SERIES = (*PRICES, *AMOUNTS, "power_limit", "grid_limit", "export_limit")
EMISSIONS = "emission_factor"
PROFILE = "profile"
SHOP_KEYS = (
    *("job_defaults", "changeovers", "resources", "shifts", "holidays", "makespan_cost"),
    *("carry_over", "open_end", "stocks", "production"),
)

Decimal = Literal[".", ","]
DateOrder = Literal["day-first", "month-first"]


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_toml(key)} = {_toml(each)}' for key, each in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def setting(key: str, value: object) -> str:
    """A key and its value as TOML, which a user can paste from a message into the plant file."""
    return f"{key} = {_toml(value)}"


def either(settings: Iterable[str]) -> str:
    listed = list(dict.fromkeys(settings))
    return " or ".join(listed[:MOST_ADVISED]) + " or the like" * (len(listed) > MOST_ADVISED)


@attrs.frozen(kw_only=True)
class Plant:
    """Paths are relative to the plant file. Powers are in kW, and prices per kWh.

    A series is a number, a list of bands, or a file. A list is a CSV file or a workbook. Either
    file is given by its name, or by a table with `file` and further keys.
    """

    # Write 2. Version 1 leaves the shop's columns unused, and reads `deadline` as `due`. A file
    # without this key is of version 1, unless it has one of the keys from `job_defaults` to
    # `makespan_cost`, `open_end` or `carry_over`.
    version: int | None = None
    # Of all local times, such as "Europe/Berlin". Days of 23 and 25 hours come out right.
    timezone: str
    # When the period begins.
    start: Any
    # When it ends. Every job must end by then, late ones too, unless `open_end` is set.
    end: Any
    # Jobs start on multiples of this.
    slot_minutes: int
    # Such as "EUR".
    currency: str = attrs.field(validator=attrs.validators.min_len(1))
    # The job list. It may be left out if there is `production`.
    jobs: Any = None
    # The list of machines.
    machines: Any
    # A series of prices, or a table of named series that are added up. Or give `tariff`.
    buy: Any = None
    # A series: the price of what is fed in.
    sell: Any = 0.0
    # A series: the plant's own generation.
    solar: Any = 0.0
    # A series: what the plant draws whatever is planned.
    base_load: Any = 0.0
    # A series: the limit on consumption, with the base load but not a battery's charging.
    power_limit: Any = None
    # A series: the limit on what is bought, after solar and the battery.
    grid_limit: Any = None
    # A series: the limit on what is fed in. Solar above it is throttled, and a battery takes up
    # what jobs feed back beyond it.
    export_limit: Any = None
    # Such as "5%". `power_limit` and `grid_limit` then hold if all but the base load draws so much
    # more, and the plan shows them lowered. Peaks are weighed likewise, but billed as stated.
    power_margin: Any = None
    # Values for the job list's blank cells, by column. In a cell of a cost, a wait, a buffer,
    # `uses` or `pauses`, `no` switches the default off.
    job_defaults: Any = None
    # A file with a matrix or a list, an entry with the list's columns as keys, or several of those.
    changeovers: Any = None
    # Workers and tools: a list, or counts, as in `{ Setter = 1, Chamber = { count = 3, kw = 9 } }`.
    resources: Any = None
    # Silos and tanks: a list, or a table for each stock with the list's columns as keys.
    stocks: Any = None
    # The list of processes that fill and empty the stocks. It rules out `open_end`.
    production: Any = None
    # Texts such as "mon-fri 06:00-22:00", or tables. Without any, machines work at all hours.
    shifts: Any = None
    # Dates, ranges such as "2025-12-27 to 2025-12-31", and ISO codes such as "FR" or "US-TX". "not
    # 2025-08-15" makes a day or a range a working one.
    holidays: Any = None
    # A cost for each hour from `start` until the last job ends.
    makespan_cost: Any = None
    # Machines beside those of the list, each like one that is there.
    extra_machines: Any = ()
    # `true` or a table. Work may then go on after `end`, so the list may hold later orders.
    open_end: Any = None
    # Jobs or orders that are not planned, with all that comes after them.
    leave_out: tuple[str, ...] = ()
    # What a rolled period takes from the old plan, out of "set-up", "switching", "battery", "peak"
    # and "stocks". By default all.
    carry_over: Any = None
    # The data of the rules that other packages register, by name. Each gets it as written.
    rules: dict[str, Any] = attrs.Factory(dict)
    # The period over which the meter averages; by default one slot. Loads, solar, prices and limits
    # count as means over it. `start` must begin such a period.
    meter_minutes: int | None = None
    # Whether a surplus is thrown away at a negative price. The selling price is raised to 0 for
    # that, so the surplus counts as sold, and a battery may be planned to empty itself then.
    curtail: bool = False
    # A table, whose keys are below.
    battery: Any = None
    # One table or several, whose keys are below.
    peak_charge: Any = ()
    # Tables with a `name`, a `weight`, and any of `solar`, `base_load`, `buy` and `sell`. What a
    # scenario leaves out is the plant's own.
    scenario: Any = ()
    # Instead of `scenario`: a table that makes them from a file's columns or from past errors.
    scenarios: Any = None
    # The name of a tariff's file. The plant file may not repeat its keys.
    tariff: Any = None
    # An amount such as "45 EUR/month", or several tables. The period bears its share by days.
    standing_charge: Any = ()
    # A rate such as "19%", or a table of named rates. Each applies to all charges and to the taxes
    # before it, but not to `sell`. A tax per kWh is a component of `buy`.
    tax: Any = None
    # Days that are billed as Sundays, written like `holidays`; "Dec 24" holds every year. By
    # default none, unless a shift has `holidays` of its own: then the plant's public ones.
    tariff_holidays: Any = None
    # The `paid_kw` of all peak charges, or a table by their names.
    paid_kw: Any = None
    # A series: the CO2 of what is bought, such as "380 g/kWh". A plain number is in kg per kWh.
    emission_factor: Any = None
    # Such as "80 EUR/t". It is in the objective, but not in the cost or the saving.
    carbon_price: Any = None
    # As under "Any file", for every file that does not say otherwise.
    decimal: Decimal | None = None
    # Likewise.
    date_order: DateOrder | None = None

    @property
    def version_meant(self) -> int:
        """A file that states none is of version 1, unless that version would have refused it."""
        has_shop = any(getattr(self, key) is not None for key in SHOP_KEYS)
        return self.version or (2 if has_shop else 1)


_POSITIVE = attrs.validators.optional(attrs.validators.gt(0.0))


@attrs.frozen(kw_only=True)
class TableOptions:
    """These may stand beside `file`, for a series or a list."""

    # A workbook's sheet, or the name of a list in JSON or XML. By default the sheet that is named
    # for the table, or that holds one.
    sheet: str | None = None
    # "." or ",", if the table's numbers leave the decimal mark open.
    decimal: Decimal | None = None
    # "day-first" or "month-first", if its dates leave that open.
    date_order: DateOrder | None = None
    # "read" or "skip". By default hidden rows are read, in a list with a warning.
    hidden_rows: Literal["read", "skip"] | None = None
    # Such as "cp1250". By default it is guessed, and a few Central European or Turkish words can
    # pass for Western ones.
    encoding: str | None = None

    def with_defaults_of(self, outer: "Plant | TableOptions") -> Self:
        decimal, order = self.decimal or outer.decimal, self.date_order or outer.date_order
        return attrs.evolve(self, decimal=decimal, date_order=order)

    def read(self, path: Path, likely_sheet: str, warn: Callable[[str], None] = warn) -> Table:
        def on_guess(encoding: str, doubt: str) -> None:
            confirming = setting("encoding", encoding)
            warn(f"{path}: {doubt}, save the file as UTF-8; else set {confirming} to confirm that")

        table = read_table(
            path, self.sheet, likely_sheet, encoding=self.encoding, on_guess=on_guess
        )
        rows = [row for row in table.rows if not (row.hidden and self.hidden_rows == "skip")]
        if not rows:
            raise InputError("every row is hidden", path)
        return table._replace(rows=rows)


# A heading, a title or a label, or else a position from 1.
Name = str | int
# Where several are named, their values are added up.
Names = str | int | tuple[str | int, ...]


def each_of(names: Names | None) -> tuple[Name, ...]:
    return names if isinstance(names, tuple) else () if names is None else (names,)


@attrs.frozen(kw_only=True)
class SeriesOptions(TableOptions):
    """How to read a series from a file. Values are resampled to the slots with energy kept."""

    # A heading, a unique beginning or word of one, or a position from 1, as in 4 or "column D".
    # Several are added up; a blank is then a gap, unless the columns take turns.
    column: Names | None = None
    # Of tables that stand below each other: a position from 1, or words of its title. Several are
    # added up.
    block: Names | None = None
    # Keeps the rows with a label, or with its words, as in `{ Register = "Import" }`. Of several
    # labels, rows of the same time are added up.
    where: dict[str, Names] = attrs.Factory(dict)
    # Such as "EUR/MWh", "ct/kWh", "W", "kWh" or "W/m2". By default the unit in a legend, the cells,
    # the heading, a column of units or the title, in that order; else per kWh, or kW.
    unit: str | None = None
    # Of times without an offset: "Europe/Berlin", say, or "UTC+1" for no summer time. By default
    # the zone in the heading, a column of zones or the title, in that order; else the plant's. CET
    # and EET include summer time, and EST does not.
    timezone: str | None = None
    # "start" or "end": what a row's time marks. By default the start, unless the heading or the
    # title says otherwise, or days run to 24:00.
    times: Literal["start", "end"] | None = None
    # How long a row lasts, if its neighbours do not show it.
    step_minutes: float | None = attrs.field(default=None, validator=_POSITIVE)
    # Whether the values are a meter's register. By default, energies that never fall are one if
    # their heading or size says so. A register may start again each day.
    counter: bool | None = None
    # For gaps. "hold" repeats the last value, and "zero" takes 0. "day-before" takes the same clock
    # time of the last day that has one, up to 31 days before the last value.
    fill: Literal["hold", "day-before", "zero"] | None = None
    # Multiplies the values.
    scale: float | None = None
    # A number or bands, added after `scale`. To see a fee on the bill, make it a component of
    # `buy`.
    add: float = 0.0
    # For prices in another currency: what one of it is worth in the plant's.
    exchange_rate: float | None = attrs.field(default=None, validator=_POSITIVE)
    # For irradiance: the panels' power at 1,000 W/m². For losses, use `scale`.
    peak_kw: float | None = attrs.field(default=None, validator=_POSITIVE)
    # Takes each day from the latest year in the file that has it: the same "date", or the nearest
    # day of the same "weekday". `true` is by weekday for `base_load`, and else by date. Holidays
    # are not matched.
    any_year: bool | Literal["date", "weekday"] = False

    def __attrs_post_init__(self) -> None:
        if () in (self.column, self.block, *self.where.values()):
            raise InputError("a list of columns, blocks or values is empty")

    @property
    def columns(self) -> tuple[Name, ...]:
        return each_of(self.column)


@attrs.frozen(kw_only=True)
class SeriesFile(SeriesOptions):
    # A name, a pattern such as "prices/*.csv", or several. Files may overlap where they agree.
    file: tuple[str, ...] = attrs.field(validator=attrs.validators.min_len(1))


@attrs.frozen(kw_only=True)
class ListFile(TableOptions):
    """These adapt a list without editing it.

    In `where`, `where_not` and `values`, `*` stands for any text. In `values`, a value's own entry
    wins, then the first pattern that fits, and "*" last.
    """

    # A CSV file or a workbook.
    file: str
    # The list's heading for each of our columns that it calls otherwise, as in `{ job = "Auftrag"
    # }`. `false` leaves a column unused.
    columns: dict[str, str | None] = attrs.Factory(dict)
    # The headings that are known to be unused, and need no warning.
    other_columns: tuple[str, ...] = ()
    # The unit of each column whose heading names none, as in `{ time_per_piece = "s" }`.
    units: dict[str, str] = attrs.Factory(dict)
    # Keeps the rows with these values under a heading, as in `{ Status = ["Open", "Rel*"] }`.
    where: dict[str, Names] = attrs.Factory(dict)
    # Leaves such rows out.
    where_not: dict[str, Names] = attrs.Factory(dict)
    # Fills a column's blank cells by another's value, as in `{ late_cost = { Priority = { A = 40 }
    # } }`. Under the column's own heading, it translates the cells.
    values: dict[str, Any] = attrs.Factory(dict)


@attrs.frozen(kw_only=True)
class JobsFile(ListFile):
    """Beside the keys of any list."""

    # The keys of a series, for every file in the column `profile`, as in `{ unit = "W" }`.
    profiles: SeriesOptions = SeriesOptions()
    # "alternatives" or "operations": what a job's rows are if they name different machines and
    # there is no column `operation`.
    machine_rows: Literal["alternatives", "operations"] | None = None
    # A job needs no `setup` after one with the same of these, out of "tool" and "article". The
    # first that it has counts. With `[]`, no set-up is saved.
    setup_saved_by: tuple[str, ...] = ("tool",)

    def __attrs_post_init__(self) -> None:
        for name in self.setup_saved_by:
            if name not in ("tool", "article"):
                raise InputError(f'`setup_saved_by` takes "tool" and "article", not {name[:60]!r}')


@attrs.frozen(kw_only=True)
class ChangeoverFile(ListFile):
    """Beside the keys of any list."""

    # Of plain numbers, if neither the table's corner nor its title names one.
    unit: str | None = None
    # For the entries that leave this column blank.
    machines: tuple[str, ...] | None = None
    # Likewise.
    kw: Any = None
    # Likewise.
    cost: Any = None
    # Likewise.
    uses: Any = None
    # Likewise.
    pauses: Any = None


def known_keys(value: Any, known: Collection[str], place: str, noun: str = "key") -> dict[str, Any]:
    """The table with its keys spelled as they are known. Any other key is an error."""
    with located(place=place):
        table = match_keys(structure(value, dict[str, Any]), known)
        for key in table:
            if key not in known:
                raise InputError(unknown_name(noun, key, known))
    return table


def tables_of(value: Any) -> Any:
    """A key that takes one table or a list of them."""
    return [value] if isinstance(value, dict) else value


def entries_of(value: Any) -> list[Any]:
    """A key that takes one entry or a list of them, and that `false` empties."""
    return [] if value is None or value is False else value if isinstance(value, list) else [value]
