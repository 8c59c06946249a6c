"""Which column holds the values."""

from ilsrun import InputError
from ilsrun.kit import fold
from ilsrun_pmstvp.plant.money import plant_currencies
from ilsrun_pmstvp.plant.series.cells import is_number
from ilsrun_pmstvp.plant.series.layout import Layout
from ilsrun_pmstvp.plant.units import currencies_named, is_money, power_unit, price_unit
from ilsrun_pmstvp.plant.words import mentions, without_brackets, words

# The power put out, the irradiance on the panels, or its beam, diffuse and reflected parts.
SOLAR_SYMBOLS = (("p",), ("g(i)",), ("gb(i)", "gd(i)", "gr(i)"))

_PRICE_WORDS = "price prices preis prix prezzo precio pris prijs cena hinta tariff tarif rate cost"
_BOOKKEEPING = (
    "id no nr number index idx code status flag quality qualität version revision duration length "
    "resolution sequence position dst latitude longitude lat lon mpan prm ean nmi serial offset"
)
_OTHER_QUANTITIES = (
    "temperature temp temperatur voltage spannung humidity frequency wind pressure kvar kvarh var "
    "kva reactive blindleistung exr exchange"
)
_QUANTITIES_OF_POWER = "volume volumen demand totaldemand load quantity menge"


def _is_something_else(heading: str, currency: str | None) -> bool:
    """Whether the heading shows that the column is not what is looked for."""
    is_amount = bool(power_unit(heading)) and not mentions(heading, "per") and "/" not in heading
    is_priced = is_money(heading) or mentions(heading, _PRICE_WORDS)
    if currency is None and (is_amount or is_priced or power_unit(heading)):
        return is_priced and (not is_amount or bool(currencies_named(heading)))
    if currency is not None and (named := currencies_named(heading)):
        return bool(currency) and set(named).isdisjoint(plant_currencies(currency))
    if is_priced:
        return mentions(heading, f"exchange {_BOOKKEEPING}") and not price_unit(heading)
    if power_unit(heading):
        return is_amount
    last = " ".join(words(without_brackets(heading))[-1:])
    if mentions(last, _BOOKKEEPING) or mentions(heading, _OTHER_QUANTITIES):
        return True
    is_other_unit = any(
        f"({u})" in heading or f"[{u}]" in heading for u in ("%", "°C", "V", "A", "Hz")
    )
    return is_other_unit or (currency is not None and mentions(heading, _QUANTITIES_OF_POWER))


def _is_row_number(layout: Layout, column: int) -> bool:
    cells = layout.cells(column, 50)
    counts = (list(map(str, range(first, first + len(cells)))) for first in (0, 1))
    return not layout.header[column] and layout.has_header and cells in counts


def numeric_columns(layout: Layout, taken: set[int]) -> list[int]:
    """Those that hold numbers. What JSON or XML says around its records is no value."""
    inherited = layout.rows[0].merged if layout.table.counts == "record" else ()
    return [
        column
        for column in layout.columns
        if column not in taken and column not in inherited
        if any(map(is_number, layout.sample(column, 300)))
    ]


def choose_value_columns(
    layout: Layout, numeric: list[int], wanted: str | None, currency: str | None
) -> tuple[list[int], str]:
    """The columns whose sum is the value, and what decided that."""
    if layout.value is not None:
        return [layout.value], "the cells of the table"
    if wanted is not None:
        return [layout.find_column(wanted, numeric)], "the key column"
    by_heading = {fold(layout.heading(column)): column for column in numeric}
    for symbols in SOLAR_SYMBOLS if currency is None else ():
        if by_heading.keys() >= set(symbols):
            return [by_heading[symbol] for symbol in symbols], "the usual symbol"
    if len(numeric) == 1:
        return numeric, "the only column of numbers"
    if not numeric:
        raise InputError("found no column of numbers")
    likely = [at for at in numeric if not _is_something_else(layout.heading(at), currency)]
    likely = [column for column in likely if not _is_row_number(layout, column)]
    if len(likely) == 1:
        return likely, "the other columns of numbers are something else"
    if likely and all(layout.cells(column) == layout.cells(likely[0]) for column in likely[1:]):
        return likely[:1], "the other columns of numbers are the same"
    raise InputError(
        f"several columns hold numbers ({layout.listed(likely or numeric)}); set `column`"
    )
