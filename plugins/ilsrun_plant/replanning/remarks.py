"""What a re-plan has taken from the old plan, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from ilsrun_plant.model.stocks import amount_words, stock_name
from ilsrun_plant.model.unrounded_times import clock
from ilsrun_plant.replanning.handover import Handover
from ilsrun_plant.replanning.new_job import NewJob
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp import wording
from ilsrun_pmstvp.wording import counted, listed


def remarks_on(
    source: Source, handover: Handover, jobs: Sequence[NewJob], assumed: Sequence[int]
) -> dict[str, str]:
    instance, remarks = source.instance, {}
    if handover.frozen_at and source.calendar.slot_at(handover.frozen_at) > 0:
        staying = counted(sum(job.is_pinned and not job.entry.process for job in jobs), "job")
        runs = f" and {counted(len(handover.produced), 'run')}" * bool(handover.produced)
        remarks["frozen"] = f"before {clock(handover.frozen_at)}, with {staying}{runs} fixed"
    if finished := [own[0].job for own in handover.pieces if own[-1].ended]:
        remarks["finished"] = f"{len(finished)}: {wording.jobs(instance, finished)}"
    texts = {
        "running": listed(list(_running(source, jobs))),
        "interrupted": "; ".join(_interrupted(source, handover)),
        "taken over": "; ".join(_state(source, handover)),
        "added rules": _added_rules(source, jobs),
        "moving a job": _move_costs(source, jobs, assumed),
    }
    return remarks | {label: text for label, text in texts.items() if text}


def _running(source: Source, jobs: Sequence[NewJob]) -> Iterator[str]:
    for job in jobs:
        if job.is_pinned and job.piece and job.piece.worked:
            where = wording.machine(source.instance, job.machine)
            yield f"job {job.name!r} on {where} with {wording.minutes(job.piece.worked)} done"


def _interrupted(source: Source, handover: Handover) -> Iterator[str]:
    instance = source.instance
    for *_, piece, rest in (own for own in handover.pieces if len(own) > 1):
        if rest.ended or piece.stopped_at is None or piece.machine is None:
            continue
        when = clock(source.local(piece.stopped_at))
        has_machine = rest.is_bound or rest.start is not None
        resumes = has_machine and source.resumes(piece.job, piece.machine)
        outcome = "is planned anew" if rest.start is None else "has started"
        yield (
            f"job {piece.name(instance)!r} on {wording.machine(instance, piece.machine)} at {when}"
            f", after {wording.minutes(piece.stopped_after or 0.0)}; {rest.name(instance)!r} "
            f"{'goes on there when it works again' if resumes else outcome}"
        )


def _state(source: Source, handover: Handover) -> Iterator[str]:
    instance = source.instance
    for machine in range(instance.n_machines):
        states = []
        if (is_on := handover.is_on.get(machine)) is not None:
            if machine in handover.ramps_until:
                states.append("warming up" if is_on else "cooling down")
            else:
                states.append("on" if is_on else "off")
        if family := handover.family.get(machine):
            states.append(f"set up for {family}")
        if states:
            yield f"{instance.machine_name(machine)} is {' and '.join(states)}"
    if handover.charge is not None:
        yield f"the battery holds {wording.energy(instance, handover.charge)}"
    for stock, level in handover.levels.items():
        yield f"{stock_name(instance, stock)} holds {amount_words(instance, stock, level)}"
    for fact in handover.peaks:
        yield f"the {fact.text.replace('peak charge', 'peak', 1)} so far is {fact.amount:g} kW"


def _added_rules(source: Source, jobs: Sequence[NewJob]) -> str:
    if not (names := [repr(rule.name) for rule in source.instance.added_rules]):
        return ""
    words = f"{listed(names)}: still in force, for this period alone and for the fixed jobs too"
    if tuple(job.name for job in jobs) != source.instance.job_names:
        words += "; the jobs are numbered anew, so a rule must know them by name"
    return words


def _move_costs(source: Source, jobs: Sequence[NewJob], assumed: Sequence[int]) -> str:
    costs = [job.terms.move_cost for job in jobs]
    words = []
    if given := [cost for cost in np.delete(costs, list(assumed)).tolist() if cost]:
        words.append(f"costs {wording.span(np.array(given), ' ' + source.calendar.currency)}")
    if assumed:
        words.append(
            f"where no move_cost is given, must save {costs[assumed[0]]:g} "
            f"{source.calendar.currency}, which is our assumption and is not billed"
        )
    return "; ".join(words)
