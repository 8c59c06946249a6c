"""What a variants file may hold."""

import math
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import attrs
from attrs.validators import ge, le, optional

from ilsrun import InputError
from ilsrun.kit import check_version, fold, located, match_keys, read_text, read_toml, structure
from ilsrun_plant.common.spec import Plant, known_keys, tables_of
from ilsrun_plant.what_if.overrides import ADD, LIST_KEYS, with_paths_from
from ilsrun_plant.what_if.repetition import DAYS_A_YEAR
from ilsrun_pmstvp.records import MAX_MAGNITUDE

VERSION = 1
MOST_VARIANTS = 100
BASE = "base"
# Plans are carried from one variant to another slot by slot, and costs compared in one currency.
SHARED_KEYS = ("version", "timezone", "start", "end", "slot_minutes", "currency", "open_end")
PLANT_KEYS = tuple(attrs.fields_dict(Plant))
# What may differ on the days of a historical year.
YEAR_KEYS = (
    *("tariff", "buy", "sell", "peak_charge", "standing_charge", "tax", "tariff_holidays"),
    *("solar", "base_load", "emission_factor"),
)
MONTHS = 12

Overrides = dict[str, Any]


def _amount() -> Any:
    return attrs.field(default=0.0, validator=[ge(-MAX_MAGNITUDE), le(MAX_MAGNITUDE)])


@attrs.frozen(kw_only=True)
class StatedCosts:
    """What a variant costs beside its plan. A negative running cost is a saving."""

    # For each hour by which the shifts grow, on the machine that gains most.
    wages_per_hour: float = _amount()
    # A running cost, for the planning period.
    cost_per_period: float = _amount()
    # A running cost, of which the period bears its share by days.
    cost_per_week: float = _amount()
    # Likewise.
    cost_per_month: float = _amount()
    # Likewise.
    cost_per_year: float = _amount()
    # Gives a payback time, without interest, if the year is clearly cheaper.
    investment: float = attrs.field(default=0.0, validator=[ge(0.0), le(MAX_MAGNITUDE)])

    def running(self, days: float, added_hours: float) -> float:
        yearly = MONTHS * self.cost_per_month + self.cost_per_year
        daily = self.cost_per_week / 7 + yearly / DAYS_A_YEAR
        return self.cost_per_period + daily * days + self.wages_per_hour * added_hours


@attrs.frozen
class Variant:
    name: str
    overrides: Overrides = attrs.Factory(dict)
    costs: StatedCosts = StatedCosts()
    # Further overrides, for the year of historical prices only.
    year_overrides: Overrides = attrs.Factory(dict)


@attrs.frozen(kw_only=True)
class Year:
    """How the period's orders are repeated to make a year.

    It also takes that year's `solar`, `base_load`, `emission_factor`, `tariff` and the tariff's
    prices and charges. A variant gives its own as `year.solar` and so on.
    """

    # The first day of the historical prices, which is a month's first. Without it, the period's own
    # prices are repeated.
    start: date | None = None
    # How often the orders come in a year, if not in every week or on every working day.
    times: float | None = attrs.field(default=None, validator=optional([ge(1.0), le(366.0)]))
    # How many of the year's periods are planned, or "all". Each takes as long as the period does,
    # and each month needs one, for its peak.
    samples: int = attrs.field(default=MONTHS, validator=ge(MONTHS))
    overrides: Overrides = attrs.Factory(dict)


@attrs.frozen
class VariantsFile:
    path: Path
    # The first is the base, which overrides nothing.
    variants: tuple[Variant, ...]
    year: Year


COST_KEYS = tuple(attrs.fields_dict(StatedCosts))


