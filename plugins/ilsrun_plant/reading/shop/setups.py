"""Set-up times that are saved after a job with the same tool or article, as changeovers.

The model knows one family for each job. So a job's family here names its tool or article as well
as the family that the planner gave it, and a changeover is the set-up plus that family's.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ilsrun import InputError
from ilsrun.kit import fold
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.orders.uses import Demand
from ilsrun_plant.reading.shop.changeover_tables import ChangeoverEntry, Effort
from ilsrun_plant.reading.shop.changeovers import specificity
from ilsrun_plant.reading.shop.machines import Machine

# For a machine of which neither the tool nor the family is known. Its first job needs its set-up.
NOT_SET_UP = "no set-up"
MAX_PAIRS = 500_000
_JOIN, _LENGTH = " + ", " @ "


def without_tool(family: str) -> str:
    """The planner's own family in a name that was joined here. Any other name stays whole."""
    return family.split(_LENGTH)[0].rpartition(_JOIN)[2] if _JOIN in family else family


class _State(NamedTuple):
    """What a machine is set up for. Either may be empty."""

    item: str
    family: str


class Setups:
    def __init__(
        self, jobs: Sequence[Job], machines: Sequence[Machine], changes: Sequence[ChangeoverEntry]
    ) -> None:
        """`changes` are those between the planner's families."""
        self._changes = sorted(changes, key=specificity, reverse=True)
        sides = (side for change in changes for side in (change.old, change.new))
        self._families = {fold(each) for each in (*sides, *(j.family for j in jobs)) if each}
        self._states: dict[str, _State] = {}
        # For each machine: the families of the jobs that it may run, with their set-up times.
        self._targets: list[dict[str, float]] = [{} for _ in machines]
        self._needs: dict[str, tuple[Demand, ...]] = {}
        self._spellings: dict[str, str] = {}
        self.of_jobs = self._name_jobs(jobs)
        started = {
            machine: name
            for job, name in zip(jobs, self.of_jobs, strict=True)
            if job.has_started and (machine := job.only_machine(len(machines))) is not None
        }
        self.of_machines = [
            self._name_machine(machine, started.get(at), self._targets[at])
            for at, machine in enumerate(machines)
        ]

    def _name(self, item: str | None, family: str | None, suffix: str = "") -> str:
        name = _JOIN.join(filter(None, (item, family))) + suffix
        name = self._spellings.setdefault(fold(name), name)
        self._states[name] = _State(fold(item or ""), fold(family or ""))
        return name

    def _name_jobs(self, jobs: Sequence[Job]) -> list[str]:
        names = []
        for job in jobs:
            # Of several modes on one machine, the longest set-up counts.
            runs = sorted(job.runs, key=lambda run: run.setup)
            setups = {at: run.setup for run in runs for at in run.allowed(len(self._targets))}
            name, tries = self._name(job.set_up_for, job.family), 1
            # Jobs with one tool and different set-up times need families of their own.
            while self._needs.setdefault(name, job.setup_needs) != job.setup_needs or any(
                self._targets[at].get(name, own) != own for at, own in setups.items()
            ):
                tries += 1
                name = self._name(job.set_up_for, job.family, f"{_LENGTH}{tries}")
            for at, own in setups.items():
                self._targets[at][name] = own
            names.append(name)
        return names

    def _name_machine(
        self, machine: Machine, running: str | None, targets: dict[str, float]
    ) -> str | None:
        if machine.holds:
            fitting = {n for n in targets if self._states[n].item == fold(machine.holds)}
            if not machine.family and len(fitting) == 1:
                return fitting.pop()
        if machine.holds or (machine.family and running is None):
            return self._name(machine.holds, machine.family)
        return running or (NOT_SET_UP if any(targets.values()) else None)

    def _state(self, name: str) -> _State | None:
        """Also of a name from an old plan, whose jobs have left the list."""
        if name in self._states or name == NOT_SET_UP:
            return self._states.get(name)
        item, is_joined, family = name.split(_LENGTH)[0].rpartition(_JOIN)
        if not is_joined and fold(family) not in self._families:
            item, family = family, ""
        return _State(fold(item), fold(family))

    def _between(self, machine: int, old: str, new: str) -> Effort:
        for change in self._changes:
            sides = (change.old, old), (change.new, new)
            fits = all(old != new if side is None else fold(side) == own for side, own in sides)
            if fits and (change.machines is None or machine in change.machines):
                return change.effort
        return Effort(0.0)

    def _efforts(self, machine: int, olds: Iterable[str]) -> Iterator[tuple[str, str, Effort]]:
        known: dict[tuple[str, str], Effort] = {}
        for name in olds:
            old = self._state(name)
            for target, setup in self._targets[machine].items():
                new = self._states[target]
                if old is None:
                    yield name, target, self._with_setup(Effort(0.0), target, setup)
                    continue
                if (pair := (old.family, new.family)) not in known:
                    known[pair] = self._between(machine, *pair)
                needed = setup * (old.item != new.item)
                yield name, target, self._with_setup(known[pair], target, needed)

    def _with_setup(self, effort: Effort, target: str, minutes: float) -> Effort:
        """A resource that both the set-up and the change of family need is held once."""
        if not minutes:
            return effort
        needs = {need.resource: need for need in (*(effort.needs or ()), *self._needs[target])}
        return effort._replace(minutes=effort.minutes + minutes, needs=tuple(needs.values()))

    def after(self, machine: int, old: str) -> Iterator[tuple[str, Effort]]:
        """The changeovers from a family that `changeovers` does not know on this machine."""
        if old not in self._targets[machine] and old not in self.of_machines:
            yield from ((new, effort) for _, new, effort in self._efforts(machine, [old]))

    def changeovers(self) -> list[ChangeoverEntry]:
        """Between all that can follow each other."""
        pairs = sum(len(each) ** 2 for each in set(map(frozenset, self._targets)))
        if pairs > MAX_PAIRS:
            raise InputError(
                f"the set-ups make {pairs:,} pairs of tools or articles, more than the limit of "
                f"{MAX_PAIRS:,}; with setup_saved_by = [] they count as run time",
                place="jobs",
            )
        machines: dict[tuple[str | None, str, Effort], set[int]] = {}
        for at, targets in enumerate(self._targets):
            firsts = (each for each in self.of_machines if each is not None)
            olds = dict.fromkeys([*targets, *firsts])
            by_target: dict[str, dict[str, Effort]] = {name: {} for name in targets}
            for old, new, effort in self._efforts(at, olds):
                by_target[new][old] = effort
            for new, efforts in by_target.items():
                # One entry stands for any other family, so that only the exceptions are listed.
                usual = Counter(efforts.values()).most_common(1)[0][0]
                listed: dict[str | None, Effort] = {None: usual} if any(usual[:3]) else {}
                for old, effort in efforts.items():
                    if any(effort[:3]) if old == new else effort != usual:
                        listed[old] = effort
                for side, effort in listed.items():
                    machines.setdefault((side, new, effort), set()).add(at)
        return [
            ChangeoverEntry(old, new, frozenset(each), *effort[:3], None, "jobs", *effort[3:])
            for (old, new, effort), each in machines.items()
        ]
