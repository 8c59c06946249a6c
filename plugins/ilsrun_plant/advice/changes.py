"""The changes that can be advised: what each does to an instance, in words, and as data."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.model import unrounded_times
from ilsrun_plant.model.breaks import with_breaks
from ilsrun_plant.model.holdings import is_held_throughout, tools_of
from ilsrun_plant.model.optional_parts import job_rules
from ilsrun_plant.model.orders import order_label
from ilsrun_plant.model.unrounded_times import UnroundedPhrases, slot_hours
from ilsrun_pmstvp import Instance, wording
from ilsrun_pmstvp.analysis import stated_limits
from ilsrun_pmstvp.records import Link

# Of `Instance.replace`.
Arguments = dict[str, Any]


class Change:
    kind: ClassVar[str]
    # The heading of several of this kind, with a place for their number.
    several: ClassVar[str]

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        """Add itself to the arguments, which other changes share."""
        raise NotImplementedError

    def words(self, instance: Instance) -> str:
        raise NotImplementedError

    def data(self, instance: Instance) -> dict[str, Any]:
        """In names, clock times, minutes and kW where the instance has them; else as it counts."""
        raise NotImplementedError

    @classmethod
    def heading(cls, instance: Instance, changes: Sequence[Any]) -> str:
        return cls.several.format(len(changes))


def changed(instance: Instance, changes: Iterable[Change]) -> Instance:
    arguments: Arguments = {}
    for change in changes:
        change.edit(instance, arguments)
        # The other changes count on the new number of slots.
        if "buy" in arguments:
            instance, arguments = instance.replace(**arguments), {}
    return with_breaks(instance.replace(**arguments)) if arguments else instance


def _editable(arguments: Arguments, key: str, present: Any) -> Any:
    """The argument as a copy that may be edited."""
    if key not in arguments:
        arguments[key] = present.copy()
    return arguments[key]


def job_data(instance: Instance, job: int) -> str | int:
    return instance.job_names[job] if instance.job_names else job


def time_data(instance: Instance, slot: int) -> str | int:
    return instance.calendar.time_of(slot).isoformat() if instance.calendar else slot


@attrs.frozen
class Later(Change):
    kind: ClassVar[str] = "later"

    job: int
    end: int

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        _editable(arguments, "due", instance.due)[self.job] = self.end

    def slots(self, instance: Instance) -> float:
        """Past the time as it was written."""
        written, calendar = unrounded_times.due_time(instance, self.job), instance.calendar
        due = calendar.slot_at(written) if written and calendar else int(instance.due[self.job])
        return self.end - due

    def words(self, instance: Instance) -> str:
        return (
            f"let {wording.job(instance, self.job)} end by {wording.moment(instance, self.end)} "
            f"instead of {UnroundedPhrases(instance).due(self.job)}, "
            f"{wording.duration(instance, self.slots(instance))} later"
        )

    def data(self, instance: Instance) -> dict[str, Any]:
        return {"job": job_data(instance, self.job), "end": time_data(instance, self.end)}

    @classmethod
    def heading(cls, instance: Instance, changes: Sequence["Later"]) -> str:
        total = wording.duration(instance, sum(each.slots(instance) for each in changes))
        return f"let {len(changes)} jobs end later, by {total} in all"


@attrs.frozen
class LeaveOut(Change):
    """The jobs of one order. They keep their numbers, but may run nowhere and need not run."""

    kind: ClassVar[str] = "leave out"

    jobs: tuple[int, ...]
    is_whole_order: bool = True

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        if "allowed" not in arguments:
            arguments["allowed"] = instance.may_run
        arguments["allowed"][list(self.jobs)] = False
        rules = _editable(arguments, "job_rules", job_rules(instance))
        for job in self.jobs:
            rules[job] = attrs.evolve(rules[job], skip_cost=0.0)

    def subject(self, instance: Instance) -> str:
        if self.is_whole_order:
            return order_label(instance, list(self.jobs))
        return " and ".join(wording.job(instance, job) for job in self.jobs)

    def words(self, instance: Instance) -> str:
        return f"leave out {self.subject(instance)}"

    def data(self, instance: Instance) -> dict[str, Any]:
        return {"jobs": [job_data(instance, job) for job in self.jobs]}

    @classmethod
    def heading(cls, instance: Instance, changes: Sequence["LeaveOut"]) -> str:
        return f"leave out {len(changes)} {'orders' if instance.order_book else 'jobs'}"


@attrs.frozen
class LongerWait(Change):
    kind: ClassVar[str] = "longer wait"
    several: ClassVar[str] = "allow {} longer waits"

    job: int
    # In the job's `after`.
    index: int
    link: Link

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        rules = _editable(arguments, "job_rules", job_rules(instance))
        after = list(rules[self.job].after)
        after[self.index] = self.link
        rules[self.job] = attrs.evolve(rules[self.job], after=tuple(after))

    def words(self, instance: Instance) -> str:
        return (
            f"let {wording.job(instance, self.job)} wait up to "
            f"{wording.duration(instance, self.link.max_wait or 0)} after "
            f"{wording.job(instance, self.link.job)}"
        )

    def data(self, instance: Instance) -> dict[str, Any]:
        unit = instance.calendar.slot_minutes if instance.calendar else 1
        return {
            "job": job_data(instance, self.job),
            "after": job_data(instance, self.link.job),
            "max_wait": (self.link.max_wait or 0) * unit,
        }


@attrs.frozen
class MayPause(Change):
    kind: ClassVar[str] = "pauses"
    several: ClassVar[str] = "let {} jobs pause"

    job: int

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        rules = _editable(arguments, "job_rules", job_rules(instance))
        uses = tuple(
            attrs.evolve(use, through_pauses=True)
            if use.resource in tools_of(instance) and is_held_throughout(use)
            else use
            for use in rules[self.job].uses
        )
        rules[self.job] = attrs.evolve(rules[self.job], pauses=True, uses=uses)

    def words(self, instance: Instance) -> str:
        return f"let {wording.job(instance, self.job)} {self._how(instance)}"

    def data(self, instance: Instance) -> dict[str, Any]:
        return {"job": job_data(instance, self.job)}

    @staticmethod
    def _how(instance: Instance) -> str:
        if instance.order_book is None:
            return 'pause while its machine is down: set "pauses": true'
        # Only then is the column read. A plant that has any rule of the shop is of version 2.
        version = "" if instance.terms else ", which needs version = 2 in the plant file"
        rule = instance.shop.resources
        away = " or a resource is away" * bool(rule and np.ptp(rule.capacity, axis=1).any())
        how = f"set pauses = yes in the job list{version}"
        return f"pause while its machine cannot work{away}: {how}"


@attrs.frozen
class ChangeoversMayPause(Change):
    kind: ClassVar[str] = "changeovers pause"

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        assert instance.terms
        entries = instance.terms.changeovers
        arguments["changeovers"] = [attrs.evolve(each, pauses=True) for each in entries]

    def words(self, instance: Instance) -> str:
        return "let changeovers lie before or across a break: set pauses = true in their entries"

    def data(self, instance: Instance) -> dict[str, Any]:
        return {}


@attrs.frozen
class WithoutRule(Change):
    """Of another package. What would make it milder is not known."""

    kind: ClassVar[str] = "without a rule"
    several: ClassVar[str] = "do without {} rules"

    name: str

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        rules = arguments.get("rules", instance.added_rules)
        arguments["rules"] = [rule for rule in rules if rule.name != self.name]

    def words(self, instance: Instance) -> str:
        return f"do without the rule {self.name!r}"

    def data(self, instance: Instance) -> dict[str, Any]:
        return {"rule": self.name}


@attrs.frozen
class Timed(Change):
    """It holds from `begin` up to `end`."""

    begin: int
    end: int

    def can_narrow(self, instance: Instance) -> bool:
        """A figure that never varies is simpler to change for the whole period."""
        return True

    def _times(self, instance: Instance) -> dict[str, Any]:
        return {"from": time_data(instance, self.begin), "to": time_data(instance, self.end)}


def _varies(values: Floats) -> bool:
    return bool(values.min() != values.max())


@attrs.frozen
class MorePower(Timed):
    kind: ClassVar[str] = "more power"
    several: ClassVar[str] = "raise both limits on power"

    limit: Literal["cap", "grid_limit"]
    # As energy in a slot.
    amount: float

    def _key(self, instance: Instance) -> str:
        return "power_limit" if self.limit == "cap" and instance.order_book else self.limit

    def _present(self, instance: Instance) -> Floats:
        return getattr(stated_limits(instance), self.limit)  # type: ignore[no-any-return]

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        for key, values in stated_limits(instance)._asdict().items():
            _editable(arguments, key, values)
        arguments[self.limit][self.begin : self.end] += self.amount

    def can_narrow(self, instance: Instance) -> bool:
        return _varies(self._present(instance))

    def words(self, instance: Instance) -> str:
        name = self._key(instance).replace("_", " ")
        more = f"raise the {name} by {wording.power(instance, self.amount)}"
        if self.can_narrow(instance):
            return f"{more} {wording.period(instance, self.begin, self.end)}"
        old = self._present(instance)[0]
        # Rounding the sum down would advise too little.
        new = old + self.amount
        is_exact = math.isclose(
            float(f"{new / slot_hours(instance):g}") * slot_hours(instance), new
        )
        figures = f", from {wording.power(instance, old)} to {wording.power(instance, new)}"
        return more + figures * is_exact

    def data(self, instance: Instance) -> dict[str, Any]:
        amount = float(f"{self.amount / slot_hours(instance):.12g}")
        return {"limit": self._key(instance), "by": amount} | self._times(instance)


@attrs.frozen
class MoreOfResource(Timed):
    kind: ClassVar[str] = "more of a resource"
    several: ClassVar[str] = "provide more of {} resources"

    resource: int
    amount: float

    def _present(self, instance: Instance) -> Floats:
        assert instance.shop.resources
        return instance.shop.resources.capacity[self.resource]  # type: ignore[no-any-return]

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        assert instance.terms
        capacity = self._present(instance).copy()
        capacity[self.begin : self.end] += self.amount
        resources = _editable(arguments, "resources", list(instance.terms.resources))
        resources[self.resource] = attrs.evolve(
            resources[self.resource], capacity=tuple(capacity.tolist())
        )

    def can_narrow(self, instance: Instance) -> bool:
        return _varies(self._present(instance))

    def words(self, instance: Instance) -> str:
        assert instance.shop.resources
        label = instance.shop.resources.labels[self.resource]
        more = f"provide {self.amount:g} more of resource {label}"
        if self.can_narrow(instance):
            return f"{more} {wording.period(instance, self.begin, self.end)}"
        old = self._present(instance)[0]
        return f"{more}, {old + self.amount:.10g} instead of {old:.10g}"

    def data(self, instance: Instance) -> dict[str, Any]:
        assert instance.terms
        name = instance.terms.resources[self.resource].name or self.resource
        return {"resource": name, "by": self.amount} | self._times(instance)


@attrs.frozen
class MachineTime(Timed):
    kind: ClassVar[str] = "machine time"

    machine: int

    def edit(self, instance: Instance, arguments: Arguments) -> None:
        if "down" not in arguments:
            arguments["down"] = instance.is_down
        arguments["down"][self.machine, self.begin : self.end] = False

    def words(self, instance: Instance) -> str:
        closures = unrounded_times.closures(instance, self.machine, self.begin, self.end)
        states = " and ".join(map(unrounded_times.closure_words, closures[:2])) or "down then"
        return (
            f"let {wording.machine(instance, self.machine)} work "
            f"{wording.duration(instance, self.end - self.begin)} more, "
            f"{wording.period(instance, self.begin, self.end)}; it is {states}"
        )

    def data(self, instance: Instance) -> dict[str, Any]:
        names = instance.machine_names
        return {"machine": names[self.machine] if names else self.machine} | self._times(instance)

    @classmethod
    def heading(cls, instance: Instance, changes: Sequence["MachineTime"]) -> str:
        total = wording.duration(instance, int(np.sum([each.end - each.begin for each in changes])))
        return f"let machines work {total} more"