def read_variants(path: Path) -> VariantsFile:
    with located(path):
        table = match_keys(read_toml(path), ["version"])
        check_version(table.get("version", VERSION), VERSION)
        if "slot_minutes" in table:
            raise InputError("this is a plant file; give the plant first, and then the variants")
        table = known_keys(table, ("version", "variant", "year"), "")
        _refuse_ambiguous_amounts(read_text(path))
        listed = tables_of(table.get("variant", []))
        if not (isinstance(listed, list) and 1 <= len(listed) <= MOST_VARIANTS):
            raise InputError(f"expected 1 to {MOST_VARIANTS} tables [[variant]], each with a name")
        variants = [Variant(BASE)]
        for index, each in enumerate(listed):
            variant = _variant(each, f"variant[{index}]", path.parent)
            if fold(variant.name) in (fold(other.name) for other in variants):
                raise InputError(f"the name {variant.name!r} is taken", place=f"variant[{index}]")
            variants.append(variant)
        year = _year(table.get("year", {}), path.parent)
        if year.start is None and (year.overrides or any(each.year_overrides for each in variants)):
            cause = "give the first day of the historical prices, such as start = 2024-01-01"
            raise InputError(cause, place="year")
        return VariantsFile(path, tuple(variants), year)


def _refuse_ambiguous_amounts(text: str) -> None:
    """TOML reads 120.000 as 120, but much of Europe means 120000 by it."""
    pattern = rf"(?im)^[^#\n]*?\b({'|'.join(COST_KEYS)})\"?\s*=\s*(-?[1-9]\d{{0,2}}\.\d{{3}})\b"
    if found := re.search(pattern, text):
        readings = f"{found[2].replace('.', '')} or {found[2].rstrip('0').rstrip('.')}"
        advice = f"write {readings}" + "0" * (not found[2].endswith("0"))
        raise InputError(f"{found[2]} may mean thousands; {advice}", place=found[1])


def _variant(written: Any, place: str, folder: Path) -> Variant:
    table = known_keys(written, ("name", "year", ADD, *COST_KEYS, *PLANT_KEYS), place)
    if not (name := structure(table.pop("name", ""), str, f"{place}.name").strip()):
        raise InputError("it needs a name", place=place)
    place = f"variant {name!r}"
    costs = structure(
        {key: table.pop(key) for key in COST_KEYS if key in table}, StatedCosts, place
    )
    if ADD in table:
        table[ADD] = known_keys(table[ADD], LIST_KEYS, f"{place}.{ADD}")
    for_year = known_keys(table.pop("year", {}), YEAR_KEYS, f"{place}.year")
    return Variant(
        name, _overrides(table, place, folder), costs, _overrides(for_year, place, folder)
    )


def _year(written: Any, folder: Path) -> Year:
    table = known_keys(written, ("start", "times", "samples", *YEAR_KEYS), "year")
    start = table.pop("start", None)
    counts = {key: table.pop(key) for key in ("times", "samples") if key in table}
    if str(counts.get("samples")).strip().casefold() == "all":
        counts["samples"] = math.ceil(DAYS_A_YEAR)
    if start is not None:
        found = re.fullmatch(r"((?:19|2\d)\d\d)(?:-(0[1-9]|1[0-2])(?:-01)?)?", str(start).strip())
        if not found:
            cause = f"expected the first day of a month, such as 2024-01-01, got {start!s:.60}"
            raise InputError(cause, place="year.start")
        start = date(int(found[1]), int(found[2] or 1), 1)
    year = structure(counts, Year, "year")
    return attrs.evolve(year, start=start, overrides=_overrides(table, "year", folder))


def _overrides(table: Mapping[str, Any], place: str, folder: Path) -> Overrides:
    for key in table.keys() & SHARED_KEYS:
        cause = f"`{key}` must be the same for all variants; change it in the plant file"
        raise InputError(cause, place=place)
    if "tariff" in table and not isinstance(table["tariff"], str):
        cause = "expected a file's name; to change a part of the tariff, give its own key, as `buy`"
        raise InputError(cause, place=f"{place}.tariff")
    return {key: with_paths_from(folder, value) for key, value in table.items()}
