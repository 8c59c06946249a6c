"""The parts of a configuration, built and seated in their roles."""

from collections import defaultdict
from typing import Any

import attrs

from ilsrun.config import Config
from ilsrun.errors import InputError, PluginError
from ilsrun.files.schema import structure
from ilsrun.plugins.discovery import describe_exception
from ilsrun.plugins.registry import Entry, Registry
from ilsrun.result import PartStatistics
from ilsrun.support.log import log, warn


@attrs.define
class Seat:
    """One part in one role, with the record of what it did there."""

    entry: Entry
    part: Any
    statistics: PartStatistics


Cast = defaultdict[str, list[Seat]]


def blame(entry: Entry, error: BaseException) -> PluginError:
    """The error that ends a run when a part raises."""
    return PluginError(f"{entry.label} raised {describe_exception(error)}")


def call_part(entry: Entry, method: Any, *arguments: Any) -> Any:
    """Call a part outside the search, where it may well find fault with the user's input."""
    try:
        return method(*arguments)
    except (InputError, PluginError):
        raise
    except (Exception, SystemExit) as error:
        raise blame(entry, error) from error


def seat_parts(config: Config, registry: Registry, instance: Any, *, announce: bool) -> Cast:
    """Build each enabled part that takes the instance on, once however many roles it plays."""
    cast: Cast = defaultdict(list)
    built: dict[str, Any] = {}
    for _, role, name in config.search.cast():
        if not config.enabled(name):
            continue
        entry = registry.find(name, config.problem, role)
        if name not in built:
            part: Any = structure(config.parameters(name), entry.cls, f"plugin.{name}")
            reason = (
                call_part(entry, part.declines, instance) if hasattr(part, "declines") else None
            )
            if reason and announce:
                log(f"{name} sits this instance out: {reason}")
            built[name] = None if reason else part
        if built[name] is not None:
            cast[role].append(Seat(entry, built[name], PartStatistics(name, role)))
    if announce and cast["perturbation"] and not cast["repair"]:
        warn("no repair solver is in play, so the perturbations sit this run out")
    return cast


def prepare_parts(cast: Cast) -> None:
    """Let each part do what should not be on the clock."""
    for seat in {seat.entry.name: seat for seats in cast.values() for seat in seats}.values():
        if hasattr(seat.part, "prepare"):
            call_part(seat.entry, seat.part.prepare)


def total_statistics(casts: list[Cast]) -> tuple[PartStatistics, ...]:
    """The statistics of the parts that work on solutions, summed over the workers."""
    totals: dict[tuple[str, str], PartStatistics] = {}
    for cast in casts:
        for role in ("bound", "constructor", "operator", "perturbation", "repair"):
            for own in (seat.statistics for seat in cast.get(role, ())):
                total = totals.setdefault((role, own.name), PartStatistics(own.name, role))
                total.calls += own.calls
                total.improvements += own.improvements
                total.gain += own.gain
                total.seconds += own.seconds
                for counter, amount in list(own.counters.items()):
                    total.counters[counter] = total.counters.get(counter, 0) + amount
    return tuple(totals.values())
