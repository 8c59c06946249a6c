"""Series given as bands: a value from a time of day on, perhaps on some weekdays only."""

import re
from datetime import timedelta
from typing import Any

import numpy as np

from ilsrun import InputError
from ilsrun.kit import NumberReader, TimeReader, located, match_keys, structure, unknown_name
from ilsrun_pmstvp.model.arrays import MAX_MAGNITUDE, Floats, as_numbers
from ilsrun_pmstvp.model.calendar import find_zone
from ilsrun_pmstvp.plant.clock import DAY, at_instant
from ilsrun_pmstvp.plant.horizon import Horizon, means_between, time_text
from ilsrun_pmstvp.plant.spec import Decimal

KEYS = ("from", "value", "days")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
GROUPS = {"weekdays": "mon-fri", "weekday": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun"}
# 1970 began on a Thursday.
EPOCH_WEEKDAY = 3
# Clocks change only on a quarter hour.
CLOCK_CHANGE_SECONDS = 900


def plain_number(value: Any, decimal: Decimal | None) -> float:
    """A number from a plant file, where a decimal comma can only stand in quotes."""
    if isinstance(value, str):
        return NumberReader((), decimal, ",", limit=MAX_MAGNITUDE).read(value)
    return float(as_numbers(structure(value, float), "", signed=True))


def _weekday(name: str) -> int:
    matches = [index for index, day in enumerate(WEEKDAYS) if day.startswith(name.strip())]
    if len(matches) != 1:
        raise InputError(unknown_name("day", name, [*WEEKDAYS, *GROUPS]))
    return matches[0]


def _weekdays(value: Any) -> set[int]:
    days = set()
    for item in re.split("[,|]", ",".join(structure(value, tuple[str, ...])).casefold()):
        first, _, last = GROUPS.get(item.strip(), item).partition("-")
        begin, end = _weekday(first), _weekday(last or first)
        days |= {(begin + step) % 7 for step in range((end - begin) % 7 + 1)}
    return days


def band_means(bands: list[Any], horizon: Horizon, decimal: Decimal | None, key: str) -> Floats:
    """Each slot's mean. A band holds until the next; one for named days beats one for all."""
    general: dict[int, float] = {}
    specific: dict[int, float] = {}
    for index, written in enumerate(bands):
        try:
            band = match_keys(structure(written, dict[str, Any]), KEYS)
            second, value = _read_band(band, decimal)
            week = specific if "days" in band else general
            for day in _weekdays(band.get("days", "mon-sun")):
                if day * DAY + second in week:
                    raise InputError(f"another band begins at the same time on {WEEKDAYS[day]}")
                week[day * DAY + second] = value
        except InputError as error:
            raise InputError(error.cause, place=f"{key}[{index}]") from None
    with located(place=key):
        return weekly_means(general | specific, horizon, horizon.calendar.timezone)


def _read_band(band: dict[str, Any], decimal: Decimal | None) -> tuple[int, float]:
    for name in band:
        if name not in KEYS:
            raise InputError(unknown_name("key", name, KEYS))
    if "from" not in band or "value" not in band:
        raise InputError('a band is written { from = "08:00", value = 25 }')
    stamp = TimeReader((), None).read(time_text(band["from"]))
    if stamp.days is not None or stamp.offset is not None or stamp.seconds in (None, DAY):
        raise InputError("`from` is a time of day, from 00:00 to 23:59")
    return stamp.wall, plain_number(band["value"], decimal)


def weekly_means(week: dict[int, float], horizon: Horizon, timezone: str) -> Floats:
    """Each slot's mean, given the value from each second of the week on, by the local clock."""
    if not week:
        raise InputError("there must be at least one band")
    edges, zone = horizon.edges, find_zone(timezone)
    minutes = np.arange(edges[0], edges[-1] + 1, 60.0)
    quarters, quarter_of = np.unique(minutes[:-1] // CLOCK_CHANGE_SECONDS, return_inverse=True)
    clocks = (at_instant(quarter * CLOCK_CHANGE_SECONDS).astimezone(zone) for quarter in quarters)
    offsets = np.array([(clock.utcoffset() or timedelta()).total_seconds() for clock in clocks])
    wall = minutes[:-1] + offsets[quarter_of]
    begins = sorted(week)
    # Before the week's first band, index -1 finds the last one of the week before.
    current = np.searchsorted(begins, (wall + EPOCH_WEEKDAY * DAY) % (7 * DAY), side="right") - 1
    changes = np.flatnonzero(np.diff(current, prepend=-2))
    values = np.array([week[begin] for begin in begins])[current[changes]]
    return means_between(np.append(minutes[changes], minutes[-1]), values, edges)
