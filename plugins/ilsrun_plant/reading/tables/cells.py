"""A cell as a duration, a power or money, whose unit may stand in the cell or in the heading."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from ilsrun import InputError
from ilsrun.kit import NumberReader, fold, located
from ilsrun_plant.common.horizon import time_text
from ilsrun_plant.common.spec import MAX_MINUTES, Decimal
from ilsrun_plant.common.units import (
    MINUTES_IN,
    currencies_named,
    is_currency,
    minutes_in_heading,
    plant_currencies,
    power_unit,
    split_unit,
)
from ilsrun_pmstvp.records import MAX_MAGNITUDE

T = TypeVar("T")

CLOCK_DURATION = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))? ?(?:h|hrs?|std)?", re.ASCII)
_MINUTES_AND_SECONDS = re.compile(r"(?<![:\w])(?:mm?|min):(?:ss?|sec|sek)\b")
_PART = re.compile(r"([\d.,]+) ?([a-z]*)\.?[ ,t]*", re.ASCII)


YES = ("yes", "y", "true", "1", "1.0", "x", "on", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "✓")
NO = ("no", "n", "false", "0", "0.0", "off", "never", "nein", "falsch", "non", "faux")

_MONEY = re.compile(r"([^\d.,(+-]*)(.*?\d\)?)([^\d/]*?)(?:(?:/|\b(?:per|an?|pro) )([^\d]+))?")


def amount(text: str, numbers: NumberReader) -> float:
    value = numbers.read(text)
    if value < 0:
        raise InputError(f"{text} is negative")
    return value


def counts_seconds(heading: str) -> bool:
    """Whether the heading says that 12:30 is minutes and seconds."""
    return bool(_MINUTES_AND_SECONDS.search(fold(heading)))


def minutes_of(cell: "Cell", unit: float | None, advice: str) -> float:
    """A plain number counts in `unit`, and is refused with `advice` if there is none."""
    text, heading, numbers = cell
    plain = re.sub(r"^pt?", "", fold(text[:100]))
    if clock := CLOCK_DURATION.fullmatch(plain):
        minutes = int(clock[1]) * 60 + int(clock[2]) + int(clock[3] or 0) / 60
        is_short = clock[3] is None and plain[-1].isdigit() and counts_seconds(heading)
        return minutes / 60 if is_short else minutes
    parts = _PART.findall(plain) if not _PART.sub("", plain) else []
    if parts and parts[0][1].removesuffix("t") in MINUTES_IN and not NumberReader.recognises(text):
        sizes = [
            MINUTES_IN.get(name) or MINUTES_IN.get(name.removesuffix("t")) for _, name in parts
        ]
        # In 1h30, the rest is minutes.
        if not parts[-1][1] and sizes[-2] == 60:
            sizes[-1] = 1.0
        if None not in sizes:
            pairs = zip(parts, sizes, strict=True)
            return sum(amount(part[0], numbers) * (size or 0) for part, size in pairs)
    if text and not NumberReader.recognises(text):
        raise InputError(f"expected a duration like 90, 1:30 or 90 min, got {text[:60]!r}")
    value = amount(text, numbers)
    if unit is None:
        raise InputError(f"{text} has no unit; {advice}")
    return value * unit


def kilowatts_of(text: str, unit: float, kind: str, numbers: NumberReader) -> float:
    """A power in kW, or an energy in kWh if that is the `kind`. A plain number counts in `unit`."""
    number, written = split_unit(text)
    own = power_unit(written)
    if written and (own is None or own.kind != kind):
        noun = "a power" if kind == "power" else "an energy"
        raise InputError(f"expected {noun}, got {text[:60]!r}")
    return amount(number, numbers) * (own.factor if own else unit)


class Cell(NamedTuple):
    text: str
    heading: str
    numbers: NumberReader

    @classmethod
    def of_key(cls, value: Any, decimal: Decimal | None, heading: str = "") -> "Cell":
        """A value of the plant file, to be read as a table's cell would be."""
        if isinstance(value, int | float):
            return cls(str(value), heading, NumberReader((), ".", limit=MAX_MAGNITUDE))
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            value = "|".join(value)
        if isinstance(value, list | dict):
            raise InputError(f"expected a number or a text, got {value!r:.60}")
        return cls(time_text(value), heading, NumberReader((), decimal, ",", limit=MAX_MAGNITUDE))

    @property
    def says_no(self) -> bool:
        """Whether the cell switches a default off. A 0 does not, as it is an amount."""
        return fold(self.text) in NO and not NumberReader.recognises(self.text)

    def flag(self) -> bool:
        if fold(self.text) not in (*YES, *NO):
            raise InputError(f"expected yes or no, got {self.text[:60]!r}")
        return fold(self.text) in YES

    def number(self) -> float:
        return amount(self.text, self.numbers)

    def minutes(self, unit: float | None = None) -> float:
        """A plain number counts in the heading's unit, or else in `unit`, given in minutes."""
        if NumberReader.recognises(self.text) and not self.number():
            return 0.0
        # In `min wait`, min is no unit.
        stated = minutes_in_heading(re.sub(r"(?i)^min\.?(?=[ _-]*[a-z]{3})", "", self.heading))
        advice = f'write "{self.text} min" or "{self.text} h"'
        advice += ", or put the unit into the heading" * bool(self.heading)
        minutes = minutes_of(self, stated or unit, advice)
        if minutes > MAX_MINUTES:
            raise InputError(f"{self.text} is longer than any period")
        return minutes

    def kilowatts(self) -> float:
        unit = power_unit(self.heading)
        if unit and unit.kind != "power":
            raise InputError(f"expected a power, but the heading says {unit.name}")
        return kilowatts_of(self.text, unit.factor if unit else 1.0, "power", self.numbers)

    def signed_kilowatts(self) -> float:
        sign, size = self.unsigned()
        return sign * size.kilowatts()

    def signed_minutes(self) -> float:
        sign, size = self.unsigned()
        return sign * size.minutes()

    def unsigned(self) -> tuple[float, "Cell"]:
        """Its sign, and the cell without it."""
        if NumberReader.recognises(self.text) and self.numbers.read(self.text) < 0:
            return -1.0, Cell.of_key(-self.numbers.read(self.text), None, self.heading)
        match = re.match(r"[-\u2212\u2013] ?(?=[\d.,])", self.text)
        return (-1.0, self._replace(text=self.text[match.end() :])) if match else (1.0, self)

    def money(self, currency: str) -> float:
        amount, per = self._money(currency)
        if per:
            raise InputError(f"expected an amount that is paid once, got {self.text[:60]!r}")
        return amount

    def money_an_hour(self, currency: str) -> float:
        amount, per = self._money(currency)
        minutes = minutes_in_heading(per or self.heading)
        if per and not minutes:
            raise InputError(f"expected an amount for each hour or day, got {self.text[:60]!r}")
        return amount * (60 / (minutes or 60))

    def _money(self, currency: str) -> tuple[float, str]:
        """The amount, and the unit of time that it is paid for, if any."""
        match = None if NumberReader.recognises(self.text) else _MONEY.fullmatch(self.text[:100])
        sign = f"{match[1]} {match[3]}".strip() if match else ""
        if sign and not is_currency(sign, currency):
            raise InputError(f"expected an amount of money, got {self.text[:60]!r}")
        named = currencies_named(self.text) or currencies_named(self.heading)
        if named and currency and set(named).isdisjoint(plant_currencies(currency)):
            raise InputError(f"this is in {named[0]}, but the plant's currency is {currency}")
        if match is None:
            return self.number(), ""
        return amount(match[2].strip(), self.numbers), match[4] or ""


def number_reader(texts: Iterable[str], decimal: Decimal | None, mark: str | None) -> NumberReader:
    """A reader for cells that may end in a unit. `mark` is the table's delimiter."""
    numeric = (re.sub(r"[^\d]+$", "", text) for text in texts)
    return NumberReader(numeric, decimal, mark, limit=MAX_MAGNITUDE)


def unless_no(convert: Callable[[Cell], T]) -> Callable[[Cell], T | None]:
    """The same converter, but with None for a cell that switches a default off."""
    return lambda cell: None if cell.says_no else convert(cell)


class KeyTable(NamedTuple):
    """A table of the plant file that stands for one row of a list."""

    keys: Mapping[str, Any]
    place: str
    decimal: Decimal | None

    def read(self, key: str, convert: Callable[[Cell], T]) -> T | None:
        with located(place=f"{self.place}.{key}"):
            return convert(Cell.of_key(self.keys[key], self.decimal)) if key in self.keys else None
