"""Filling the gaps in a series: with zeros at night, the last value, or an earlier day."""

from collections.abc import Callable, Iterator
from datetime import tzinfo
from itertools import pairwise

import numpy as np

from ilsrun_plant.common.clock import (
    CLOCK_CHANGE_SECONDS,
    DAY,
    HOUR,
    at_instant,
    instants,
    offsets_at,
    stamp_at,
    walls_at,
)
from ilsrun_plant.common.horizon import Span
from ilsrun_plant.series.step_function import StepFunction

# Gives what is known of a series between two moments.
Lookup = Callable[[float, float], StepFunction]

# How far `day-before` looks behind the last value before a gap.
LOOK_BACK_DAYS = 31
# The sun may be down between these hours of the clock.
EARLIEST_DUSK, LATEST_DAWN = 14, 11
# A row at dawn or dusk has at most this share of the peak.
TWILIGHT_SHARE = 0.3


def nights(known: Lookup, begin: float, end: float, zone: tzinfo) -> StepFunction:
    """Zeros for the gaps in a solar series that follow dusk or precede dawn."""
    around = known(begin - DAY, end + DAY)
    low = TWILIGHT_SHARE * around.values.max(initial=0.0)
    zeros = []
    for first, last in around.gaps(begin - DAY, end + DAY):
        walls = walls_at(np.array([first, last]), zone)
        since, until = walls[0] % DAY, walls[1] % DAY
        before, after = around.values[around.ends == first], around.values[around.begins == last]
        is_dusk = before.size and before[0] <= low and since >= EARLIEST_DUSK * HOUR
        is_dawn = after.size and after[0] <= low and 0 < until <= LATEST_DAWN * HOUR
        is_small_hours = last - first <= 6 * HOUR and (until <= 5 * HOUR or since >= 20 * HOUR)
        is_dark = before.size and after.size and max(before[0], after[0]) <= 0
        if (is_dusk and is_dawn and last - first < DAY) or (is_dark and is_small_hours):
            zeros.append((first, last, 0.0))
            continue
        if is_dusk and last - first >= DAY - since - HOUR:
            zeros.append((first, min(last, first + DAY - since), 0.0))
        if is_dawn and last - first >= until - HOUR:
            offset = offsets_at(np.array([last - until]), zone)[0]
            midnight = last - until + (walls[1] - last) - offset
            zeros.append((max(first, midnight), last, 0.0))
    return StepFunction.of(zeros).within(begin, end)


def _last_before(known: Lookup, moment: float, earliest: float) -> StepFunction:
    """The last steps before a moment, however far back they lie."""
    reach, found = float(HOUR), StepFunction.of([])
    while not found.begins.size and moment - reach / 8 > earliest - HOUR:
        found, reach = known(moment - reach, moment), reach * 8
    return found


def held(known: Lookup, gap: Span, earliest: float) -> tuple[StepFunction, str]:
    """The gap filled with the last value before it, and that source in words."""
    before = _last_before(known, gap[0], earliest)
    return StepFunction.of((*gap, value) for value in before.values[-1:]), "the last value before"


def from_days_before(
    known: Lookup, gap: Span, earliest: float, zone: tzinfo
) -> tuple[StepFunction, str]:
    """The same clock time of the last day that has a value then."""
    before = _last_before(known, gap[0], earliest)
    if not before.begins.size:
        return before, ""
    latest = float(before.ends[-1])
    for days in (2, LOOK_BACK_DAYS):
        past = known(latest - days * DAY, latest)
        quarters = cut_at_multiples(gap, CLOCK_CHANGE_SECONDS)
        pieces = [piece for span in quarters for piece in _earlier(past, span, zone)]
        found = StepFunction.joined([StepFunction.of(piece[:3] for piece in pieces)])
        if not found.gaps(*gap):
            break
    sources = sorted({f"{at_instant(piece[3]):%Y-%m-%d}" for piece in pieces})
    return found, f"the same time of {' and '.join(sources[-3:])}"


def cut_at_multiples(span: Span, step: int) -> Iterator[Span]:
    begin, end = span
    return pairwise([begin, *np.arange((begin // step + 1) * step, end, step).tolist(), end])


def _earlier(
    past: StepFunction, span: Span, zone: tzinfo
) -> Iterator[tuple[float, float, float, float]]:
    """A span's beginnings, ends and values, and the wall clock that each was taken from."""
    wall = walls_at(np.array(span[:1]), zone)[0]
    nearest = max(1, int((span[0] - past.ends[-1]) // DAY))
    missing = [span]
    for days in range(nearest, nearest + LOOK_BACK_DAYS + 1):
        for moment in instants(stamp_at(wall - days * DAY), zone)[:1]:
            shift = int(span[0]) - moment
            first = np.searchsorted(past.ends, span[0] - shift)
            last = np.searchsorted(past.begins, span[1] - shift)
            found = past.select(slice(first, last)).shifted(shift)
            for gap in missing:
                for begin, end, value in zip(*found.within(*gap), strict=True):
                    yield begin, end, value, wall - days * DAY
            missing = [rest for gap in missing for rest in found.gaps(*gap)]
        if not missing:
            return
