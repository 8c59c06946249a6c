"""The modes of a re-plan: a job that has begun keeps its mode, and an open one may change it."""

from collections.abc import Mapping, Sequence

import attrs

from ilsrun.kit import warn
from ilsrun_plant.model.modes import mode_names, uses_in_mode
from ilsrun_plant.model.optional_parts import job_rules
from ilsrun_plant.model.stocks import flows_in_mode
from ilsrun_plant.plans.layout import RUNS_IN
from ilsrun_plant.plans.placing import mode_in
from ilsrun_plant.plans.stored import StoredPlan
from ilsrun_plant.replanning.facts import Names
from ilsrun_plant.replanning.handover import Handover
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp.records import Fact, Mode


def modes_of_rows(source: Source, plan: StoredPlan) -> dict[int, int]:
    """By listed job. One that began in an earlier plan has the mode that was carried over."""
    if not source.instance.shop.modes:
        return {}
    names, modes = Names(source, plan), {}
    for row in plan.jobs:
        piece, machine = names.piece(row.job), names.machine(row.machine)
        if piece and machine is not None and mode_names(source.instance, piece[0]):
            if (mode := mode_in(source.instance, plan, row, piece[0], machine)) is None:
                warn(f"{plan.path}: {row.place}: {row.job!r} has no mode {row.mode!r} any more")
            modes[piece[0]] = mode or 0
    return modes_of_facts(source, plan, plan.facts) | modes


def modes_of_facts(source: Source, plan: StoredPlan, facts: Sequence[Fact]) -> dict[int, int]:
    if not source.instance.shop.modes:
        return {}
    names, modes = Names(source, plan), {}
    for fact in facts:
        job = names.job(fact.job) if fact.what == RUNS_IN else None
        if job is not None and (own := mode_names(source.instance, job)):
            modes[job] = plan.finder(own)(fact.text) or 0
    return modes


def with_modes(source: Source, modes: Mapping[int, int]) -> Source:
    """Each of these jobs has only that mode, and states all but its name as its own."""
    if not modes:
        return source
    instance = source.instance
    machines, allowed = range(instance.n_machines), instance.may_run
    rules = job_rules(instance)
    for job, mode in modes.items():
        own = rules[job].modes[mode]
        rules[job] = attrs.evolve(
            rules[job],
            modes=(Mode(own.name),),
            uses=uses_in_mode(instance, job, mode),
            stocks=flows_in_mode(instance, job, mode),
            cost=own.cost or 0.0,
        )
        allowed[job] = instance.modes.allowed[
            instance.modes.first[job] + mode, instance.machine_class
        ]
    profiles = [
        [instance.profile(job, each, modes.get(job)) for each in machines]
        for job in range(instance.n_jobs)
    ]
    fixed = instance.replace(consumption=profiles, allowed=allowed, job_rules=rules)
    return attrs.evolve(source, instance=fixed.as_stated)


def with_begun_modes(source: Source, handover: Handover, modes: Mapping[int, int]) -> Source:
    """The open jobs keep all their modes, and `handover` is told which they had."""
    begun = {}
    for job, mode in modes.items():
        first = handover.pieces[job][0]
        if first.is_open and not first.worked:
            first.old_mode = mode
        else:
            begun[job] = mode
    return with_modes(source, begun)
