"""Time-of-use bands: a value that holds at some times of day, perhaps on some days only.

The bands that are in season on a day make a weekly pattern, and the day takes its values from that.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from datetime import date, timedelta
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from ilsrun import InputError
from ilsrun.kit import NumberReader, structure
from ilsrun_plant.common import days
from ilsrun_plant.common.arrays import Flags, Floats
from ilsrun_plant.common.clock import DAY, HOUR, time_of_day, walls_at
from ilsrun_plant.common.days import EPOCH, SUNDAY, WEEKDAYS, DayRule, DaysOff
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.common.horizon import Horizon, time_text
from ilsrun_plant.common.spec import DateOrder, Decimal, known_keys
from ilsrun_plant.common.time_reader import TimeReader
from ilsrun_pmstvp.records import MAX_MAGNITUDE, as_numbers, means_between

KEYS = ("from", "to", "hours", "value", *days.KEYS)

MINUTES, QUARTER = DAY // 60, HOUR // 4

_TIME = r"\s*([01]?\d|2[0-4])(?:[:.h]([0-5]\d))?(?::00)? ?(?:([ap])\.?m\.?|h|uhr)?\s*"
_HOURS = re.compile(rf"{_TIME}(?:-|\u2013|to|bis){_TIME}", re.IGNORECASE)


def plain_number(value: Any, decimal: Decimal | None) -> float:
    """A number from a plant file, where a decimal comma can only stand in quotes."""
    if isinstance(value, str):
        return NumberReader((), decimal, ",", limit=MAX_MAGNITUDE).read(value)
    return float(as_numbers(structure(value, float), "", signed=True))


def hours_of_day(text: str, *, may_meet: bool = False) -> tuple[int, int]:
    """The seconds since midnight of `17:00-20:00`. With `may_meet`, `06:00-06:00` is allowed."""
    match, ends = _HOURS.fullmatch(text), []
    # In `2-10pm`, the first time is in doubt.
    if match and bool(match[3]) == bool(match[6]):
        for hour, minute, half in (match.groups()[:3], match.groups()[3:]):
            if not half or 1 <= int(hour) <= 12:
                hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
                ends.append(hours * HOUR + 60 * int(minute or 0))
    if len(ends) == 2 and (may_meet or ends[0] != ends[1]) and max(ends) <= DAY:
        return ends[0], ends[1]
    raise InputError(f'expected two times of day like "17:00-20:00", got {text.strip()!r}')


def spans_of_day(value: Any) -> list[tuple[int, int]]:
    """The key `hours`: one span such as `17:00-20:00`, or several."""
    texts = re.split(days.LIST_JOINT, ",".join(structure(value, tuple[str, ...])))
    return [(begin, _whole_end(end)) for begin, end in map(hours_of_day, texts)]


def _whole_end(second: int) -> int:
    """Price sheets often end a span with its last minute, as in `16:00-18:59`."""
    return -(-second // QUARTER) * QUARTER if -second % QUARTER <= 60 else second


class _Band(NamedTuple):
    place: str
    # In seconds since midnight. Without an end, it holds until the next.
    begin: int
    end: int | None
    value: float
    rule: DayRule
    # Whether it is in force for a holiday that it names, and so whatever the weekday.
    is_on_holiday: bool = False

    @property
    def days(self) -> Collection[int]:
        is_daily = self.rule.weekdays is None or self.is_on_holiday
        return range(7) if is_daily else sorted(self.rule.weekdays or ())

    @property
    def begins(self) -> list[int]:
        """In seconds since Monday."""
        return [day * DAY + self.begin for day in self.days]

    @property
    def length(self) -> int:
        return ((self.end or 0) - self.begin) % DAY or DAY

    @property
    def rank(self) -> tuple[int, bool, float]:
        """Of two bands that hold at once, the higher counts."""
        exception = 2 if self.rule.names_single_days else int(self.is_on_holiday)
        return exception, self.rule.weekdays is not None, -self.rule.season_length

    @property
    def minutes(self) -> Flags:
        """[minute of the week]: those that begin within a band that has an end."""
        since = 60 * np.arange(7 * MINUTES) - np.array(self.begins, dtype=int)[:, None]
        return np.asarray((since % (7 * DAY) < self.length).any(axis=0))


def cut_short(specific: Collection[float], general: Collection[float]) -> list[tuple[float, float]]:
    """The beginning and end of each band that seems meant for a whole day, but ends earlier.

    `specific` bands name their days and `general` ones do not. Both are given by their beginnings,
    in seconds since Monday. A band is suspect if it is the only specific one of its day, and begins
    before general bands that cover a whole day by themselves.
    """
    found = []
    for day in range(7):
        own, others = (sorted(s for s in each if s // DAY == day) for each in (specific, general))
        later = [second for second in others if own and second > own[0]]
        if len(own) == 1 and later and own[0] <= others[0] and (others[1:] or not own[0] % DAY):
            found.append((own[0], later[0]))
    return found


def read_bands(
    written: list[Any], number: Callable[[Any], float], order: DateOrder | None, key: str
) -> list[_Band]:
    bands: list[_Band] = []
    begun, defaults = set(), []
    for index, each in enumerate(written):
        place = f"{key}[{index}]"
        try:
            for band in _read_band(known_keys(each, KEYS, ""), number, order, place):
                rule = band.rule
                form = "open" if band.end is None else "whole" if band.length == DAY else "closed"
                kind = rule.weekdays is None, form, rule.months, rule.dates
                for day in [WEEKDAYS[at] for at in band.days] + ["holidays"] * rule.names_holidays:
                    if (kind, day, band.begin) in begun:
                        raise InputError(f"another band begins at the same time on {day}")
                    begun.add((kind, day, band.begin))
                bands.append(band)
            defaults += [place] * (len(each) == 1)
        except InputError as error:
            raise InputError(error.cause, place=place) from None
    if not bands:
        raise InputError("there must be at least one band", place=key)
    if defaults and any(band.end is None for band in bands):
        cause = "a band for all other times needs the others to end: give them `to` or `hours`"
        raise InputError(cause, place=defaults[0])
    return bands


def band_means(
    bands: Sequence[_Band], horizon: Horizon, days_off: DaysOff, findings: Findings
) -> Floats:
    """Each slot's mean. A band with an end overrides those without."""
    weeks: dict[tuple[_Band, ...], Floats] = {}

    def values_on(day: date, is_holiday: bool) -> Floats:
        in_force = tuple(
            band._replace(is_on_holiday=is_holiday and band.rule.names_holidays)
            for band in bands
            if band.rule.is_in_season(day)
            if band.days or is_holiday
        )
        if in_force not in weeks:
            weeks[in_force] = _week(in_force, day, findings)
        return np.asarray(weeks[in_force][SUNDAY if is_holiday else day.weekday()])

    is_seasonal = any(math.isfinite(band.rule.season_length) for band in bands)
    edges = horizon.edges
    minutes = np.arange(edges[0], edges[-1] + 60, 60.0)
    numbers, seconds = np.divmod(walls_at(minutes[:-1], horizon.zone).astype(np.int64), DAY)
    dates = [EPOCH + timedelta(days=each) for each in range(numbers.min(), numbers.max() + 1)]
    by_day = [days_off.apply(values_on, day) for day in dates]
    if not is_seasonal:
        # A gap is a fault even on a weekday that this period does not have.
        values_on(EPOCH, False)
        for week in weeks.values():
            for weekday, minute in np.argwhere(np.isnan(week))[:1]:
                raise InputError(
                    f"no band holds on {WEEKDAYS[weekday]} at {time_of_day(60 * minute)}"
                )
    values = np.array(by_day)[numbers - numbers.min(), seconds // 60]
    for at in np.flatnonzero(np.isnan(values))[:1]:
        day = EPOCH + timedelta(days=int(numbers[at]))
        raise InputError(f"no band holds on {day} at {time_of_day(seconds[at])}")
    changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    return means_between(np.append(minutes[changes], minutes[-1]), values[changes], edges)


def _week(bands: Sequence[_Band], day: date, findings: Findings) -> Floats:
    """[weekday, minute], with NaN where no band holds. `day` is one on which these are in force."""
    ranked = sorted(bands, key=lambda band: (band.rank, -band.length))
    begun = {second: band for band in ranked if band.end is None for second in band.begins}
    _warn_if_cut_short([band for band in bands if band.end is None], begun, findings)
    values, begins = np.full(7 * MINUTES, np.nan), sorted(begun)
    if begins:
        # Before the week's first band, index -1 finds the last one of the week before.
        current = np.searchsorted(begins, 60 * np.arange(7 * MINUTES), side="right") - 1
        values = np.array([begun[second].value for second in begins])[current]
    closed = [band for band in ranked if band.end is not None]
    owner = np.full(7 * MINUTES, -1)
    for at, band in enumerate(closed):
        values[band.minutes], owner[band.minutes] = band.value, at
    for (_, low), (at, high) in combinations(enumerate(closed), 2):
        if _are_rivals(low, high) and (low.minutes & (owner == at)).any():
            raise InputError(
                f"it overlaps {low.place} in the season of {day}, and neither is the narrower; "
                "give the one that should count both `days` and the narrower `months` or `dates`",
                place=high.place,
            )
    return values.reshape(7, MINUTES)


def _are_rivals(low: _Band, high: _Band) -> bool:
    """Whether each has a claim to be the exception to the other."""
    if low.value == high.value or low.rank[0] != high.rank[0]:
        return False
    is_other_season = (low.rule.months, low.rule.dates) != (high.rule.months, high.rule.dates)
    is_tied = low.rank == high.rank and low.length == high.length
    return low.rule.season_length < high.rule.season_length or (is_tied and is_other_season)


def _warn_if_cut_short(bands: list[_Band], begun: dict[int, _Band], findings: Findings) -> None:
    """Bands without an end all share one sequence, so a general one ends a more specific one."""
    by_rank: dict[tuple[int, bool, float], dict[int, _Band]] = defaultdict(dict)
    for band in bands:
        by_rank[band.rank] |= dict.fromkeys(band.begins, band)
    for low, high in combinations(sorted(by_rank), 2):
        general, specific = by_rank[low], by_rank[high]
        if (low[0], low[2]) == (high[0], high[2]):
            cut, whose = cut_short(specific, general), "for every day"
        else:
            # Only bands that make a whole day by themselves were perhaps meant to be replaced.
            is_whole = len({second % DAY for second in general}) > 1 or 0 in general
            cut, whose = [], "for more days"
            for begin, end in pairwise(sorted(begun)) if is_whole else ():
                if (begun[begin].rank, begun[end].rank) == (high, low) and end % DAY > begin % DAY:
                    cut.append((begin, end))
        for first, last in cut:
            until = time_of_day(last)
            findings.warn(
                f"{specific[int(first)].place}: this band holds only until {until}, when one "
                f'{whose} begins; set to = "24:00" in it for the whole day, or to = "{until}" to '
                "confirm that"
            )


def _read_time(band: dict[str, Any], name: str, latest: str) -> int:
    stamp = TimeReader((), None).read(time_text(band[name]))
    is_late = stamp.seconds == DAY and latest != "24:00"
    if stamp.days is not None or stamp.offset is not None or stamp.seconds is None or is_late:
        raise InputError(f"`{name}` is a time of day, from 00:00 to {latest}")
    return stamp.wall


def _read_band(
    band: dict[str, Any], number: Callable[[Any], float], order: DateOrder | None, place: str
) -> list[_Band]:
    """One for each span of its hours."""
    if "value" not in band or ("to" in band and "from" not in band):
        raise InputError('a band is written { from = "08:00", value = 25 }')
    spans: Sequence[tuple[int, int | None]]
    if "hours" in band:
        if "from" in band:
            raise InputError("give `hours`, or `from` and `to`, not both")
        spans = [(begin % DAY, end) for begin, end in spans_of_day(band["hours"])]
    elif "from" in band:
        begin = _read_time(band, "from", "23:59")
        spans = [(begin, _whole_end(_read_time(band, "to", "24:00")) if "to" in band else None)]
    else:
        spans = [(0, DAY)]
    value, rule = number(band["value"]), DayRule.read(band, order)
    return [_Band(place, begin, end, value, rule) for begin, end in spans]
