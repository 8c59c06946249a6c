"""Converting wall clock times to moments, in seconds since 1970 UTC, across clock changes."""

from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np

from ilsrun import InputError
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.time_reader import Stamp

HOUR = 3600
DAY = 86_400
# Clocks change only on a quarter hour.
CLOCK_CHANGE_SECONDS = 900

_SECOND = timedelta(seconds=1)
_EPOCH = datetime(1970, 1, 1)


@lru_cache(maxsize=64)
def steady_offset(day: int, zone: tzinfo) -> int | None:
    """The zone's offset in seconds, unless its clocks change on or next to this day."""
    before, after = (zone.utcoffset(_EPOCH + timedelta(days=day + shift)) for shift in (-1, 2))
    return int(before.total_seconds()) if before is not None and before == after else None


def instants(stamp: Stamp, zone: tzinfo) -> list[int]:
    """The moments that a stamp can mean: two in the repeated hour, none in the skipped one."""
    offset = steady_offset(stamp.days or 0, zone) if stamp.offset is None else stamp.offset
    if offset is not None:
        return [stamp.wall - offset]
    local = (_EPOCH + timedelta(seconds=stamp.wall)).replace(tzinfo=zone)
    first, second = int(local.timestamp()), int(local.replace(fold=1).timestamp())
    return [first] if first == second else [first, second] if first < second else []


def instants_passed(stamp: Stamp, zone: tzinfo) -> list[int]:
    """Like `instants`, but a time that the clocks skip counts as the moment of the jump."""
    while not (moments := instants(stamp, zone)):
        stamp = stamp_at((stamp.wall // CLOCK_CHANGE_SECONDS + 1) * CLOCK_CHANGE_SECONDS)
    return moments


def at_instant(seconds: float) -> datetime:
    return _EPOCH.replace(tzinfo=UTC) + timedelta(seconds=seconds)


def moment_of(stamp: Stamp, zone: tzinfo, first_day: date | None = None) -> datetime:
    """The one moment that a stamp names. A bare time of day lies on `first_day`."""
    if stamp.days is None:
        if first_day is None:
            raise InputError("a date is needed here, not only a time of day")
        stamp = stamp._replace(days=(first_day - _EPOCH.date()).days)
    moments = [at_instant(instant).astimezone(zone) for instant in instants(stamp, zone)]
    if len(moments) == 1:
        return moments[0]
    written = f"{_EPOCH + timedelta(seconds=stamp.wall):%Y-%m-%d %H:%M}"
    if not moments:
        raise InputError(f"{written} does not exist in {zone}: the clocks skip it")
    options = " or ".join(moment.isoformat(" ", "minutes") for moment in moments)
    raise InputError(f"{written} comes twice in {zone}; write {options}")


def offsets_at(moments: Floats, zone: tzinfo) -> Floats:
    """The zone's offset at each of these seconds since 1970."""
    quarters, quarter_of = np.unique(moments // CLOCK_CHANGE_SECONDS, return_inverse=True)
    offsets = np.zeros(len(quarters))
    for index, moment in enumerate((quarters * CLOCK_CHANGE_SECONDS).tolist()):
        offset = steady_offset(int(moment // DAY), zone)
        if offset is None:
            offset = (at_instant(moment).astimezone(zone).utcoffset() or timedelta()) // _SECOND
        offsets[index] = offset
    return offsets[quarter_of]


def walls_at(moments: Floats, zone: tzinfo) -> Floats:
    """What the zone's wall clock shows at each of these moments, as in `Stamp.wall`."""
    return moments + offsets_at(moments, zone)


def midnights_of(day: float, zone: tzinfo) -> list[int]:
    """The moments at which a local day begins and ends."""
    return [instants_passed(stamp_at(each * DAY), zone)[0] for each in (day, day + 1)]


def stamp_at(wall: float) -> Stamp:
    return Stamp(*divmod(int(wall), DAY), None)


def shown(moment: float, zone: tzinfo) -> str:
    return at_instant(moment).astimezone(zone).isoformat(" ", "minutes")


def time_of_day(second: float) -> str:
    return f"{int(second % DAY // HOUR):02}:{int(second % HOUR // 60):02}"


def span_text(seconds: float) -> str:
    for name, size in (("days", 2 * DAY), ("h", 2 * HOUR), ("min", 60)):
        if seconds >= size:
            return f"{seconds / (size if size == 60 else size / 2):.4g} {name}"
    return f"{seconds:g} s"
