"""Violations with the planner's own times, where the instance has them rounded or frozen."""

from ilsrun_plant.model import unrounded_times
from ilsrun_plant.model.optional_parts import pinned_jobs
from ilsrun_plant.model.stocks import stock_unit
from ilsrun_plant.model.unrounded_times import UnroundedPhrases, clock
from ilsrun_pmstvp import Instance, Violation, wording


def worded(instance: Instance, violations: list[Violation]) -> list[Violation]:
    """A started job that is out of place has one violation, however many limits it passes."""
    if not (instance.order_book or instance.replanning):
        return violations
    instance, found, moved = instance.as_stated, [], set[tuple[int, ...]]()
    pinned = pinned_jobs(instance)
    added = {rule.name for rule in instance.added_rules}
    for each in violations:
        if each.rule in added:
            found.append(each)
        elif each.rule not in ("window", "machine") or each.jobs[0] not in pinned:
            found.append(each._replace(message=_message(instance, each)))
        elif each.jobs not in moved:
            moved.add(each.jobs)
            found.append(each._replace(rule="window", message=_moved_after_start(instance, each)))
    return found


def _message(instance: Instance, violation: Violation) -> str:
    rule, message, jobs, machine, slots, amounts = violation
    if rule == "link" and amounts["wait"] >= 0:
        return message + UnroundedPhrases(instance).rounding()
    if rule == "stock" and (unit := stock_unit(instance, int(amounts["stock"]))):
        head, when, tail = message.rpartition(" at " + wording.moment(instance, slots.stop))
        return f"{head} {unit}{when}{tail} {unit}" if head else message
    if rule == "break" and instance.order_book:
        return message.replace("in one of its breaks", "when a resource that it needs is away")
    if machine is None or not 0 <= machine < instance.n_machines:
        return message
    job = wording.job(instance, jobs[0]) if jobs else ""
    where = wording.machine(instance, machine)
    when = wording.period(instance, slots.start, slots.stop)
    if rule == "window" and "due" in amounts:
        return f"{job} runs {when}{_after_due_time(instance, jobs[0])}"
    if rule == "window" and slots.start >= 0:
        return f"{job} runs {when}, before {_release(instance, jobs[0])}"
    if rule == "downtime" and (
        closures := unrounded_times.closures(instance, machine, slots.start, slots.stop)
    ):
        return f"{job} is on {where}, which is {unrounded_times.closure_words(closures[0])}"
    if amounts.get("down") and (freeze := _freeze_after(instance, slots.start)):
        return f"{job} needs a changeover of {where} {when}, but it had not begun by {freeze}"
    if "down_at" in amounts and (freeze := _freeze_after(instance, amounts["down_at"])):
        off = wording.moment(instance, int(amounts["down_at"]))
        return f"{where} is on {when}, but it was off at {off}, which is before {freeze}"
    return message


def _moved_after_start(instance: Instance, violation: Violation) -> str:
    _, _, (job,), machine, slots, _ = violation
    own = int(instance.allowed[job, instance.machine_class].argmax())
    return (
        f"{wording.job(instance, job)} is under way or done, and stays on "
        f"{wording.machine(instance, own)} at {wording.moment(instance, instance.release[job])}, "
        f"but is on {wording.machine(instance, machine or 0)} "
        f"{wording.period(instance, slots.start, slots.stop)}"
    )


def _release(instance: Instance, job: int) -> str:
    time, replanning = UnroundedPhrases(instance).release(job), instance.replanning
    if not instance.order_book or unrounded_times.release_time(instance, job):
        return f"its release at {time}"
    is_freeze = replanning and instance.release[job] == replanning.now
    return f"{'the freeze' if is_freeze else 'it may start'} at {time}"


def _after_due_time(instance: Instance, job: int) -> str:
    phrases = UnroundedPhrases(instance)
    is_soft = instance.terms and instance.terms.jobs[job].late_cost is not None
    limit = "its deadline is" if is_soft else "it is due"
    if phrases.ends_with_horizon(job):
        limit = "the horizon ends"
    elif instance.order_book and not unrounded_times.due_time(instance, job):
        limit = "it must end"
    return f"{phrases.rounding([job])}, but {limit} at {phrases.due(job)}"


def _freeze_after(instance: Instance, slot: float) -> str | None:
    """The freeze, if this slot is past. Downtime there may be only the means to close the past."""
    replanning = instance.replanning
    if replanning is None or slot >= replanning.now:
        return None
    time = replanning.frozen_at
    return f"the freeze at {clock(time) if time else wording.moment(instance, replanning.now)}"
