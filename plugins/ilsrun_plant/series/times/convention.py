"""The timestamp convention: whether a row's one time marks the start or the end of its period."""

import re
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ilsrun.kit import fold
from ilsrun_plant.common.clock import DAY, HOUR, offsets_at, time_of_day, walls_at
from ilsrun_plant.common.findings import Reading
from ilsrun_plant.common.spec import setting
from ilsrun_plant.common.words import Side, mentions, spaced
from ilsrun_plant.series.tables.layout import Layout
from ilsrun_plant.series.times.stamps import Stamps, usual_step
from ilsrun_plant.series.times.time_columns import TimeColumns
from ilsrun_pmstvp import Calendar
from ilsrun_pmstvp.records import find_zone

_PERIOD = r"(?:interval+s?|periode?|hour|stunde|zeitraum\w*|messperiode)"
_STAMP = r"(?:time ?stamps?|stamps?|times|zeitstempel|zeitangaben?|horodat\w+)"


def _says(names: str, neighbour: str) -> re.Pattern[str]:
    return re.compile(
        rf"{_PERIOD}s?\W?(?:{names})\b|\b(?:{names}) (?:of|de[rs]?) (?:\S+ ){{0,3}}{_PERIOD}"
        rf"|{_STAMP}\W+(?:\w+\W+){{0,4}}(?:{names})\b|\b(?:{neighbour}) (?:\S+ ){{0,2}}{_PERIOD}"
    )


_SAYS: dict[Side, re.Pattern[str]] = {
    "start": _says("start|starting|beginning|beginn|anfang|début", "following"),
    "end": _says("end|ending|ende|fin", "preceding|previous"),
}
# "Period end: 2025-06-18" and "Billing period ending June 30" give the end of the file.
_ABOUT_THE_WHOLE = re.compile(
    r"(?i)\d[-./]\d+[-./]\d|\d{4}"
    r"|\b(?:bill|contract|report|statement|abrechnung)\w* ?(?:period|zeit)"
    r"|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]* \d"
)


class Convention(NamedTuple):
    side: Side
    reason: str
    # The file does not say it, but looks like it.
    is_inferred: bool = False

    @property
    def other_side(self) -> Side:
        return "start" if self.side == "end" else "end"

    def warn(self, reading: Reading) -> None:
        reading.assume(
            f"each time is read as the {self.side} of its period, as {self.reason}",
            *(setting("times", side) for side in (self.side, self.other_side)),
        )


UNSTATED = Convention("start", "nothing says otherwise")


def stated_convention(layout: Layout, columns: TimeColumns, stamps: Stamps) -> Convention | None:
    if side := columns.side(layout):
        return Convention(side, f"the heading {columns.heading(layout)!r}")
    for fact in layout.facts:
        if not _ABOUT_THE_WHOLE.search(str(fact)) and not fact.is_a_name:
            sides = [side for side, says in _SAYS.items() if says.search(fold(spaced(str(fact))))]
            if len(sides) == 1:
                return Convention(sides[0], f"the title: {str(fact)[:60]!r}")
    if (stamps.seconds == DAY).any() and not (stamps.seconds == 0).any():
        return Convention("end", "the days run to 24:00")
    return None


def _begin_a_step_late(first: float, last: float, step: float) -> bool:
    """01:00 is an ordinary start, so hourly rows must also run to midnight."""
    return first == step and (step < HOUR or last == 0)


def inferred_convention(stamps: Stamps, is_price: bool, calendar: Calendar) -> Convention:
    """Infer it from the first and last times: as written, or else on the plant's clock."""
    walls, step, zone = stamps.walls, usual_step(stamps.walls), find_zone(calendar.timezone)
    edges = np.array([walls.argmin(), walls.argmax()])
    first, last = walls[edges] % DAY
    if step is None or not 60 <= step <= HOUR:
        return UNSTATED
    if first == 0 and (last == DAY - step or np.isnan(stamps.offsets[edges]).any()):
        # Rows from midnight to midnight have one too many, at either end.
        return Convention("start", "the rows begin at 00:00") if last else UNSTATED
    moments = walls[edges] - stamps.offsets[edges]
    is_placed = not np.isnan(moments).any()
    is_converted = is_placed and not _begin_a_step_late(first, last, step)
    if is_converted:
        first, last = walls_at(moments, zone) % DAY
    begin = f"the rows begin at {time_of_day(first)}"
    if first == 0 and last:
        return Convention("start", "the rows begin at 00:00 by the plant's clock")
    if not _begin_a_step_late(first, last, step):
        is_in_doubt = first % HOUR == step and last % HOUR == 0 and len(walls) > 8
        return Convention("start", f"{begin}, within the day", True) if is_in_doubt else UNSTATED
    if step == HOUR and (is_price or is_converted):
        # Europe's markets share one day, which begins at 01:00 in Helsinki.
        moment = moments[:1] if is_placed else walls[edges[:1]] - offsets_at(walls[edges[:1]], zone)
        if walls_at(moment, ZoneInfo("Europe/Brussels"))[0] % DAY == 0:
            return Convention("start", f"{begin}, as the market's day does", True)
    return Convention("end", begin + " and run to midnight" * bool(last == 0), True)


def energy_convention(stamps: Stamps, first_value: float) -> Convention:
    """The last resort for energies, which meters stamp at a period's end as often as not."""
    walls, step = np.unique(stamps.walls), usual_step(stamps.walls) or 0
    is_first_odd = len(walls) > 2 and walls[1] - walls[0] < step and not walls[1] % step
    if first_value == 0 and is_first_odd:
        return Convention("end", "the energies begin with a 0 between two steps", True)
    return Convention("start", "nothing says which it is", True)


def short_of_ends(stamps: Stamps) -> int:
    """The second or minute by which every time falls short of a period's end, or 0."""
    step = usual_step(stamps.walls) or 0
    fits = (short for short in (1, 60) if step >= 900 and not ((stamps.walls + short) % step).any())
    return next(fits, 0) if len(stamps.walls) > 3 else 0


def weather_convention(layout: Layout, heading: str) -> Convention | None:
    """Weather services give radiation as the mean of the period before its time."""
    labels = " ".join(fact.label for fact in layout.facts)
    is_weather = mentions(labels, "latitude lat") and mentions(labels, "timezone zone offset")
    if is_weather and not mentions(heading, "instant instantaneous"):
        return Convention(
            "end", "weather data give radiation for the period before each time", True
        )
    return None
