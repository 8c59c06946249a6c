"""Machines that are switched on and off, with a warm-up before and a cool-down after."""

from collections import Counter
from collections.abc import Iterator
from typing import ClassVar

import attrs

from ilsrun import InputError
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import as_numbers
from ilsrun_pmstvp.model.pickling import since_3
from ilsrun_pmstvp.model.primitives import MachineStates, Periods, Ramps, Stretch
from ilsrun_pmstvp.model.rule import Rule, Stated, check_amount, check_slots
from ilsrun_pmstvp.model.timeline import Violation
from ilsrun_pmstvp.model.translation import Translation
from ilsrun_pmstvp.model.wording import Names


@attrs.frozen(slots=False, kw_only=True)
class MachineKeys:
    # The profile that runs directly before each period in which it is on. With it, the machine is
    # switched. It draws nothing while it is off, as it is during downtime.
    warm_up: tuple[float, ...] | None = None
    # The profile that runs directly after each such period. None follows the last slot.
    cool_down: tuple[float, ...] = ()
    # Whether a switched machine is on at the start.
    starts_on: bool = False
    # A cost for each warm-up.
    start_cost: float = since_3(0.0)
    # The least slots for which it stays on, unless the period `starts_on` or reaches the last slot.
    min_on: int = since_3(0)


@attrs.frozen(eq=False)
class Switching(MachineStates, Rule):
    name: ClassVar[str] = "switching"

    @classmethod
    def of(cls, stated: Stated) -> "Switching | None":
        ramps = {}
        for machine, keys in enumerate(stated.machines):
            warm_up, cool_down, starts_on = keys.warm_up, keys.cool_down, keys.starts_on
            place = f"machines[{machine}]"
            check_amount(keys.start_cost, f"{place}.start_cost")
            check_slots(keys.min_on, f"{place}.min_on")
            if warm_up is not None:
                before = as_numbers(warm_up, f"{place}.warm_up")
                after = as_numbers(cool_down, f"{place}.cool_down")
                ramps[machine] = Ramps(before, after, starts_on, keys.start_cost, keys.min_on)
            elif cool_down:
                raise InputError(
                    "only a machine with a warm_up is switched off; give it one, which may be []",
                    place=f"{place}.cool_down",
                )
        return cls(ramps, stated.down) if ramps else None

    def translate(self, into: Translation) -> None:
        into.tables["machine_states"] = MachineStates(self.ramps, self.down)

    def start_costs(self, periods: Periods) -> float:
        """It depends on the periods and not on the jobs, so it stands apart from `cost`."""
        counts = Counter(period[0] for period in periods)
        return sum(
            ramps.start_cost * max(counts[machine] - ramps.starts_on, 0)
            for machine, ramps in self.ramps.items()
        )

    def faults(self, periods: Periods, names: Names) -> Iterator[Violation]:
        """What is wrong with the periods themselves, whatever the jobs."""
        free_from: dict[int, int] = {}
        for each in self.stretches(periods):
            is_first = each.machine not in free_from
            if found := self._fault(each, free_from.get(each.machine, 0), is_first, names):
                subject = wording.machine(names, each.machine)
                message = f"{subject} is on {wording.period(names, each.begin, each.end)}, but "
                slots = range(each.begin, each.end)
                yield Violation("switching", message + found[0], (), each.machine, slots, found[1])
            free_from[each.machine] = each.last
        for machine, ramps in self.ramps.items():
            if ramps.starts_on and machine not in free_from:
                message = f"{wording.machine(names, machine)} starts on, but has no such period"
                yield Violation("switching", message, machine=machine)

    def _fault(
        self, stretch: Stretch, free_from: int, is_first: bool, names: Names
    ) -> tuple[str, dict[str, int]] | None:
        """In words, and the amounts of the violation."""
        ramps = self.ramps[stretch.machine]
        if is_first and ramps.starts_on and stretch.begin != 0:
            return "it starts on, so its first period must begin with the horizon", {}
        if stretch.first < free_from:
            since = "the horizon begins" if is_first else "it has cooled down"
            return (
                f"would have to warm up from {wording.moment(names, stretch.first)}, "
                f"before {since} at {wording.moment(names, free_from)}"
            ), {"free_from": free_from}
        if stretch.last > self.down.shape[1]:
            return "that leaves it no time to cool down before the horizon ends", {}
        if (hit := self.down[stretch.machine, stretch.first : stretch.last]).any():
            slot = stretch.first + int(hit.argmax())
            when = wording.moment(names, slot)
            words = f"it is down at {when}, when it must be neither on nor warming or cooling"
            return words, {"down_at": slot}
        is_cut = (is_first and ramps.starts_on) or stretch.end == self.down.shape[1]
        if stretch.end - stretch.begin < ramps.min_on and not is_cut:
            least = wording.duration(names, ramps.min_on)
            return f"it must stay on for at least {least}", {"min_on": ramps.min_on}
        return None
