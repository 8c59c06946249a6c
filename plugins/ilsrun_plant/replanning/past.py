"""The pinned jobs on their own: what they break, and how they close the past."""

from contextlib import suppress

import attrs

from ilsrun import InputError
from ilsrun.kit import warn
from ilsrun_plant.common.arrays import periods_of
from ilsrun_plant.model import unrounded_times
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.model.unrounded_times import UnroundedPhrases
from ilsrun_plant.replanning import freeze
from ilsrun_plant.replanning.handover import Handover, Piece
from ilsrun_plant.replanning.new_instance import pinned_schedule
from ilsrun_plant.replanning.old_plan import OldPlan
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp import Instance, Schedule, wording
from ilsrun_pmstvp.analysis import Evaluation


def _pinned_pieces(source: Source, instance: Instance, handover: Handover) -> dict[int, Piece]:
    index = {name: at for at, name in enumerate(instance.job_names or ())}
    pieces = (piece for own in handover.pieces for piece in own if piece.start is not None)
    named = {piece.name(source.instance): piece for piece in pieces}
    return {index[name]: piece for name, piece in named.items() if name in index}


def unable_to_resume(source: Source, instance: Instance, handover: Handover) -> set[int]:
    """The jobs that wait for a repair, and would then lack the power or the workers."""
    assert instance.replanning
    now, pinned, involved = instance.replanning.now, pinned_schedule(instance), set[int]()
    past = Evaluation(instance, pinned)
    timeline = past.timeline
    for each in past.violations:
        if each.rule in ("resource", "setting"):
            involved.update(each.jobs)
        elif each.rule == "cap" and each.slots.stop > now:
            involved.update(timeline.working_in(each.slots))

    def waits(job: int, piece: Piece) -> bool:
        closures = unrounded_times.closures(instance, timeline.machine[job], now, timeline.end[job])
        is_paused = timeline.end[job] > now and any(each.cause == "downtime" for each in closures)
        return is_paused or bool(piece.number and timeline.start[job] >= now)

    pieces = _pinned_pieces(source, instance, handover).items()
    return {piece.job for job, piece in pieces if job in involved and waits(job, piece)}


def _past(instance: Instance, old: OldPlan) -> Schedule:
    past = pinned_schedule(instance)
    past.on, past.battery = old.periods_on(instance), old.flows(instance)
    return past


def with_machines_past(instance: Instance) -> Instance:
    """From what a plan's file carries, so that `check` closes the same past as `solve` did."""
    assert instance.replanning
    past = pinned_schedule(instance)
    past.on = list(instance.replanning.old_on) or None
    closed = freeze.with_past_closed(instance, past, instance.replanning.now)
    return _with_short_runs_allowed(instance.replace(**closed), past) if closed else instance


def _with_short_runs_allowed(instance: Instance, past: Schedule) -> Instance:
    """A breakdown may have switched a machine off before its least time on had passed."""
    assert instance.terms
    rules = list(instance.terms.machines)
    for machine, terms in enumerate(rules):
        starts = past.start[past.machine == machine]
        for begin, end in periods_of(~instance.is_down[machine]) if terms.min_on else ():
            is_cut = (begin == 0 and terms.starts_on) or end == instance.n_slots
            room = end - begin - len(terms.warm_up or ()) - len(terms.cool_down)
            if ((begin <= starts) & (starts < end)).any() and not is_cut:
                rules[machine] = attrs.evolve(
                    terms, min_on=max(min(room, rules[machine].min_on), 0)
                )
    is_same = rules == list(instance.terms.machines)
    return instance if is_same else instance.replace(machine_rules=rules)


def with_own_battery_past(instance: Instance, plan: Schedule) -> tuple[Instance, Schedule]:
    """A stored re-plan has the battery's past among its own flows."""
    if instance.replanning and instance.replanning.now and plan.battery is not None:
        # Flows that the battery cannot follow are for `check` to report.
        with suppress(InputError):
            done = freeze.with_battery_past(instance, plan, instance.replanning.now)
            return instance.replace(**done), plan
    return instance, plan


def with_past_frozen(instance: Instance, old: OldPlan) -> Instance:
    assert instance.replanning
    now, past = instance.replanning.now, _past(instance, old)
    if not now:
        return instance
    instance = with_machines_past(instance)
    with suppress(InputError):
        return instance.replace(**freeze.with_battery_past(instance, past, now))
    warn("the battery cannot have followed the old plan, so its past is chosen again")
    past.battery = None
    return instance.replace(**freeze.with_battery_past(instance, past, now))


def limits_broken(instance: Instance, old: OldPlan) -> list[int]:
    """The first slots of such meter periods as lie wholly in the past."""
    assert instance.replanning
    now, past, slots = instance.replanning.now, _past(instance, old), list[int]()
    if not now:
        return []
    violations = PlanEvaluation(instance, past).violations
    if any(each.rule == "switching" for each in violations):
        instance = instance.replace(**freeze.with_past_closed(instance, past, now))
        violations = PlanEvaluation(instance, attrs.evolve(past, on=None)).violations
    for each in violations:
        if each.rule == "cap" and each.slots.stop <= now:
            if not slots:
                warn(f"{each.message}; that is past, so it stands")
            slots.append(each.slots.start)
    return sorted(set(slots))


def warn_of_started_jobs(source: Source, instance: Instance, handover: Handover) -> None:
    """Of the rules that they break, and of what they make impossible."""
    assert instance.replanning
    old, pinned = source.instance, pinned_schedule(instance)
    timeline = Evaluation(instance, pinned).timeline
    for at, piece in _pinned_pieces(source, instance, handover).items():
        job = piece.job
        subject, faults = wording.job(instance, at), []
        if not old.allowed[job, old.machine_class[pinned.machine[at]]]:
            faults.append(f"may not run on {wording.machine(old, pinned.machine[at])}")
        if pinned.start[at] < old.release[job]:
            faults.append(f"starts before its release at {UnroundedPhrases(old).release(job)}")
        if timeline.end[at] > old.due[job]:
            faults.append(f"ends after {UnroundedPhrases(old).due(job)}, when it is due")
        waits = [each for each in source.jobs[job].after if handover.pieces[each][-1].is_open]
        if waits and not piece.number:
            faults.append(f"has not waited for {wording.jobs(old, waits)}")
        if faults:
            warn(f"{subject} {' and '.join(faults)}; it has started, so it stays")
    rules = ["resource", "setting", *(rule.name for rule in instance.added_rules)]
    for each in PlanEvaluation(instance, pinned).violations:
        # An added rule may also find fault with the open jobs' being absent.
        if each.rule in rules and each.jobs and timeline.placed[list(each.jobs)].all():
            warn(f"{each.message}; they have started, and cannot make way")
