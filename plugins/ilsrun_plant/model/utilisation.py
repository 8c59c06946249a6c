"""How much of its time each machine group and resource is in use, week by week."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from ilsrun_plant.common.arrays import Flags, Floats
from ilsrun_plant.model.holdings import holdings_of, resource_names, tools_of
from ilsrun_plant.model.machine_groups import machine_groups
from ilsrun_plant.model.optional_parts import first_open_slot, machine_label
from ilsrun_plant.model.period import period_end
from ilsrun_pmstvp import Instance, wording
from ilsrun_pmstvp.analysis import Evaluation

MACHINES, RESOURCE, TOOL = "machines", "resource", "tool"


class Week(NamedTuple):
    """A calendar week, or the part of one that lies on one side of the period's end."""

    first_day: date
    begin: int
    end: int
    is_provisional: bool

    @property
    def label(self) -> str:
        return f"{self.first_day.day} {self.first_day:%b}"


class Load(NamedTuple):
    name: str
    kind: str
    # By slot, in machines or in units of the resource.
    used: Floats
    available: Floats

    def share(self, begin: int, end: int) -> float | None:
        """None if it is not available in these slots."""
        available = self.available[begin:end].sum()
        return float(self.used[begin:end].sum() / available) if available else None

    @property
    def last_end(self) -> int:
        return int(np.flatnonzero(self.used).max(initial=-1)) + 1


class Utilisation:
    """A machine is in use during jobs and changeovers. The past of a re-plan does not count."""

    def __init__(self, plan: Evaluation) -> None:
        self._plan, self._instance = plan, plan.instance
        self.now, self.period_end = first_open_slot(plan.instance), period_end(plan.instance)

    @cached_property
    def loads(self) -> list[Load]:
        """Machine groups, resources and tools, each the busiest first. Empty without a calendar."""
        if self._instance.calendar is None or self.now >= self.period_end:
            return []
        loads = [*self._of_machines(), *self._of_resources()]
        kinds = (MACHINES, RESOURCE, TOOL)
        return sorted(loads, key=lambda each: (kinds.index(each.kind), -self.overall(each)))

    def until(self, load: Load) -> int:
        """The period's end or, if that is later, the end of its last work."""
        return max(self.period_end, load.last_end)

    def overall(self, load: Load) -> float:
        return load.share(self.now, self.until(load)) or 0.0

    @property
    def is_worth_a_table(self) -> bool:
        """Rather than one figure, which the bottleneck's line gives."""
        return len(self.loads) * len(self.weeks) > 1

    @cached_property
    def bottleneck(self) -> Load | None:
        """The one with the highest overall load. Machines win a tie with what their jobs hold."""
        used = (each for each in self.loads if self.overall(each))
        return max(used, key=lambda each: round(self.overall(each), 9), default=None)

    @cached_property
    def weeks(self) -> list[Week]:
        """Up to the last with any work."""
        calendar = self._instance.calendar
        if calendar is None or not self.loads:
            return []
        last, first = max(map(self.until, self.loads)), calendar.time_of(self.now)
        monday = datetime.combine(first.date() - timedelta(first.weekday()), time(), first.tzinfo)
        edges = {self.now, self.period_end}
        while max(edges) < last or calendar.slot_at(monday) < self.period_end:
            monday += timedelta(weeks=1)
            slot = ceil(calendar.slot_at(monday))
            if slot < self.period_end or last > self.period_end:
                edges.add(min(slot, self._instance.n_slots))
        cuts = sorted(edges)
        return [
            Week(calendar.time_of(begin).date(), begin, end, begin >= self.period_end)
            for begin, end in pairwise(cuts)
        ]

    def _of_machines(self) -> Iterator[Load]:
        instance, timeline = self._instance, self._plan.timeline
        is_up, classes = ~instance.is_down, instance.machine_class
        eligible = instance.allowed[:, classes]
        shortest = np.where(eligible, instance.lengths[:, classes], np.inf).min(axis=1)
        is_open = timeline.placed & (timeline.end > self.now) & eligible.any(axis=1)
        last = max(int(timeline.end[is_open].max(initial=0)), self.period_end)
        capacity = is_up[:, self.now : last].sum(axis=1).astype(np.float64)
        for group in machine_groups(eligible[is_open], shortest[is_open], capacity):
            used, available = (
                each[group].sum(axis=0).astype(np.float64) for each in (self._plan.is_busy, is_up)
            )
            yield Load(_group_name(instance, group), MACHINES, used, available)

    def _of_resources(self) -> Iterator[Load]:
        """A resource is available only while a machine works on which it is needed."""
        instance, timeline = self._instance, self._plan.timeline
        if not (holdings := holdings_of(instance, timeline)):
            return
        assert instance.terms
        names, tools, is_up = resource_names(instance), tools_of(instance), ~instance.is_down
        assert instance.shop.resources
        used = instance.shop.resources.amounts(timeline)
        serves: Flags = np.zeros((len(names), instance.n_machines), dtype=bool)
        for each in holdings:
            serves[each.resource, timeline.machine[each.job]] = True
        for at in np.flatnonzero(used[:, self.now :].any(axis=1)).tolist():
            is_needed = is_up[serves[at]].any(axis=0) | (used[at] > 0)
            available = is_needed * np.asarray(instance.terms.resources[at].capacity, np.float64)
            yield Load(names[at], TOOL if at in tools else RESOURCE, used[at], available)


def _group_name(instance: Instance, machines: list[int]) -> str:
    *others, last = names = [machine_label(instance, at) for at in machines]
    if len(names) > wording.MOST_NAMES:
        return wording.listed(names)
    return f"{', '.join(others)} and {last}" if others else last
