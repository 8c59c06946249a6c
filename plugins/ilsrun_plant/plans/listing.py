"""What the job list said of a job when a plan was made, by which a re-plan knows it again."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime
from typing import NamedTuple
from urllib.parse import quote, unquote

from ilsrun_plant.common.words import heading_key
from ilsrun_plant.model.modes import mode_names
from ilsrun_plant.model.optional_parts import family_of
from ilsrun_plant.model.orders import listed_due
from ilsrun_plant.model.rounding import own_energy
from ilsrun_plant.plans.names import loosely
from ilsrun_plant.reading.orders.columns import COLUMNS
from ilsrun_pmstvp import Calendar, Instance

# In place of a listing, for a job that has run and was no longer listed.
OFF_THE_LIST = "off the list"
_NUMBER_HEADINGS = {
    *map(heading_key, COLUMNS["job"].usual),
    *("id", "auftrag", "auftragsnummer", "batchno", "batchnumber", "lotno", "lotnumber"),
} - {"task"}


class Listing(NamedTuple):
    """None is what a plan does not say, and an empty text is what the list left blank."""

    # The different run times, in the order of the machines; and the mean power on the first.
    minutes: tuple[float, ...] | None = None
    kw: float | None = None
    release: str | None = None
    due: str | None = None
    family: str | None = None
    # An order's or a batch's number from a column that is otherwise unused.
    number: str | None = None
    # A checksum of all unused columns.
    columns: str | None = None

    def text(self) -> str:
        values = self._asdict() | {
            "minutes": "/".join(f"{each:.10g}" for each in self.minutes or ()),
            "kw": f"{self.kw:.10g}" if self.kw else "",
        }
        return " ".join(f"{key}={quote(text, ':/')}" for key, text in values.items() if text)

    @classmethod
    def from_text(cls, text: str) -> "Listing | None":
        values = _values(text)
        try:
            minutes = tuple(map(float, values["minutes"].split("/")))
            kw = float(values.get("kw", 0.0))
        except (KeyError, ValueError):
            return None
        if not (all(0 < each < math.inf for each in minutes) and math.isfinite(kw)):
            return None
        return cls(minutes, kw, *(values.get(key, "") for key in cls._fields[2:]))


def _values(text: str) -> dict[str, str]:
    return {key: unquote(value) for key, _, value in (each.partition("=") for each in text.split())}


def with_end(listing: str, end: datetime) -> str:
    return f"{listing} end={end.astimezone(UTC):%Y%m%dT%H%MZ}".strip()


def with_flows(listing: str, flows: Iterable[tuple[str, float, str]]) -> str:
    """Each is a stock, an amount and when it moves. They count even once the job is delisted."""
    text = "/".join(f"{quote(stock, '')}:{amount:.12g}:{at}" for stock, amount, at in flows)
    return f"{listing} stocks={quote(text, ':/')}" if text else listing


def flows_in(text: str) -> list[tuple[str, float, str]]:
    try:
        flows = (each.split(":") for each in _values(text)["stocks"].split("/"))
        return [(unquote(stock), float(amount), at) for stock, amount, at in flows]
    except (KeyError, ValueError):
        return []


def end_in(text: str) -> datetime | None:
    try:
        return datetime.strptime(_values(text).get("end", ""), "%Y%m%dT%H%M%z")
    except ValueError:
        return None


def release_in(text: str, calendar: Calendar) -> int:
    """The first slot in which the job could start, or 0 if the listing has no release."""
    try:
        wall = datetime.fromisoformat(_values(text).get("release", ""))
        return math.ceil(calendar.slot_at(wall.replace(tzinfo=calendar.time_of(0).tzinfo)))
    except (ValueError, OverflowError):
        return 0


def wall_time(time: datetime | date | None) -> str:
    """Such texts sort by time. A spreadsheet does not tell a date from its midnight."""
    return f"{time:%Y-%m-%dT%H:%M}".removesuffix("T00:00") if time else ""


def number_and_checksum(columns: Mapping[str, str]) -> tuple[str, str]:
    """A listing's `number` and `columns`, from the columns that are not planned with."""
    texts = {heading_key(name): loosely(text).removesuffix(".0") for name, text in columns.items()}
    filled = sorted(each for each in texts.items() if each[1])
    number = next((text for name, text in filled if name in _NUMBER_HEADINGS), "")
    return number, hashlib.sha256(ascii(filled).encode()).hexdigest()[:6] if filled else ""


def powers_of(instance: Instance, job: int) -> list[float]:
    """The mean power on each kind of machine that it may use."""
    assert instance.order_book
    if mode_names(instance, job):
        # It depends on the plan.
        return [0.0]
    minutes = instance.order_book.jobs[job].minutes
    machines = {instance.machine_class[at]: at for at, each in enumerate(minutes) if each}
    return [60 * own_energy(instance, job, at) / (minutes[at] or 1.0) for at in machines.values()]


def listing_of(instance: Instance, job: int) -> Listing:
    """Of an instance as it was read from its job list."""
    assert instance.order_book
    entry = instance.order_book.jobs[job]
    return Listing(
        tuple(dict.fromkeys(each for each in entry.minutes if each)),
        next(iter(powers_of(instance, job)), 0.0),
        wall_time(entry.release),
        wall_time(listed_due(instance, job)),
        family_of(instance, job),
        *number_and_checksum(entry.columns),
    )


def listings_in(instance: Instance) -> Mapping[str, str]:
    """As texts, by the name of each job that a plan mentions."""
    if instance.replanning and instance.replanning.old_places is not None:
        return instance.replanning.listings
    entries = instance.order_book.jobs if instance.order_book and instance.calendar else ()
    return {
        instance.job_name(job): listing_of(instance, job).text()
        for job, entry in enumerate(entries)
        if entry.minutes and not entry.process
    }
