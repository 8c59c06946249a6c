"""The key `changeovers`: tables, and entries that stand in the plant file itself."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ilsrun import InputError
from ilsrun.kit import fold
from ilsrun_plant.common.arrays import Flags, periods_of
from ilsrun_plant.common.findings import Findings, Reading
from ilsrun_plant.common.horizon import slots_for
from ilsrun_plant.common.spec import ChangeoverFile, Plant, known_keys
from ilsrun_plant.reading.orders.columns import LENGTHS
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.orders.uses import needs_listed
from ilsrun_plant.reading.plant_file import PlantFile, find_file
from ilsrun_plant.reading.shop.changeover_tables import COLUMNS, ChangeoverEntry, read_changes, side
from ilsrun_plant.reading.tables.cells import Cell, KeyTable
from ilsrun_plant.reading.tables.names import NameIndex
from ilsrun_pmstvp import Calendar
from ilsrun_pmstvp.records import Changeover
from ilsrun_pmstvp.wording import listed


def read_changeovers(
    file: PlantFile, machines: NameIndex, resources: NameIndex
) -> list[ChangeoverEntry]:
    plant, folder, horizon, findings = file
    value, changes, inline = plant.changeovers, [], []
    for index, item in enumerate(value if isinstance(value, list) else [value] * bool(value)):
        place = f"changeovers[{index}]" if isinstance(value, list) else "changeovers"
        if isinstance(item, dict) and "file" not in map(fold, item):
            inline.append(_from_keys(item, place, plant, machines, resources))
            if inline[-1].minutes is None and inline[-1].cost is None:
                raise InputError("give its `minutes` or its `cost`, or a `file`", place=place)
            continue
        source = file.source(item, ChangeoverFile, place)
        given = {"machines": source.machines and list(source.machines), "kw": source.kw}
        given |= {"cost": source.cost, "uses": source.uses, "pauses": source.pauses}
        keys = {key: each for key, each in given.items() if each is not None}
        reading = findings.begin("changeovers", path := find_file(folder, source.file))
        usual = _from_keys(keys, place, plant, machines, resources)
        entries = read_changes(path, source, machines, resources, horizon, reading)
        if not (own := [_filled(each, usual) for each in entries]):
            raise InputError("the table lists no changeover", path)
        changes += own
        show_changes(own, machines, resources, reading)
    if inline:
        show_changes(inline, machines, resources, findings.begin("changeovers"))
    return changes + inline


def _from_keys(
    table: dict[str, Any], place: str, plant: Plant, machines: NameIndex, resources: NameIndex
) -> ChangeoverEntry:
    table = known_keys(table, [*COLUMNS, "file"], place)
    length, *more = [key for key in LENGTHS if key in table] or ["minutes"]
    if more:
        raise InputError(f"give only one of {length} and {more[0]}", place=place)
    read = KeyTable(table, place, plant.decimal).read

    return ChangeoverEntry(
        read("from", lambda cell: side(cell.text)),
        read("to", lambda cell: side(cell.text)),
        read("machines", lambda cell: machines.listed(cell.text)),
        read(length, lambda cell: cell.minutes(LENGTHS[length])),
        read("kw", Cell.kilowatts),
        read("cost", lambda cell: cell.money(plant.currency)),
        None,
        place,
        read("uses", lambda cell: needs_listed(cell, resources)),
        read("pauses", Cell.flag),
    )


def _filled(change: ChangeoverEntry, usual: ChangeoverEntry) -> ChangeoverEntry:
    """The entry with blanks filled from its table's keys. One of 0 minutes stays free of cost."""
    return change._replace(
        machines=change.machines or usual.machines,
        kw=usual.kw if change.kw is None else change.kw,
        cost=usual.cost if change.cost is None and change.minutes else change.cost,
        needs=usual.needs if change.needs is None else change.needs,
        pauses=usual.pauses if change.pauses is None else change.pauses,
    )


def show_changes(
    changes: Sequence[ChangeoverEntry], machines: NameIndex, resources: NameIndex, reading: Reading
) -> None:
    for change in changes:
        label = f"{change.old or 'any'} to {change.new or 'any'}"
        if change.machines:
            label += f" on {listed([machines.names[each] for each in sorted(change.machines)])}"
        parts = [f"{change.minutes or 0:g} min"]
        parts += [] if change.kw is None else [f"{change.kw:g} kW"]
        parts += [f"{change.cost:g} {reading.findings.currency}".strip()] if change.cost else []
        if change.minutes:
            parts += [f"uses {need.described(resources.names)}" for need in change.needs or ()]
            parts += ["may pause"] * bool(change.pauses)
        reading.details[label] = ", ".join(parts)


