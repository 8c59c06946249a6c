"""A sheet for each machine, to hand to the floor, and the hidden record of what was handed out."""

from collections.abc import Iterator, Sequence

from ilsrun_plant.model.optional_parts import machine_label
from ilsrun_plant.model.period import has_open_end, period_end
from ilsrun_plant.plans import layout
from ilsrun_plant.plans.content import Cell, Content, Sheet
from ilsrun_plant.plans.floor import Floor
from ilsrun_plant.plans.floor_steps import FloorStep
from ilsrun_plant.plans.names import loosely, sheet_titles
from ilsrun_plant.plans.refitting import checksum_of
from ilsrun_plant.reading.shop.setups import NOT_SET_UP
from ilsrun_pmstvp import wording


def machine_sheets(floor: Floor) -> list[Sheet]:
    instance = floor.instance
    labels = [machine_label(instance, machine) for machine in range(instance.n_machines)]
    of_machine: list[list[FloorStep]] = [[] for _ in labels]
    for step in floor.steps:
        of_machine[step.machine].append(step)
    header, sheets = [*layout.MACHINE_COLUMNS, *floor.headings], []
    for machine, (title, steps) in enumerate(zip(sheet_titles(labels), of_machine, strict=True)):
        is_changed = machine in floor.changed_machines
        caption = f"{labels[machine]}, {floor.period}{_first_state(floor.content, machine)}"
        sheets.append(
            Sheet(
                title,
                header,
                [[*step.times, step.what, *floor.cells(step)] for step in steps],
                floor.mark(is_changed) + caption + _taken_off(floor, machine, steps),
                bold=frozenset(at for at, step in enumerate(steps) if step.what == layout.JOB),
                flagged=frozenset(at for at, step in enumerate(steps) if floor.is_flagged(step)),
                number_format="General",
                is_changed=is_changed,
            )
        )
    return sheets


def _first_state(content: Content, machine: int) -> str:
    if (terms := content.instance.terms) is None:
        return ""
    own = terms.machines[machine]
    states = ["on" if own.starts_on else "off"] * (own.warm_up is not None)
    states += [f"set up for {own.family}"] * (own.family not in (None, "", NOT_SET_UP))
    return f". At first it is {' and '.join(states)}" if states else ""


def _taken_off(floor: Floor, machine: int, steps: Sequence[FloorStep]) -> str:
    """No row could show these."""
    listed = {loosely(floor.instance.job_name(step.job)) for step in steps if step.job is not None}
    jobs = [
        each.job
        for each in floor.changes or ()
        if each.machine == machine and each.what == layout.JOB and loosely(each.job) not in listed
    ]
    return f". Taken off: {wording.listed(jobs)}" if jobs else ""


def record_sheet(content: Content, of_machines: Sequence[Sheet]) -> Sheet:
    instance = content.instance

    def rows() -> Iterator[list[Cell]]:
        width = len(layout.MACHINE_COLUMNS)
        # The machines' sheets lack what starts from then on.
        until = content.when(period_end(instance)) if has_open_end(instance) else None
        yield [None, None, None, until, None, None, checksum_of(instance, content.schedule), None]
        for machine, sheet in enumerate(of_machines):
            # A machine with nothing to do gets a row too, so that its sheet is looked at.
            for row in sheet.rows or [[None] * width]:
                yield [sheet.title, instance.machine_name(machine), *row[:width], None, None]
        for job in content.jobs:
            if record := content.record_of(job):
                yield [*[None] * (1 + width), instance.job_name(job), None, record]

    return Sheet(layout.RECORD, list(layout.RECORD_COLUMNS), list(rows()))
