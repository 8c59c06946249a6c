"""Times as written, placed on the true time line."""

from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache

from ilsrun import InputError
from ilsrun.kit import Stamp

DAY = 86_400
_EPOCH = datetime(1970, 1, 1)


@lru_cache(maxsize=64)
def _steady_offset(day: int, zone: tzinfo) -> int | None:
    """The zone's offset in seconds, unless its clocks change on or next to this day."""
    before, after = (zone.utcoffset(_EPOCH + timedelta(days=day + shift)) for shift in (-1, 2))
    return int(before.total_seconds()) if before is not None and before == after else None


def instants(stamp: Stamp, zone: tzinfo) -> list[int]:
    """Seconds since 1970 UTC: two in the hour that comes twice, none in the one skipped."""
    offset = _steady_offset(stamp.days or 0, zone) if stamp.offset is None else stamp.offset
    if offset is not None:
        return [stamp.wall - offset]
    local = (_EPOCH + timedelta(seconds=stamp.wall)).replace(tzinfo=zone)
    first, second = int(local.timestamp()), int(local.replace(fold=1).timestamp())
    return [first] if first == second else [first, second] if first < second else []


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
