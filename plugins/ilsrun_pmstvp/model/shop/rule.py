"""What every rule of the shop can be asked."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model.arrays import MAX_MAGNITUDE, Floats
from ilsrun_pmstvp.model.timeline import Timeline, Violation
from ilsrun_pmstvp.model.wording import Names

# Longer than any horizon, and short enough to add up in 32 bits.
MOST_SLOTS = 10_000_000


class Rule:
    # By which parts state that they handle it.
    name: ClassVar[str]
    # The line of the result that its `cost` goes into.
    cost_line: ClassVar[str] = ""

    def violations(self, timeline: Timeline, names: Names) -> Iterator[Violation]:
        return iter(())

    def cost(self, timeline: Timeline) -> float:
        """What it adds to the energy bill."""
        return 0.0

    def cost_units(self) -> Floats:
        """Amounts of which `cost` is always a sum of whole multiples."""
        return np.empty(0)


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
