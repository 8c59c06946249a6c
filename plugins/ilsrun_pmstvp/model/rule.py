"""What every built-in rule of the shop can be asked, and helpers for validating its keys."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ilsrun import InputError
from ilsrun.kit import structure
from ilsrun_pmstvp.model.arrays import MAX_MAGNITUDE, Flags
from ilsrun_pmstvp.model.timeline import Timeline, Violation
from ilsrun_pmstvp.model.translation import MOST_SLOTS, Translation
from ilsrun_pmstvp.model.wording import Names


class Stated(NamedTuple):
    """What the user has said about the shop. Each rule reads its own keys."""

    jobs: Sequence[Any]
    machines: Sequence[Any]
    # The keys at the top of the file, as attributes.
    top: Any
    down: Flags  # [machine, slot]
    names: Names
    # The rules that stand before it in `ShopRules`, by their fields there; None if unused.
    earlier: Mapping[str, Any]


class Rule:
    """Its check and its cost read its own data, so that they can catch a wrong translation."""

    name: ClassVar[str]
    # The line of the result that its `cost` goes into.
    cost_line: ClassVar[str] = ""

    @classmethod
    def of(cls, stated: Stated) -> Self | None:
        """None if the instance does not use the rule. Raises InputError for senseless keys."""
        return None

    def violations(self, timeline: Timeline, names: Names) -> Iterator[Violation]:
        return iter(())

    def cost(self, timeline: Timeline) -> float:
        """What it adds to the energy bill."""
        return 0.0

    def translate(self, into: Translation) -> None:
        raise NotImplementedError


def records(tables: Sequence[Mapping[str, Any] | Any], kind: type, place: str) -> tuple[Any, ...]:
    return tuple(
        table if isinstance(table, kind) else structure(table, kind, f"{place}[{index}]")
        for index, table in enumerate(tables)
    )


def by_mode(jobs: Sequence[Any], key: str) -> Iterator[tuple[int, int, str, Any]]:
    """The job, the mode, the place in the file and the value, of a key that modes may override.

    The mode is -1 where the job's own value holds for all its modes.
    """
    for job, keys in enumerate(jobs):
        own = f"jobs[{job}].{key}", getattr(keys, key)
        values = [getattr(mode, key) for mode in keys.modes]
        if all(value is None for value in values):
            yield job, -1, *own
            continue
        for mode, value in enumerate(values):
            place = f"jobs[{job}].modes[{mode}].{key}"
            yield job, mode, *(own if value is None else (place, value))


def labels_of(items: Sequence[Any]) -> tuple[str, ...]:
    """For messages: each one's name in quotes, or else its index."""
    return tuple(repr(each.name) if each.name else str(at) for at, each in enumerate(items))


def flags_of(periods: Sequence[tuple[int, int]], slots: int, place: str) -> Flags:
    """[slot]: whether it lies in one of the periods."""
    flags = np.zeros(slots, dtype=bool)
    for begin, end in periods:
        if not 0 <= begin < end <= slots:
            raise InputError(f"[{begin}, {end}] is no period within the {slots} slots", place=place)
        flags[begin:end] = True
    return flags


def check_amount(value: float | None, place: str) -> None:
    if value is not None and not 0 <= value <= MAX_MAGNITUDE:
        raise InputError(
            f"expected a number from 0 to {MAX_MAGNITUDE:g}, got {value:g}", place=place
        )


def check_slots(value: int | None, place: str, *, signed: bool = False) -> None:
    lowest = -MOST_SLOTS if signed else 0
    if value is not None and not lowest <= value <= MOST_SLOTS:
        raise InputError(f"expected {lowest:,} to {MOST_SLOTS:,} slots, got {value}", place=place)


def check_index(index: int, count: int, noun: str, place: str) -> None:
    if not 0 <= index < count:
        known = f"they count from 0 to {count - 1}" if count else "none is listed"
        raise InputError(f"there is no {noun} {index}; {known}", place=place)
