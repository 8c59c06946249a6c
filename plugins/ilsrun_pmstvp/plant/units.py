"""Units, as a heading states them."""

import re
from typing import Literal, NamedTuple

from ilsrun.kit import fold

_PREFIXES = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_CURRENCIES = {"€": "EUR", "eur": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP"}
_CODES = "usd|gbp|chf|sek|nok|dkk|pln|czk|huf|ron|bgn|aud|cad|nzd|jpy|cny|inr|brl|try|uah"
_HUNDREDTHS = r"(?:euro? ?|€ ?)?(?:cents?|cts?)|¢|pence|öre|øre|ore|rp|rappen"
# A lone c or p could be anything, unless an amount of energy follows.
_HUNDREDTHS += r"|[cp](?=(?:€|eur)? ?(?:/|per)? ?[kmg]?wh)"
_BEFORE, _AFTER = r"(?<![^\W\d])", r"(?![^\W\d])"

_PER_ENERGY = re.compile(rf"{_BEFORE}([kmg]?)wh{_AFTER}")
_HUNDREDTH = re.compile(rf"{_BEFORE}(?:{_HUNDREDTHS})(?:€| ?eur)?{_AFTER}")
_CURRENCY = re.compile(rf"€|£|{_BEFORE}(?:euros?|eur|{_CODES}){_AFTER}")
_IRRADIANCE = re.compile(rf"{_BEFORE}(k?)w ?(?:/|per)? ?m(?:2|²|\^2|-2)")
_POWER = re.compile(rf"{_BEFORE}([kmg]?)w(?:atts?)?(h?){_AFTER}")


class Unit(NamedTuple):
    """`factor` turns a value into currency per kWh, kW, kWh or kW per square metre."""

    kind: Literal["price", "power", "energy", "irradiance"]
    factor: float
    currency: str | None = None


def _plain(text: str) -> str:
    return text.casefold().replace("_", " ")


def currency_code(text: str) -> str:
    return _CURRENCIES.get(fold(text), fold(text).upper())


def price_unit(text: str) -> Unit | None:
    """The unit of price in a text such as `Day-ahead [EUR/MWh]` or `ct per kWh`."""
    plain = _plain(text)
    per, hundredth, currency = (
        pattern.search(plain) for pattern in (_PER_ENERGY, _HUNDREDTH, _CURRENCY)
    )
    if not (per or hundredth):
        return None
    factor = (0.01 if hundredth else 1.0) / _PREFIXES[per[1] if per else "k"]
    return Unit("price", factor, currency_code(currency[0]) if currency else None)


def power_unit(text: str) -> Unit | None:
    """The unit of power, energy or irradiance in a text such as `PV (W)` or `kWh`."""
    plain = _plain(text)
    if match := _IRRADIANCE.search(plain):
        return Unit("irradiance", _PREFIXES[match[1]])
    # In "Roof 30 kW (W)", the unit is the last one.
    if matches := _POWER.findall(plain):
        prefix, hours = matches[-1]
        return Unit("energy" if hours else "power", _PREFIXES[prefix])
    return None
