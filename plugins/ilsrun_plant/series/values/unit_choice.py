"""Which unit a column's values are in."""

import re
from collections.abc import Iterator
from itertools import filterfalse
from typing import NamedTuple

from ilsrun import InputError
from ilsrun.kit import NumberReader, fold
from ilsrun_plant.common.units import (
    Quantity,
    Unit,
    currencies_named,
    emission_unit,
    is_money,
    power_unit,
    price_unit,
    split_unit,
)
from ilsrun_plant.common.words import mentions, words
from ilsrun_plant.series.tables.cells import is_number
from ilsrun_plant.series.tables.json_xml import LIST
from ilsrun_plant.series.tables.layout import Layout
from ilsrun_plant.series.tables.title import Fact

_UNIT_WORDS = "unit units uom einheit maßeinheit masseinheit unite unité unidad unità eenheid enhet"
_OTHER_KINDS_OF_UNIT = "business generating organisational organizational"
_UNIT_OR_CURRENCY = f"{_UNIT_WORDS} currency währung waehrung devise valuta moneda"
# "Roof, 30 kW" and "0.05 EUR/kWh on top" state no unit.
_AMOUNT = re.compile(r"\d ?(?:[kKMG]?W|€|\$|£|ct|EUR|USD)\S*|[€$£] ?\d\S*")
_UNIT_IN_CELL = re.compile(
    r"(?i)(?:\D+[ _]|.*[(\[])?(?:[^\d\s]{1,5}/)?(?:[km]wh?|wh|(?<=[(\[_])w)[)\]]?"
)
_SPEAKS_OF_PRICE = re.compile(
    r"(?i)(?:/|\bper |\bpro |\bje ) ?[kmg]|(?:\bin |[(\[])(?:cent|ct|pence)"
)
# `MW-2041` is a meter, and `KW 25` a week.
_IDENTIFIER = re.compile(r"\b(?:[A-Z]+-?\d{2,}|\d{2,}-[A-Z]+\b)[\w-]*|\bKW ?\d\d?\b")
# What makes a word in a title a unit: brackets, "in", the quantity before it, or a cell of its own.
_AS_A_UNIT = re.compile(
    r"(?i)[(\[][^()\[\]]*[)\]]|\b(?:in|en|em) \S+(?: hours?)?|^\S+$|\S+/\S+"
    r"|(?:power|energy|load|demand|usage|consumption|values?|leistung|energie|verbrauch|lastgang"
    r"|werte?)\W+(?:in )?\S+"
)
# The codes for W and Wh in the common information model, IEC 61968.
_UNIT_CODES = {"38": "W", "72": "Wh"}
_PLAIN_UNITS = {"price": "per kWh", "power": "kW", "emission": "kg per kWh"}
_EXAMPLES = {"price": "EUR/MWh or ct/kWh", "power": "W, kW, kWh or W/m2", "emission": "g/kWh"}


class Mention(NamedTuple):
    text: str
    reason: str
    # The column that gives each row a unit of its own.
    column: int | None = None


class UnitChoice(NamedTuple):
    unit: Unit
    reason: str
    is_stated: bool = True
    column: int | None = None
    # A unit that the title mentions, and that is not taken.
    rival: Mention | None = None


def find_unit(text: str, quantity: Quantity) -> Unit | None:
    text = _IDENTIFIER.sub(" ", text)
    if quantity != "power":
        return price_unit(text) if quantity == "price" else emission_unit(text)
    return None if is_money(text) and "/" in text else power_unit(text)


def _unit_columns(layout: Layout, value: int) -> list[int]:
    """The columns that hold units, the nearest first. Of two, the right one comes first."""
    columns = [
        column
        for column in layout.columns
        if column != value
        if mentions(layout.heading(column), _UNIT_OR_CURRENCY)
        or _UNIT_IN_CELL.fullmatch(layout.rows[0].cell(column))
    ]
    return sorted(columns, key=lambda column: abs(column - value - 0.1))


def _is_about_another(fact: Fact, layout: Layout, value: int) -> bool:
    name = fold(fact.label.rpartition(".")[2] or fact.text.partition(" ")[0])
    others = {fold(layout.heading(column)) for column in layout.columns if column != value}
    return name in others and not mentions(name, _UNIT_WORDS)


def _own_mentions(layout: Layout, value: int) -> Iterator[Mention]:
    """What is said of this column alone."""
    heading = layout.heading(value)
    name = fold(heading.rpartition(".")[2])
    for fact in layout.facts:
        label = fold(fact.label)
        if label == fold(heading) or (f".{name}." in f".{label}." and mentions(label, _UNIT_WORDS)):
            yield Mention(fact.text, f"the legend: {str(fact)[:60]!r}")
    first = next((cell for cell in layout.sample(value) if is_number(cell)), "")
    yield Mention(split_unit(first)[1] or re.sub(r"[^$€£]", "", first), "the cells", value)
    yield Mention(heading, f"the heading {heading[:60]!r}")


