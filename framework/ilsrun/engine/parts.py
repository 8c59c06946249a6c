"""The parts of one worker, by role, and the record of what each did."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeAlias

import attrs

from ilsrun.engine.tolerance import is_below
from ilsrun.plugins.entry import Entry
from ilsrun.result import PartStatistics


@attrs.define
class ActivePart:
    """One part in one role."""

    entry: Entry
    part: Any
    statistics: PartStatistics

    def count(self, counter: str, amount: int = 1) -> None:
        counters = self.statistics.counters
        counters[counter] = counters.get(counter, 0) + int(amount)

    def credit(self, before: float, after: float) -> float:
        """Record a change in cost if it is an improvement. Gives the gain."""
        if not is_below(after, before):
            return 0.0
        self.statistics.improvements += 1
        self.statistics.gain += before - after
        return before - after


PartsByRole: TypeAlias = defaultdict[str, list[ActivePart]]


def total_statistics(rows: Iterable[PartStatistics]) -> tuple[PartStatistics, ...]:
    """One row for each part in each role, summed over the workers."""
    totals: dict[tuple[str, str], PartStatistics] = {}
    for own in rows:
        total = totals.setdefault((own.role, own.name), PartStatistics(own.name, own.role))
        total.calls += own.calls
        total.improvements += own.improvements
        total.gain += own.gain
        # A part that is still at work has had its checks taken off, but not its time added.
        total.seconds += max(0.0, own.seconds)
        for counter, amount in list(own.counters.items()):
            total.counters[counter] = total.counters.get(counter, 0) + amount
    return tuple(totals.values())