def check_families(
    changes: Sequence[ChangeoverEntry], families: NameIndex, findings: Findings
) -> None:
    """A misspelt family would get no changeover, or the one for any other."""
    named = NameIndex("family", (s for each in changes for s in (each.old, each.new) if s))
    unnamed = [name for name in families.names if not named.knows(name)]
    spare = [name for name in named.names if not families.knows(name)]
    is_open = any(each.old is None and each.new is None for each in changes)
    if changes and not families:
        findings.warn("changeovers: no job has a `family`, so none is planned")
    elif changes and unnamed and (spare or not is_open):
        findings.warn(
            f"changeovers: they do not name the family {listed(list(map(repr, unnamed)))}"
            + f"; no job or machine has {listed(list(map(repr, spare)))}" * bool(spare)
        )


def specificity(change: ChangeoverEntry) -> tuple[bool, int, float, float]:
    sides = (change.old is not None) + (change.new is not None)
    return change.machines is not None, sides, change.minutes or 0.0, change.cost or 0.0


def rooms_before(jobs: Sequence[Job], down: Flags) -> list[dict[str | None, int]]:
    """By machine and family: the slots that its longest job leaves of the longest working time.

    None stands for any family. A machine that never stops has no entry.
    """
    longest = [max((e - b for b, e in periods_of(~own)), default=0) * own.any() for own in down]
    rooms: list[dict[str | None, int]] = [{} for _ in down]
    for job in jobs:
        for run in job.runs:
            for machine in run.allowed(len(down)):
                room = int(longest[machine]) - (1 if job.pauses else len(run.profile))
                for family in (None, fold(job.family or "")) if room >= 0 else ():
                    rooms[machine][family] = min(rooms[machine].get(family, room), room)
    return rooms


def in_slots(
    changes: Sequence[ChangeoverEntry],
    families: NameIndex,
    idle_kw: Sequence[float],
    calendar: Calendar,
    rooms: Sequence[Mapping[str | None, int]],
) -> Iterator[tuple[Changeover, float]]:
    """Each with its minutes. The model takes the last that fits, so specific ones come last.

    By default, one may pause only if it is longer than the room that `rooms_before` gives.
    """
    for change in sorted(distinct(changes), key=specificity):
        minutes = change.minutes or 0.0
        slots = slots_for(minutes, calendar)
        old, new = (name and families.spelling(name) for name in (change.old, change.new))
        spare = slots * calendar.slot_minutes - minutes
        needs = (need for need in change.needs or () if need.amount and slots)
        uses = tuple(need.in_slots(calendar, spare) for need in needs)
        by_power: dict[tuple[float, bool], list[int]] = {}
        for machine in sorted(change.machines or range(len(idle_kw))):
            power = idle_kw[machine] if change.kw is None else change.kw
            is_cramped = slots > rooms[machine].get(new and fold(new), slots)
            pauses = is_cramped if change.pauses is None else change.pauses
            by_power.setdefault((power, pauses) if slots else (0.0, False), []).append(machine)
        for (power, pauses), machines in by_power.items():
            where = None if len(machines) == len(idle_kw) else tuple(machines)
            draw = power * minutes / 60 / slots if slots else 0.0
            yield (
                Changeover(where, slots, draw, change.cost or 0.0, old, new, uses, pauses),
                minutes,
            )


def distinct(changes: Sequence[ChangeoverEntry]) -> list[ChangeoverEntry]:
    first: dict[Any, ChangeoverEntry] = {}
    for change in changes:
        key = (change.old and fold(change.old), change.new and fold(change.new), change.machines)
        other = first.setdefault(key, change)
        if other.effort != change.effort:
            where = f"{other.path.name}, {other.place}" if other.path else other.place
            raise InputError(
                f"the changeover from {change.old or 'any'!r} to {change.new or 'any'!r} is also "
                f"given at {where}, with other values",
                change.path,
                change.place,
            )
    return list(first.values())
