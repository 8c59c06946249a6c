"""Sequence-dependent family setups, each in the last slots before the job that needs it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from ilsrun import InputError
from ilsrun.kit import located, structure
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints, prefix_sums, spans
from ilsrun_pmstvp.model.pickling import pickled_in, since_3
from ilsrun_pmstvp.model.primitives import Transitions
from ilsrun_pmstvp.model.rule import Rule, Stated, check_amount, check_index, check_slots
from ilsrun_pmstvp.model.tables import as_base, as_table
from ilsrun_pmstvp.model.timeline import Cells, Timeline, Violation
from ilsrun_pmstvp.model.translation import Translation
from ilsrun_pmstvp.model.wording import Names
from ilsrun_pmstvp.rules.uses import Use

MAX_ENTRIES = 1_000_000
# Families squared, times the machines that differ in their changeovers.
MAX_TABLE_CELLS = 25_000_000


@attrs.frozen
class _Effort:
    # The machines on which the entry holds. By default, all.
    machines: tuple[int, ...] | None = None
    # How long it takes.
    slots: int = 0
    # Its energy in each slot.
    draw: float = 0.0
    # What it costs besides energy.
    cost: float = 0.0


# `Changeover` cannot inherit these two, since callers pass its fields by position.
@attrs.frozen
class _Keys(_Effort):
    """An entry also has `from` and `to`, its families. One left out stands for any other.

    A changeover runs directly before its job, and may precede the job's release. The last entry
    that fits counts.
    """

    # The resources that it holds, written as a job's.
    uses: tuple[Use, ...] = ()
    # It takes the machine's last open slots before the job, so it may lie before or across a break.
    # Not on a machine with a warm-up.
    pauses: bool = False


@pickled_in("shop.changeovers")
@attrs.frozen
class Changeover(_Effort):
    """An entry as the user gives it. A side that is None stands for any other family."""

    old: str | None = None
    new: str | None = None
    uses: tuple[Use, ...] = since_3(())
    pauses: bool = since_3(False)

    @classmethod
    def from_data(cls, data: Any, place: str) -> "Changeover":
        if isinstance(data, cls):
            return data
        if not isinstance(data, Mapping):
            raise InputError("expected a table", place=place)
        # `from` cannot be the name of a field.
        rest = {key: value for key, value in data.items() if key not in ("from", "to")}
        sides = structure(
            {key: data.get(key) for key in ("from", "to")}, dict[str, str | None], place
        )
        effort = attrs.asdict(structure(rest, _Keys, place), recurse=False)
        return cls(**effort, old=sides["from"], new=sides["to"])

    def to_data(self) -> dict[str, Any]:
        data = {"from": self.old, "to": self.new, "machines": self.machines}
        effort = {"slots": self.slots, "draw": self.draw, "cost": self.cost}
        effort |= {"uses": as_table(self.uses), "pauses": self.pauses}
        return {key: value for key, value in data.items() if value is not None} | {
            key: value for key, value in effort.items() if value
        }


class Setups(NamedTuple):
    """The changeovers of a schedule that take time."""

    job: Ints
    # The job before it on the machine, or -1.
    previous: Ints
    begin: Ints
    # The job's start, unless the changeover pauses and the machine is down just before that.
    end: Ints
    draw: Floats
    entry: Ints


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # What it needs the machine to be set up for.
    family: str = ""


@attrs.frozen(slots=False, kw_only=True)
class MachineKeys:
    # What it is set up for at the start. Without it, its first job needs no changeover.
    family: str | None = None


@attrs.frozen(eq=False)
class Changeovers(Transitions, Rule):
    name: ClassVar[str] = "changeovers"
    cost_line: ClassVar[str] = "changeovers"

    families: tuple[str, ...]
    down: Flags  # [machine, slot]

    @classmethod
    def of(cls, stated: Stated) -> "Changeovers | None":
        entries: Sequence[Changeover] = stated.top.changeovers
        of_jobs = [job.family for job in stated.jobs]
        of_machines = [machine.family for machine in stated.machines]
        for index, entry in enumerate(entries):
            _check(entry, len(of_machines), f"changeovers[{index}]")
        if not any(entry.slots or entry.cost for entry in entries):
            return None
        families = tuple(
            dict.fromkeys([*of_jobs, *(each for each in of_machines if each is not None)])
        )
        number: dict[str | None, int] = {name: index for index, name in enumerate(families)}
        table_of = _tables(entries, len(of_machines))
        with located(place="changeovers"):
            table = _last_fitting(entries, number, table_of)
        pauses_on = np.array([each.warm_up is None for each in stated.machines])
        pauses_on &= stated.down.any(axis=1)
        return cls(
            len(families),
            np.array([number[name] for name in of_jobs]),
            np.array([number.get(name, len(families)) for name in of_machines]),
            table_of,
            table,
            np.array([0, *(entry.slots for entry in entries)]),
            np.array([0.0, *(entry.draw for entry in entries)]),
            np.array([0.0, *(entry.cost for entry in entries)]),
            np.array([False, *(e.pauses and e.slots > 0 for e in entries)]) & pauses_on.any(),
            pauses_on,
            families,
            stated.down,
        )

    def _entries(self, timeline: Timeline) -> tuple[Ints, Ints, Ints]:
        """The placed jobs in their machines' order, the job before each, and the entry for it."""
        jobs, previous = timeline.sequences()
        machines = timeline.machine[jobs]
        old = np.where(previous < 0, self.first_family[machines], self.family[previous])
        return jobs, previous, self.entry[self.table_of[machines], old, self.family[jobs]]  # type: ignore[return-value]

    def setups(self, timeline: Timeline) -> Setups:
        jobs, previous, entries = self._entries(timeline)
        timed = self.slots[entries] > 0
        jobs, previous, entries = jobs[timed], previous[timed], entries[timed]
        end, slots = timeline.start[jobs], self.slots[entries]
        begin, machines = end - slots, timeline.machine[jobs]
        pausing = self._is_pausing(entries, machines) & (end > 0) & (end <= self.down.shape[1])
        for machine in np.unique(machines[pausing]).tolist():
            here, up = pausing & (machines == machine), np.flatnonzero(~self.down[machine])
            after = np.searchsorted(up, end[here])
            # A setup that finds too few slots reaches back past the horizon's start.
            begin[here], last = (
                np.where(rank < 0, rank, np.append(up, 0)[np.maximum(rank, 0)])
                for rank in (after - slots[here], after - 1)
            )
            end[here] = last + 1
        return Setups(jobs, previous, begin, end, self.draw[entries], entries)

    def _is_pausing(self, entries: Ints, machines: Ints) -> Flags:
        return self.pauses[entries] & self.pauses_on[machines]

    def cells(self, timeline: Timeline, setups: Setups | None = None) -> Cells:
        """Like the jobs' cells, for the changeover before each."""
        setups = setups or self.setups(timeline)
        index, slot = spans(*np.clip([setups.begin, setups.end], 0, self.down.shape[1]))
        machine = timeline.machine[setups.job[index]]
        waits = self._is_pausing(setups.entry[index], machine) & self.down[machine, slot]
        index, slot, machine = index[~waits], slot[~waits], machine[~waits]
        step = np.arange(len(index)) - np.searchsorted(index, index)
        step -= np.minimum(setups.begin[index], 0)
        return Cells(setups.job[index], machine, slot, setups.draw[index], step)

    def entries_used(self, timeline: Timeline) -> Ints:
        """One for each placed job."""
        return self._entries(timeline)[2]

    def cost(self, timeline: Timeline) -> float:
        return float(self.price[self.entries_used(timeline)].sum())

    def translate(self, into: Translation) -> None:
        into.tables["transitions"] = as_base(Transitions, self)

    def blocked(self, timeline: Timeline, names: Names) -> Iterator[Violation]:
        """The changeovers that have no room."""
        setups, down = self.setups(timeline), self.down
        start, machine = timeline.start[setups.job], timeline.machine[setups.job]
        free_from = np.where(setups.previous < 0, 0, timeline.end[setups.previous])
        slots_down = np.zeros(len(start), np.int64)
        if down.any():
            until = prefix_sums(down)
            first, last = (np.clip(each, 0, down.shape[1]) for each in (setups.begin, start))
            slots_down = until[machine, last] - until[machine, first]
            slots_down[self._is_pausing(setups.entry, machine)] = 0
        for index in np.flatnonzero((setups.begin < free_from) | (slots_down > 0)).tolist():
            job, previous = int(setups.job[index]), int(setups.previous[index])
            if slots_down[index]:
                fault = "the machine is down then"
            elif previous < 0:
                fault = f"the horizon begins at {wording.moment(names, 0)}"
            else:
                until_then = wording.moment(names, free_from[index])
                fault = f"{wording.job(names, previous)} runs until {until_then}"
            message = (
                f"{wording.job(names, job)} needs a changeover of "
                f"{wording.machine(names, machine[index])} "
                f"{wording.period(names, setups.begin[index], start[index])}, but {fault}"
            )
            slots = range(setups.begin[index], start[index])
            amounts = {"down": int(slots_down[index]), "free_from": int(free_from[index])}
            yield Violation("changeover", message, (job,), int(machine[index]), slots, amounts)


