"""The words of headings and labels: which quantity, source, season or tariff band they name."""

import re
from collections.abc import Iterable
from typing import Literal

from ilsrun.kit import fold
from ilsrun_plant.common.spec import EMISSIONS
from ilsrun_plant.common.units import (
    currencies_named,
    emission_unit,
    is_money,
    plant_currencies,
    power_unit,
    price_unit,
)
from ilsrun_plant.common.words import mentions, spaced, without_brackets, words

# "named": it names the very thing, as `Import` does for a load. "fitting": it names the right kind
# of quantity, as `kWh` does. "opposite": the right kind, but flowing the other way. "other": not
# that kind of quantity. "unknown": none of these can be told.
Fit = Literal["named", "fitting", "unknown", "opposite", "other"]
# The key of what a grid meter records in the other direction.
FEED_IN = "feed-in"

_BOOKKEEPING = (
    "id no nr number idx code status flag quality qualität version revision duration length "
    "resolution sequence position dst latitude longitude lat lon mpan mprn prm ean nmi serial "
    "offset account"
)
_OTHER_QUANTITIES = (
    "temperature temp temperatur voltage spannung humidity frequency wind pressure kvar kvarh var "
    "kva reactive blindleistung blindarbeit exr exchange"
)
_OTHER_UNITS = re.compile(r"[(\[] ?(?:%|°.|v|a|hz|m3|m/s|l|kg|ccf|therms?) ?[)\]]|\bm3\b")
_OTHER_MEDIA = "gas erdgas gaz water wasser eau steam dampf heat wärme fernwärme warmte"
_PRICE = re.compile(
    r"\b(?:\w*(?:prices?|preise?|pris|prijs)|prix|prezzo|precio|preço|cena|hinta)\b"
)
_EMITTED = re.compile(r"\b(?:co ?2|carbon|emission|intensit)")
_OTHER_SHARES = re.compile(r"%|percent|\bshare\b|anteil|\bprice|preis")
_TARIFF = "tariff tarif tarifa tarief rate"
_AMOUNTS_OF_MONEY = "cost costs kosten amount betrag"
_POWER = (
    "power energy electricity electric volume volumen quantity menge leistung wirkleistung energie "
    "strom arbeit puissance énergie vermogen potencia potenza energia energía effekt"
)
_PLAIN = "value values wert werte messwert valeur valor valore waarde state reading"
# With the codes of IEC 62056, and the signs of active energy.
_DRAWN = re.compile(
    r"\b(?:import(?:ed|s)?|consum\w+|usage|load|demand|delivered|purchased?|\w*verbrauch|\w*bezug"
    r"|lastgang|afname|levering|verbruik|consommation|soutirage|prelievo|prelevata|förbrukning"
    r"|forbru[kg]|kulutus|pobór|zużycie|odběr|spotřeba)\b|(?<![\d.])1\.(?:8|29)\.\d|\ba\+"
)
_FED_IN = re.compile(
    r"\b(?:export(?:ed|s)?|received|returned|feed.?in|\w*einspeisung|injectie|injection|injeção"
    r"|teruglevering|immessa|immissione)\b|(?<![\d.])2\.(?:8|29)\.\d|\ba-(?!\w)"
)
_GENERATED = re.compile(r"\b(?:pv|solar\w*|photovoltai\w+|generation|\w*erzeugung|yield|ertrag)\b")
# Such energy is only a part of what is drawn or generated.
_PARTLY = re.compile(r"\b(?:self|eigen|auto)")

_SOURCES = (
    "entity sensor meter zähler zählpunkt device channel kanal series topic measurement field item "
    "register sequence direction richtung obis area region node site location mpan nmi ean block"
)
_REMARKS = (
    "status quality qualität flag flags estimated validation validatiestatus note notes comment "
    "comments remark remarks bemerkung kommentar description omschrijving dst"
)
_SEASONS = (
    "season seasons saison jahreszeit temporada stagione seizoen month months monat monate mois "
    "summer winter spring autumn fall sommer été hiver verano invierno estate inverno zomer "
    "jan january feb february mar march apr april jun june jul july aug august sep september "
    "oct october nov november dec december"
)
_CODES = "tariff tarif tarifa tarief zone band type ch"
_BANDS = (
    "peak offpeak onpeak midpeak shoulder day night ht nt hochtarif niedertarif nacht dag dal piek "
    "normaal hp hc pleines creuses punta llano valle ponta cheias vazio"
    " high low hoog laag jour nuit"
)
_NUMBERED_BAND = re.compile(r"(?i)\b(?:t|f|p|tarif+|tarief|rate)[ _]?[1-6]\b")


def is_bookkeeping(text: str) -> bool:
    """Whether the heading names an identifier, a status or the like, and not a quantity."""
    own = words(without_brackets(text))
    # `Main index` may be a meter's register.
    return own == ("index",) or mentions(" ".join(own[-1:]), _BOOKKEEPING)


