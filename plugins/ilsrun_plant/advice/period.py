"""A longer planning period. What lies beyond the old one is not known, and so is assumed."""

import math
from typing import Any, ClassVar

import attrs
import numpy as np

from ilsrun_plant.advice.changes import Arguments, Change, time_data
from ilsrun_plant.common.arrays import Flags, Ints
from ilsrun_plant.common.spec import AMOUNTS, PRICES
from ilsrun_plant.model import unrounded_times
from ilsrun_plant.model.period import has_open_end
from ilsrun_pmstvp import Instance, wording
from ilsrun_pmstvp.analysis import stated_limits

DAY_MINUTES, WEEK_MINUTES = 1440, 7 * 1440


@attrs.frozen
class LongerPeriod(Change):
    kind: ClassVar[str] = "longer period"

    slots: int

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        old, cycle = instance.n_slots, _cycle(instance)
        source = np.concatenate([np.arange(old), old - cycle + np.arange(self.slots) % cycle])
        arguments |= {key: getattr(instance, key)[source] for key in (*PRICES, *AMOUNTS)}
        arguments |= {key: each[source] for key, each in stated_limits(instance)._asdict().items()}
        arguments |= {"down": _down(instance, source)} | _windows(instance, len(source))
        if instance.terms:
            arguments["resources"] = [
                attrs.evolve(each, capacity=tuple(np.array(each.capacity)[source].tolist()))
                if isinstance(each.capacity, tuple)
                else each
                for each in instance.terms.resources
            ]
            arguments["stocks"] = [
                attrs.evolve(each, demand=tuple(np.array(each.demand)[source].tolist()))
                if isinstance(each.demand, tuple)
                else each
                for each in instance.terms.stocks
            ]
        if instance.bill_terms and (limit := instance.bill_terms.export_limit) is not None:
            arguments["export_limit"] = limit[source]
        if instance.bill_terms:
            arguments["scenarios"] = [
                _extended(each, (*PRICES, *AMOUNTS), source)
                for each in instance.bill_terms.scenarios
            ]
        if book := instance.order_book:
            arguments["order_book"] = _extended(book, ("power_limit", "grid_limit"), source)

    def words(self, instance: Instance) -> str:
        end = wording.moment(instance, instance.n_slots + self.slots)
        subject = "the time after the period (open_end.until)" * has_open_end(instance)
        later = f"{wording.duration(instance, self.slots)} later, at {end}"
        words = f"end {subject or 'the period'} {later}"
        if not _has_varying_rules(instance):
            return words
        cycle = _cycle(instance)
        minutes = cycle * instance.calendar.slot_minutes if instance.calendar else 0
        model = {DAY_MINUTES: "a day earlier", WEEK_MINUTES: "a week earlier"}.get(
            minutes, "at the old end"
        )
        return f"{words}, if working hours and limits are then as {model}"

    def data(self, instance: Instance) -> dict[str, Any]:
        return {"end": time_data(instance, instance.n_slots + self.slots)}


def _cycle(instance: Instance) -> int:
    """The added slots repeat the last so many: a week or a day, if the period holds one."""
    for minutes in (WEEK_MINUTES, DAY_MINUTES) if instance.calendar else ():
        assert instance.calendar
        slots, rest = divmod(minutes, instance.calendar.slot_minutes)
        if not rest and slots <= instance.n_slots:
            return slots
    return 1


def _extended(record: Any, keys: tuple[str, ...], source: Ints) -> Any:
    series = {key: getattr(record, key) for key in keys}
    return attrs.evolve(
        record, **{key: each[source] for key, each in series.items() if each is not None}
    )


def _down(instance: Instance, source: Ints) -> Flags:
    down = instance.is_down[:, source]
    for closure in instance.order_book.closures if instance.order_book else ():
        begin, end = unrounded_times.slots_of(instance, closure)
        down[closure.machine, max(begin, instance.n_slots) : max(end, 0)] = True
    return down


def _windows(instance: Instance, slots: int) -> Arguments:
    """What the old end had cut off comes back."""
    old, calendar = instance.n_slots, instance.calendar
    release, due = instance.release.copy(), np.where(instance.due == old, slots, instance.due)
    for job in range(instance.n_jobs) if calendar else ():
        assert calendar
        if release[job] == old and (moment := unrounded_times.written_release(instance, job)):
            release[job] = max(old, math.ceil(calendar.slot_at(moment)))
        if instance.due[job] == old and (moment := unrounded_times.written_due(instance, job)):
            due[job] = max(old, math.floor(calendar.slot_at(moment)))
    return {"release": release, "due": due}


def _has_varying_rules(instance: Instance) -> bool:
    """If not, there is nothing to assume."""
    limits, resources = stated_limits(instance), instance.shop.resources
    series = [*limits, *(resources.capacity if resources else ())]
    if np.isfinite(limits).any():
        scenarios = instance.bill.scenarios
        series += [*scenarios.base_load, *scenarios.solar]
    return bool(instance.down.any()) or any(each.min() != each.max() for each in series)