def _check(entry: Changeover, machines: int, place: str) -> None:
    check_slots(entry.slots, f"{place}.slots")
    check_amount(entry.draw, f"{place}.draw")
    check_amount(entry.cost, f"{place}.cost")
    for machine in entry.machines or ():
        check_index(machine, machines, "machine", f"{place}.machines")


def _tables(entries: Sequence[Changeover], machines: int) -> Ints:
    """[machine]: a number that machines share if the same entries apply to them."""
    lists: list[list[int]] = [[] for _ in range(machines)]
    for index, listed in enumerate({entry.machines for entry in entries} - {None}):
        for machine in set(listed or ()):
            lists[machine].append(index)
    numbers: dict[tuple[int, ...], int] = {}
    return np.array([numbers.setdefault(tuple(each), len(numbers)) for each in lists])


def _last_fitting(
    entries: Sequence[Changeover], number: Mapping[str | None, int], table_of: Ints
) -> NDArray[np.int32]:
    """[table, old family, new family]: the last entry that fits, counted from 1, or 0."""
    tables, count = int(table_of.max()) + 1, len(number)
    if tables * count**2 > MAX_TABLE_CELLS:
        raise InputError(
            f"{count:,} families on {tables:,} kind(s) of machine make a table of "
            f"{tables * count**2:,} cells, more than the limit of {MAX_TABLE_CELLS:,}"
        )
    # The last row and column stand for a side that is left out.
    last = np.zeros((tables, count + 1, count + 1), np.int32)
    known = {**number, None: count}
    for index, entry in enumerate(entries, 1):
        if entry.old in known and entry.new in known:
            where = slice(None) if entry.machines is None else table_of[list(entry.machines)]
            last[where, known[entry.old], known[entry.new]] = index
    open_sided = np.maximum(np.maximum(last[:, :-1, -1:], last[:, -1:, :-1]), last[:, -1:, -1:])
    open_sided[:, np.arange(count), np.arange(count)] = 0
    return np.pad(np.maximum(last[:, :-1, :-1], open_sided), [(0, 0), (0, 1), (0, 0)])
