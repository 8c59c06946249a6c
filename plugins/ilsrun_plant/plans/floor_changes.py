"""Where the floor's paper differs from that of the plan before. The past does not count."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from ilsrun_plant.model.optional_parts import all_machine_names
from ilsrun_plant.plans import layout
from ilsrun_plant.plans.floor_steps import FloorStep
from ilsrun_plant.plans.names import finder, for_workbook, loosely
from ilsrun_pmstvp import Instance


class Change(NamedTuple):
    """A row, as far as it lies ahead, that only one of the two plans has. Times are in slots."""

    machine: int
    what: str
    job: str
    begin: float
    end: float


def floor_changes(instance: Instance, steps: Sequence[FloorStep]) -> list[Change] | None:
    """None unless this is a re-plan that has just read the plan before."""
    replanning, calendar = instance.replanning, instance.calendar
    if not (replanning and replanning.handed_out and calendar):
        return None
    find = finder(all_machine_names(instance), for_workbook)
    new = [
        Change(
            each.machine,
            each.what,
            "" if each.job is None else instance.job_name(each.job),
            each.begin,
            each.end,
        )
        for each in steps
    ]
    # A typed plan need not give ends. A job then had the length that it has without interruption.
    shares = {job: each.end - each.begin or 1.0 for job, each in replanning.portions.items()}
    lengths = {
        _key(row)[:4]: (row.end - row.begin)
        / (1.0 if step.job is None else shares.get(step.job, 1.0))
        for row, step in zip(new, steps, strict=True)
    }
    old, kinds = [], {layout.JOB}
    for fact in replanning.handed_out:
        if fact.what == layout.RECORD:
            kinds = set(layout.STEPS)
        elif (machine := find(fact.machine)) is not None and isinstance(fact.time, datetime):
            begin = calendar.slot_at(fact.time)
            row = Change(machine, fact.what, fact.job, begin, begin)
            end = (
                calendar.slot_at(fact.until)
                if fact.until
                else begin + lengths.get(_key(row)[:4], 0)
            )
            old.append(row._replace(end=end))
    before, after = (
        {
            _key(ahead := row._replace(begin=max(row.begin, replanning.now))): ahead
            for row in rows
            if row.what in kinds and (row.end > replanning.now or row.begin == replanning.now)
        }
        for rows in (old, new)
    )
    both = before | after
    return [both[key] for key in sorted(before.keys() ^ after.keys())]


def _key(row: Change) -> Change:
    job = loosely(for_workbook(row.job))
    return row._replace(job=job, begin=round(row.begin, 4), end=round(row.end, 4))
