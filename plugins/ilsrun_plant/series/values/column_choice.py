"""Which columns hold the values."""

import re

from ilsrun import InputError
from ilsrun.kit import NumberReader, fold
from ilsrun_plant.common.spec import either, setting
from ilsrun_plant.series.tables.cells import is_number
from ilsrun_plant.series.tables.layout import Layout, SeriesTable
from ilsrun_plant.series.tables.vocabulary import (
    Fit,
    all_name_bands,
    is_bookkeeping,
    names_a_code,
    names_a_source,
)
from ilsrun_plant.series.values.unit_choice import own_unit

# The power put out, the irradiance on the panels, or its beam, diffuse and reflected parts.
SOLAR_SYMBOLS = (("p",), ("g(i)",), ("gb(i)", "gd(i)", "gr(i)"))
# Where one tariff ends within a row, both have a value.
MOST_SHARED_ROWS = 0.1
COMPARED_ROWS = 3000

_ZERO = re.compile(r"-?0*[.,]?0*(?: ?[^\W\d]+)?")


def numeric_columns(layout: Layout, taken: set[int]) -> list[int]:
    """Those that hold numbers. What JSON or XML says around its records is no value."""
    inherited = layout.rows[0].merged if layout.table.counts == "record" else ()
    return [
        column
        for column in layout.columns
        if column not in taken and column not in inherited
        if any(map(is_number, layout.sample(column, 300)))
    ]


def are_complementary(layout: Layout, columns: list[int], *, with_zeros: bool) -> bool:
    """Whether only one column at a time has a value, as with the tariffs of one meter."""

    def is_given(cell: str) -> bool:
        return not (NumberReader.is_blank(cell) or (with_zeros and _ZERO.fullmatch(cell)))

    rows = zip(*(layout.sample(column, COMPARED_ROWS) for column in columns), strict=True)
    counts = [count for row in rows if (count := sum(map(is_given, row)))]
    return sum(count > 1 for count in counts) <= MOST_SHARED_ROWS * len(counts)


def _holds_codes(layout: Layout, column: int) -> bool:
    heading, cells = layout.heading(column), set(layout.sample(column))
    is_few = len(cells) <= 4 and all(re.fullmatch("[0-9]", cell) for cell in cells)
    return is_few and heading.isalpha() and names_a_code(heading)


def _identifies(layout: Layout, column: int) -> bool:
    """Whether the numbers are no quantity at all, but number the rows or name their source."""
    heading, cells = layout.heading(column), layout.cells(column, 50)
    if is_bookkeeping(heading) or _holds_codes(layout, column):
        return True
    counts = (list(map(str, range(first, first + len(cells)))) for first in (0, 1))
    if not layout.header[column] and layout.has_header and cells in counts:
        return True
    text, *others = set(layout.sample(column))
    is_constant = text.isdecimal() and not others and len(layout.rows) > 2
    return is_constant and (len(text) > 6 or names_a_source(heading))


def _fit(table: SeriesTable, column: int) -> Fit:
    layout = table.layout
    fit = table.fit(f"{layout.heading(column)} {own_unit(layout, column, table.quantity)}".strip())
    is_open = fit == "unknown" or _holds_codes(layout, column)
    return "other" if is_open and _identifies(layout, column) else fit


def choose_value_columns(table: SeriesTable, numeric: list[int]) -> tuple[list[int], str]:
    """The columns whose sum is the value, and what decided that."""
    layout, options, _, reading = table
    if layout.value is not None:
        return [layout.value], "the cells of the table"
    if options.columns:
        columns = [layout.find_column(name, numeric) for name in options.columns]
        if len(set(columns)) < len(columns):
            raise InputError("a column is named twice", place="column")
        return columns, "the key column"
    by_heading = {fold(layout.heading(column)): column for column in numeric}
    for symbols in () if table.is_rate else SOLAR_SYMBOLS:
        if by_heading.keys() >= set(symbols):
            return [by_heading[symbol] for symbol in symbols], "the usual symbol"
    if not numeric:
        raise InputError("found no column of numbers")
    fits = {column: _fit(table, column) for column in numeric}
    if len(numeric) == 1:
        # A price in another currency has a message of its own.
        is_foreign = table.is_price and table.fit(layout.heading(numeric[0]), "") != "other"
        if fits[numeric[0]] in ("opposite", "other") and not is_foreign and reading.key != "sell":
            doubt = f"by its heading, {layout.listed(numeric)} is no {reading.key}, but it is read"
            reading.assume(f"{doubt} as that", setting("column", layout.name_of(numeric[0])))
        return numeric, "the only column of numbers"
    return _choose_among(table, fits)


def _choose_among(table: SeriesTable, fits: dict[int, Fit]) -> tuple[list[int], str]:
    """Take a column only if its own heading fits. It is not enough that the others do not."""
    layout, reading = table.layout, table.reading
    ruled_out = ("other", "opposite") if "named" in fits.values() else ("other",)
    likely = [column for column, fit in fits.items() if fit not in ruled_out]
    if len(likely) == 1 and fits[likely[0]] in ("named", "fitting"):
        return likely, "its heading or unit, which no other column has"
    if likely[1:] and not table.is_rate and _are_registers(layout, {c: fits[c] for c in likely}):
        return likely, "they take turns, as a meter's tariffs do"
    if likely[1:] and all(layout.cells(at) == layout.cells(likely[0]) for at in likely[1:]):
        return likely[:1], "the other columns of numbers are the same"
    if len(likely) == 1 and all(_identifies(layout, at) for at in fits if at not in likely):
        doubt = f"{layout.listed(likely)} is read, as the other numbers seem to be no quantities"
        reading.assume(doubt, setting("column", layout.name_of(likely[0])))
        return likely, "assumed"
    raise reading.question(
        f"several columns hold numbers ({layout.listed(likely if likely[1:] else list(fits))}); "
        f"set `column`: {_column_advice(table, fits, likely)}"
    )


def _are_registers(layout: Layout, fits: dict[int, Fit]) -> bool:
    """Whether the columns are one flow of energy, counted apart for each tariff."""
    columns, kinds = list(fits), set(fits.values())
    if kinds in ({"named"}, {"fitting"}, {"unknown"}) and all_name_bands(
        map(layout.heading, columns)
    ):
        return are_complementary(layout, columns, with_zeros=True)
    # Zeros are weaker evidence than blanks: two machines that seldom run take turns too.
    return kinds == {"named"} and are_complementary(layout, columns, with_zeros=False)


def _column_advice(table: SeriesTable, fits: dict[int, Fit], likely: list[int]) -> str:
    layout = table.layout
    rest = [at for at in fits if at not in likely and not _identifies(layout, at)]
    offered = likely if likely[1:] else likely + rest or list(fits)
    advice = either(setting("column", layout.name_of(column)) for column in offered)
    own = [column for column in likely if fits[column] != "opposite"]
    tariffs = [column for column in own if all_name_bands([layout.heading(column)])]
    alike = max(([at for at in own if fits[at] == fits[each]] for each in own), key=len, default=[])
    parts = next((each for each in (tariffs, alike) if each[1:]), own)
    is_sum_likely = not table.is_rate or are_complementary(layout, parts, with_zeros=False)
    # Two columns of one name are more likely one quantity at two resolutions.
    if 1 < len(set(map(layout.heading, parts))) == len(parts) <= 8 and is_sum_likely:
        advice += f", or for a sum {setting('column', list(map(layout.name_of, parts)))}"
    return advice
