"""What ties slots to clock times and costs to money."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import attrs

from ilsrun import InputError
from ilsrun.kit import unknown_name


def find_zone(name: str) -> ZoneInfo:
    """The time zone of this name, in any letter case."""
    with suppress(KeyError, ValueError, OSError, RecursionError, TypeError):
        return ZoneInfo(name)
    known = {zone.casefold(): zone for zone in available_timezones()}
    if name.strip().casefold() in known:
        return ZoneInfo(known[name.strip().casefold()])
    raise InputError(unknown_name("time zone", name, known.values()))


def _zone_name(name: str) -> str:
    return find_zone(name).key


def _in_utc(moment: datetime) -> datetime:
    if moment.tzinfo is None:
        raise InputError("the start needs a UTC offset")
    if not 1900 <= moment.year <= 2200:
        raise InputError(f"the start must lie between 1900 and 2200, not in {moment.year}")
    return moment.astimezone(UTC)


@attrs.frozen
class Calendar:
    """An instance with a calendar counts energy in kWh a slot, and prices per kWh."""

    start: datetime = attrs.field(converter=_in_utc)
    slot_minutes: int = attrs.field()
    timezone: str = attrs.field(converter=_zone_name)
    currency: str

    @slot_minutes.validator
    def _within_a_day(self, _: object, minutes: int) -> None:
        if not 1 <= minutes <= 1440:
            raise InputError(f"a slot must last from 1 to 1440 minutes, not {minutes}")

    @property
    def slot_hours(self) -> float:
        return self.slot_minutes / 60

    def time_of(self, slot: int) -> datetime:
        """The local time at which a slot begins."""
        moment = self.start + timedelta(minutes=int(slot) * self.slot_minutes)
        return moment.astimezone(ZoneInfo(self.timezone))

    def slot_at(self, moment: datetime) -> float:
        """How many slots after the start a time (with a zone or offset) lies."""
        return (moment.astimezone(UTC) - self.start) / timedelta(minutes=self.slot_minutes)

    def label(self, slot: int) -> str:
        """A slot's beginning for people, with the offset in the hour that comes twice."""
        moment = self.time_of(slot)
        repeated = moment.replace(fold=1 - moment.fold).utcoffset() != moment.utcoffset()
        shown = moment if repeated else moment.replace(tzinfo=None)
        return shown.isoformat(" ", "minutes")