def own_unit(layout: Layout, column: int, quantity: Quantity) -> str:
    """The unit that a legend or the cells give to a column, beyond what its heading says."""
    texts = [mention.text for mention in _own_mentions(layout, column)][:-1]
    return " ".join(text for text in texts if len(text) < 20 or find_unit(text, quantity))


def _mentions(layout: Layout, value: int) -> Iterator[Mention]:
    """Every place that could state the unit, the surest first."""
    facts = [fact for fact in layout.facts if not _is_about_another(fact, layout, value)]
    yield from _own_mentions(layout, value)
    for column in _unit_columns(layout, value):
        text = next(filterfalse(NumberReader.is_blank, layout.sample(column)), "")
        yield Mention(text, f"the column {layout.heading(column)!r}", column)
    for fact in facts:
        is_unit = mentions(fact.label, _UNIT_OR_CURRENCY)
        if is_unit and not mentions(fact.label, _OTHER_KINDS_OF_UNIT):
            yield Mention(_UNIT_CODES.get(fact.text, fact.text), f"the title: {str(fact)[:60]!r}")
    for fact in facts:
        if fact.label == LIST:
            yield Mention(fact.text, f"the name of the list, {fact.text[:60]!r}")
    for column in layout.columns if layout.value is not None else ():
        yield Mention(layout.heading(column), f"the heading {layout.heading(column)[:60]!r}")


def _title_mentions(
    layout: Layout, value: int, quantity: Quantity
) -> Iterator[tuple[Mention, bool]]:
    """The title's lines, and whether each surely states a unit. "Size (kW): 80" does not."""
    for fact in layout.facts:
        is_amount = bool(fact.label) and is_number(fact.text.partition(" ")[0])
        if is_amount or fact.is_a_name or _is_about_another(fact, layout, value):
            continue
        text = re.sub(r"(?<![(\[])(?<!\bin )(?<!^)\bW\b(?!/)", "", _AMOUNT.sub("", str(fact)[:500]))
        text = _IDENTIFIER.sub(" ", text)
        reason = f"the title: {str(fact)[:60]!r}"
        if quantity != "power" and _SPEAKS_OF_PRICE.search(text):
            yield Mention(text, reason), True
        elif quantity == "power":
            for part in [text, *(cell for cell in fact.cells if not re.search(r"\d", cell))]:
                yield Mention(" ".join(_AS_A_UNIT.findall(part[:500])), reason), True
            yield Mention(text, reason), False


def _power_of_ten(layout: Layout) -> int:
    for label, text, _ in layout.facts:
        is_multiplier = words(label)[-4:] == ("power", "of", "ten", "multiplier")
        if is_multiplier and re.fullmatch(r"-?\d", text):
            return int(text)
    return 0


def choose_unit(layout: Layout, value: int, given: str | None, quantity: Quantity) -> UnitChoice:
    said = list(_mentions(layout, value))
    if given is not None:
        if find_unit(given, quantity) is None:
            raise InputError(f"unknown unit {given!r}; write one like {_EXAMPLES[quantity]}")
        said.insert(0, Mention(given, "the key unit"))
    currencies = next(filter(None, (currencies_named(each.text) for each in said)), ())
    in_passing = [
        (mention, is_sure)
        for mention, is_sure in _title_mentions(layout, value, quantity)
        if find_unit(mention.text, quantity)
    ]
    in_title = [mention for mention, is_sure in in_passing if is_sure]
    for mention in [*said, *in_title]:
        if unit := find_unit(mention.text, quantity):
            rivals = [] if mention in said else in_title
            rival = next((each for each in rivals if _differs(each, unit, quantity)), None)
            if quantity == "price" and not unit.currencies:
                unit = unit._replace(currencies=currencies)
            elif given is None and (power := _power_of_ten(layout)):
                name = f"1e{power} {unit.name}"
                unit = unit._replace(factor=unit.factor * 10.0**power, name=name)
            return UnitChoice(unit, mention.reason, True, mention.column, rival)
    unit = Unit(quantity, 1.0, _PLAIN_UNITS[quantity], currencies if quantity == "price" else ())
    rival = next((mention for mention, _ in in_passing if _differs(mention, unit, quantity)), None)
    return UnitChoice(unit, "assumed, as the file names none", False, None, rival)


def _differs(mention: Mention, unit: Unit, quantity: Quantity) -> bool:
    other = find_unit(mention.text, quantity) or unit
    return (other.kind, other.factor) != (unit.kind, unit.factor)
