"""The plan as a list for each shift and for each resource, each on pages of its own."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import accumulate
from typing import NamedTuple

from ilsrun_plant.model.holdings import Holding, holdings_of, resource_names, tools_of
from ilsrun_plant.model.optional_parts import first_open_slot, machine_label
from ilsrun_plant.model.period import period_end
from ilsrun_plant.plans import layout
from ilsrun_plant.plans.content import Cell, Sheet
from ilsrun_plant.plans.floor import Floor
from ilsrun_plant.plans.floor_changes import Change
from ilsrun_plant.plans.floor_steps import FloorStep
from ilsrun_plant.plans.names import loosely
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.records import Shift


class _List(NamedTuple):
    name: str
    steps: Sequence[FloorStep]
    is_changed: bool
    has_own_page: bool = True


def shifts_sheet(floor: Floor) -> Sheet | None:
    """Shifts that are over are left out."""
    instance, calendar, lists = floor.instance, floor.instance.calendar, []
    if not (calendar and instance.order_book):
        return None
    by_machine = sorted(floor.steps, key=lambda step: step.machine)
    for shift in _shifts(instance):
        begin, end = calendar.slot_at(shift.begin), calendar.slot_at(shift.end)
        if end <= first_open_slot(instance) or begin >= period_end(instance):
            continue
        own = (each for each in by_machine if each.machine in shift.machines)
        steps = [_in_shift(each, begin, end) for each in own if _overlaps(each, begin, end)]
        is_changed = any(
            each.machine in shift.machines and _overlaps(each, begin, end)
            for each in floor.changes or ()
        )
        lists.append(_List(_shift_name(instance, shift), steps, is_changed))
    has_shifts = bool(instance.reporting and instance.reporting.shifts)
    return _sheet(floor, layout.BY_SHIFT, "shift", lists) if has_shifts or len(lists) > 1 else None


def _overlaps(row: FloorStep | Change, begin: float, end: float) -> bool:
    """A switching or a changeover may take no time."""
    return row.begin < end and (row.end > begin or row.begin == begin)


def _shifts(instance: Instance) -> list[Shift]:
    """A machine that works round the clock has the days for its shifts."""
    assert instance.calendar
    shifts = list(instance.reporting.shifts if instance.reporting else ())
    if others := frozenset(range(instance.n_machines)).difference(*(s.machines for s in shifts)):
        first, last = (instance.calendar.time_of(each) for each in (0, period_end(instance)))
        day = datetime.combine(first.date(), time(), first.tzinfo)
        while day < last:
            shifts.append(Shift("", day, day := day + timedelta(days=1), others))
    return sorted(shifts, key=lambda shift: shift.begin.timestamp())


def _shift_name(instance: Instance, shift: Shift) -> str:
    assert instance.calendar
    begin, end = (each.astimezone(instance.calendar.time_of(0).tzinfo) for each in shift[1:3])
    hours = "" if begin.time() == end.time() == time() else f"{begin:%H:%M}-{end:%H:%M}"
    return " ".join(filter(None, (f"{begin:%a %Y-%m-%d}", hours, shift.name)))


def _in_shift(step: FloorStep, begin: float, end: float) -> FloorStep:
    """Its times stay its own, so that they agree with the machine's sheet."""
    if step.what != layout.JOB:
        return step
    words = step.details, "begun before" * (step.begin < begin), "goes on after" * (step.end > end)
    return step._replace(details="; ".join(filter(None, words)))


def resources_sheet(floor: Floor) -> Sheet | None:
    """The times are those in which the resource is held. Tools come last, and share their pages."""
    instance, holdings = floor.instance, defaultdict[int, list[Holding]](list)
    for each in holdings_of(instance, floor.content.timeline):
        holdings[each.resource].append(each)
    names, tools, lists = resource_names(instance), tools_of(instance), list[_List]()
    if not any(each.is_changeover for own in holdings.values() for each in own):
        # Someone does them, though the plant file names no setter.
        now, changes = first_open_slot(instance), floor.changes or ()
        steps = [
            s for s in floor.steps if s.what == layout.CHANGEOVER and _overlaps(s, now, math.inf)
        ]
        lists.append(_List("changeovers", steps, any(c.what == layout.CHANGEOVER for c in changes)))
    changed = {loosely(each.job) for each in floor.changes or ()}
    gone = _machines_that_lost_a_job(floor)
    for at in sorted(holdings, key=lambda at: (at in tools, names[at] if at in tools else "", at)):
        steps = list(_held(floor, holdings[at]))
        is_changed = any(loosely(instance.job_name(each.job)) in changed for each in holdings[at])
        is_changed |= at not in tools and any(step.machine in gone for step in steps)
        lists.append(_List(names[at], steps, is_changed, at not in tools))
    return _sheet(floor, layout.BY_RESOURCE, "resource", lists)


def _machines_that_lost_a_job(floor: Floor) -> set[int]:
    """To a cancellation. What that job held is no longer known."""
    instance = floor.instance
    listed = {"", *(loosely(instance.job_name(job)) for job in range(instance.n_jobs))}
    return {each.machine for each in floor.changes or () if loosely(each.job) not in listed}


def _held(floor: Floor, holdings: Sequence[Holding]) -> Iterator[FloorStep]:
    instance, timeline, when = floor.instance, floor.content.timeline, floor.content.when
    for each in holdings:
        if each.end > first_open_slot(instance) and each.begin < period_end(instance):
            what = layout.CHANGEOVER if each.is_changeover else layout.JOB
            until = timeline.end[each.job]
            words = [f"needs {each.amount:g}"] * (each.amount != 1)
            words += ["the job runs on"] * bool(what == layout.JOB and each.end < until)
            place = int(timeline.machine[each.job]), each.begin, each.end
            yield FloorStep(
                what, *place, (when(each.begin), when(each.end)), each.job, "; ".join(words)
            )


def _sheet(floor: Floor, title: str, subject: str, lists: Sequence[_List]) -> Sheet | None:
    """A list that a re-plan has emptied keeps one row, so that the old one is taken down."""
    if not (lists := [each for each in lists if each.steps or each.is_changed]):
        return None
    marks = [layout.SINCE] * (floor.changes is not None)
    header = layout.side_by_side(
        [subject, *marks, "machine", *layout.MACHINE_COLUMNS], floor.headings
    )
    rows, flagged = list[list[Cell]](), set()
    for each in lists:
        first: list[Cell] = [each.name, *[floor.mark(each.is_changed).rstrip(": ")] * len(marks)]
        for step in each.steps:
            flagged.update([len(rows)] * floor.is_flagged(step))
            machine = machine_label(floor.instance, step.machine)
            rows.append([*first, machine, *step.times, step.what, *floor.cells(step)])
        if not each.steps:
            row: list[Cell] = [*first, None, None, None, layout.NOTHING]
            rows.append(row + [None] * (len(header) - len(row)))
    ends = accumulate(len(each.steps) or 1 for each in lists)
    pages = zip(ends, lists, lists[1:], strict=False)
    is_changed = any(each.is_changed for each in lists)
    return Sheet(
        title,
        header,
        rows,
        f"A list for each {subject}, {floor.period}",
        flagged=frozenset(flagged),
        number_format="General",
        is_changed=is_changed,
        new_pages=[end for end, *pair in pages if any(each.has_own_page for each in pair)],
    )