def _fit_as_price(text: str, plain: str, currency: str) -> Fit:
    named = currencies_named(text)
    if currency and named and set(named).isdisjoint(plant_currencies(currency)):
        return "other"
    is_price = _PRICE.search(plain) or mentions(text, _TARIFF)
    if price_unit(text) and (is_money(text) or is_price or "/" in text or mentions(text, "per")):
        return "unknown" if mentions(text, _OTHER_MEDIA) else "named"
    if power_unit(text) or is_bookkeeping(text) or mentions(text, _OTHER_QUANTITIES):
        return "other"
    if mentions(text, f"{_OTHER_MEDIA} {_AMOUNTS_OF_MONEY}"):
        return "unknown"
    if is_price or named:
        return "named" if is_price else "fitting"
    if _OTHER_UNITS.search(plain) or mentions(text, "volume volumen demand load quantity menge"):
        return "other"
    return "fitting" if mentions(text, _PLAIN) else "unknown"


def _fit_as_emission(text: str, plain: str) -> Fit:
    if emission_unit(text):
        return "named"
    if power_unit(text) or is_money(text) or is_bookkeeping(text) or _OTHER_SHARES.search(plain):
        return "other"
    return "named" if _EMITTED.search(plain) else "fitting" if mentions(text, _PLAIN) else "unknown"


def _direction(plain: str, key: str) -> Fit | None:
    is_drawn, is_fed_in, is_generated = (
        bool(pattern.search(plain)) for pattern in (_DRAWN, _FED_IN, _GENERATED)
    )
    if key.endswith("limit") or not (is_drawn or is_fed_in or is_generated):
        return None
    if _PARTLY.search(plain) or (is_drawn and (is_fed_in or is_generated)):
        return "unknown"
    if key == FEED_IN:
        return "named" if is_fed_in else "opposite"
    if key == "solar":
        return "named" if is_generated else "opposite" if is_drawn else "fitting"
    return "named" if is_drawn else "opposite"


def _fit_as_power(text: str, plain: str, key: str) -> Fit:
    unit = power_unit(text)
    # `CT1 (W)` is a current transformer.
    is_priced = currencies_named(text) or (is_money(text) and (not unit or "/" in text))
    if is_priced or _PRICE.search(plain) or (unit and unit.is_per_area and key != "solar"):
        return "other"
    if not unit and (
        is_bookkeeping(text)
        or mentions(text, f"{_OTHER_QUANTITIES} {_AMOUNTS_OF_MONEY}")
        or _OTHER_UNITS.search(plain)
    ):
        return "other"
    # Gas is billed in kWh too, and a water pump draws electricity.
    if mentions(text, _OTHER_MEDIA):
        rest = set(words(_DRAWN.sub("", plain))) - set(f"{_OTHER_MEDIA} {_PLAIN} natural".split())
        return "unknown" if rest else "other"
    is_fitting = unit or mentions(text, f"{_POWER} {_PLAIN}")
    return _direction(plain, key) or ("fitting" if is_fitting else "unknown")


def fit_of(text: str, key: str, currency: str | None) -> Fit:
    """`currency` is the plant's if the series is a price, and else None."""
    plain = fold(spaced(text[:500]))
    if key == EMISSIONS:
        return _fit_as_emission(text, plain)
    if currency is None:
        return _fit_as_power(text, plain, key)
    return _fit_as_price(text, plain, currency)


def names_a_source(heading: str) -> bool:
    """True of `Meter` and `entity_id`, but not of `Meter status`."""
    return mentions(heading, _SOURCES) and not names_a_remark(heading)


def names_a_remark(heading: str) -> bool:
    return mentions(" ".join(words(heading)[-1:]), _REMARKS)


def names_a_code(heading: str) -> bool:
    """Whether small whole numbers under this heading stand for names."""
    return names_a_source(heading) or mentions(heading, f"{_SEASONS} {_CODES}")


def season_in(text: str) -> str:
    """The word of a label such as `Summer peak` that names its season, or else the whole label."""
    seasons = [word for word in text.split() if mentions(word, _SEASONS)]
    return seasons[0] if len(seasons) == 1 and all_name_bands([text]) else text


def any_names_a_season(texts: Iterable[str]) -> bool:
    return any(mentions(text, _SEASONS) for text in texts)


def names_only_a_time(text: str) -> bool:
    """As `Off-peak rate` or `Winter`, and unlike `day-ahead` or `high voltage fee`."""
    neutral = f"{_TARIFF} price preis arbeitspreis energy unit off on mid heures".split()
    rest = [word for word in words(text) if word not in neutral]
    is_named = bool(rest) and all(mentions(word, f"{_BANDS} {_SEASONS}") for word in rest)
    return is_named or bool(_NUMBERED_BAND.fullmatch(text))


def all_name_bands(texts: Iterable[str]) -> bool:
    """Whether each names a part of the day in a time-of-use tariff."""
    return all(mentions(text, _BANDS) or _NUMBERED_BAND.search(text) for text in texts)
