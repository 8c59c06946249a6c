"""A tariff's numbers, which may have their units as on a price sheet: "120 EUR/kW/year"."""

import re
from collections.abc import Iterator
from typing import Any, Literal

from ilsrun import InputError
from ilsrun.kit import NumberReader, fold, located
from ilsrun_plant.common.arrays import check_amount
from ilsrun_plant.common.bands import plain_number
from ilsrun_plant.common.spec import EMISSIONS, PRICES, Plant
from ilsrun_plant.common.units import (
    Unit,
    emission_unit,
    is_money,
    is_plain_price_unit,
    plant_currencies,
    power_unit,
    price_unit,
)
from ilsrun_pmstvp.records import MAX_MAGNITUDE

Period = Literal["day", "month", "year"]

_WITH_UNIT = re.compile(r"([$€£]?)\s*([-+\u2212]?[\d.,']*\d)\s*((?![eE][-+]?\d)[^\d\s.,].{0,40})?")
_PERIODS: dict[Period, str] = {
    "day": "d day tag",
    "month": "mo mth month monat",
    "year": "a y yr year annum jahr",
}
# What a charge may be for: each name with its size in kW or in tonnes.
_BASES = {"kW": {"kw": 1, "mw": 1e3}, "t": {"t": 1, "tonne": 1, "kg": 1e-3}, "": {}}
_EXAMPLES = {"kW": "12 EUR/kW/month", "t": "80 EUR/t", "": "30 EUR/month"}
_JOINTS = re.compile(r"\b(?:per|pro|je|and|und)\b|co2e?|[\s/()*·-]")


def _split(value: Any) -> tuple[str, str]:
    """The number and the unit of a text. The unit is empty if there is none."""
    match = _WITH_UNIT.fullmatch(value.strip()) if isinstance(value, str) else None
    return (match[2], f"{match[1]} {match[3] or ''}".strip()) if match else ("", "")


def _prices_in(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _prices_in(each)
    elif (parts := _split(value))[1] == "%" or is_money(parts[1]):
        yield parts[0]


def _read(plant: Plant, text: str, *, may_be_thousands: bool = False) -> float:
    """`2,050` takes its meaning from the tariff's other prices."""
    others = _prices_in(
        [plant.buy, plant.sell, plant.peak_charge, plant.standing_charge, plant.tax]
    )
    delimiter = None if may_be_thousands else ","
    return NumberReader(others, plant.decimal, delimiter, limit=MAX_MAGNITUDE).read(text)


def _money_unit(plant: Plant, text: str) -> Unit | None:
    unit = price_unit(text) if is_plain_price_unit(text) else None
    own = plant_currencies(plant.currency)
    if unit and unit.currencies and set(unit.currencies).isdisjoint(own):
        raise InputError(f"the price is not in {plant.currency}, but in {unit.currencies[0]}")
    return unit


def _misfit(value: Any, example: str) -> InputError:
    return InputError(f'expected a number, or one with a unit like "{example}", got {value!r}')


def has_unit(value: Any) -> bool:
    return bool(_split(value)[1])


def series_value(plant: Plant, key: str, value: Any) -> float:
    """A price per kWh, an emission factor in kg per kWh, or a power in kW."""
    number, text = _split(value)
    if not (text and key in (*PRICES, EMISSIONS)):
        return plain_number(value, plant.decimal)
    unit = emission_unit(text) if key == EMISSIONS else _money_unit(plant, text)
    if unit is None:
        raise _misfit(value, "380 g/kWh" if key == EMISSIONS else "2.05 ct/kWh")
    return _read(plant, number) * unit.factor


def charge(plant: Plant, value: Any, place: str, base: str = "") -> tuple[float, Period | None]:
    """Money for each `base`, which is "kW", "t" or nothing, and the period that its unit names."""
    with located(place=place):
        (number, text), factor, periods = _split(value), 1.0, []
        if text:
            money, *rest = [word for word in _JOINTS.split(fold(text)) if word] or [""]
            unit, sizes = _money_unit(plant, f"{money}/kWh"), _BASES[base]
            bases = [sizes[word] for word in rest if word in sizes]
            periods = [each for each in _PERIODS for word in rest if word in _PERIODS[each].split()]
            if not unit or len(bases + periods) < len(rest) or bases[1:] or periods[1:]:
                raise _misfit(value, _EXAMPLES[base])
            factor = unit.factor / (bases[0] if bases else 1)
        price = (
            _read(plant, number, may_be_thousands=True)
            if text
            else plain_number(value, plant.decimal)
        )
    check_amount(price, place)
    return price * factor, periods[0] if periods else None


def charge_by_period(
    plant: Plant, price: Any, per: Period | None, place: str, base: str = ""
) -> tuple[float, Period | None]:
    """The keys `price` and `per` of the table at `place`."""
    amount, in_unit = charge(plant, price, f"{place}.price", base)
    if per and in_unit and per != in_unit:
        raise InputError(f"the price is for a {in_unit}, not a {per}", place=f"{place}.per")
    return amount, per or in_unit


def kilowatts(plant: Plant, value: Any, place: str) -> float:
    with located(place=place):
        number, text = _split(value)
        unit = power_unit(text) if fold(text) in _BASES["kW"] else None
        if text and not unit:
            raise _misfit(value, "110 kW")
        power = (
            _read(plant, number, may_be_thousands=True) * unit.factor
            if unit
            else plain_number(value, plant.decimal)
        )
    check_amount(power, place)
    return power


def tax_rate(plant: Plant, value: Any, place: str) -> float:
    with located(place=place):
        number, text = _split(value)
        if is_money(text):
            raise InputError("a tax on each kWh is a component of `buy`; `tax` holds rates")
        is_percent = fold(text) == "%"
        rate = _read(plant, number) / 100 if is_percent else plain_number(value, plant.decimal)
        if not 0 <= rate < 1:
            raise InputError(f'expected a rate like 0.19 or "19%", got {value!r}')
    return rate
