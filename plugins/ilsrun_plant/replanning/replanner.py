"""A plant file beside a stored plan: for planning again, or for checking and drawing that plan."""

from collections.abc import Callable
from pathlib import Path

import attrs

from ilsrun import InputError
from ilsrun.kit import warn
from ilsrun_plant.model.moves_made import unmoved
from ilsrun_plant.model.unrounded_times import clock
from ilsrun_plant.plans.placing import schedule_from
from ilsrun_plant.plans.reading import SUFFIXES, read_stored_plan
from ilsrun_plant.plans.refitting import refitted
from ilsrun_plant.plans.stored import StoredPlan
from ilsrun_plant.reading.open_end.order_release import with_orders_released
from ilsrun_plant.replanning import freeze
from ilsrun_plant.replanning.comparisons import with_unfrozen, with_written_bill
from ilsrun_plant.replanning.facts import Names, checked_facts, handover_from, period_of
from ilsrun_plant.replanning.handover import Handover
from ilsrun_plant.replanning.identity import identified
from ilsrun_plant.replanning.idle_times import note_past_switching
from ilsrun_plant.replanning.modes import (
    modes_of_facts,
    modes_of_rows,
    with_begun_modes,
    with_modes,
)
from ilsrun_plant.replanning.new_instance import new_instance, pinned_schedule
from ilsrun_plant.replanning.numbered_plan import as_stored_plan, facts_in
from ilsrun_plant.replanning.old_plan import OldPlan
from ilsrun_plant.replanning.old_setups import with_old_setups
from ilsrun_plant.replanning.past import (
    limits_broken,
    unable_to_resume,
    warn_of_started_jobs,
    with_machines_past,
    with_own_battery_past,
    with_past_frozen,
)
from ilsrun_plant.replanning.precedence import DelistedJobs
from ilsrun_plant.replanning.provisional import with_provisional
from ilsrun_plant.replanning.source import Source
from ilsrun_plant.replanning.stocks import with_later_runs, with_runs_numbered
from ilsrun_plant.replanning.unlisted import with_unlisted_jobs
from ilsrun_pmstvp import Instance, Schedule, wording

# Reads the plan's file in its own format, as a schedule of the given instance.
Read = Callable[[Instance], Schedule]


@attrs.frozen
class Replanner:
    source: Source

    def stored(self, path: Path) -> StoredPlan:
        """Of a file that is no table, only the facts."""
        is_table = path.suffix.lower() in SUFFIXES
        return read_stored_plan(self.source.instance, path) if is_table else facts_in(path)

    def restore(self, path: Path, read: Read) -> tuple[Instance, Schedule]:
        instance = self._solved_instance(plan := self.stored(path))
        if path.suffix.lower() not in SUFFIXES:
            return with_own_battery_past(instance, read(instance))
        schedule = schedule_from(instance, attrs.evolve(plan, facts=()))
        instance = with_written_bill(instance, schedule, plan)
        return with_own_battery_past(instance, schedule)

    def _solved_instance(self, plan: StoredPlan) -> Instance:
        source = with_unlisted_jobs(with_old_setups(self.source, plan), plan)
        facts = checked_facts(plan)
        if (began := period_of(facts)) and source.calendar.slot_at(began):
            local = source.local(began)
            raise InputError(
                f"this plan was made for a period from {clock(local)}, but the plant "
                f"file's starts at {wording.moment(source.instance, 0)}"
            )
        source = with_modes(source, modes_of_facts(source, plan, facts))
        handover = handover_from(source, facts, Names(source, plan)) if began else None
        _check_unresolved_links(source, handover or Handover.empty(source))
        if handover is None and source.state_faults:
            raise source.state_faults[0]
        if handover is None:
            return source.plant
        return with_unfrozen(with_machines_past(new_instance(source, handover)), source, handover)

    def replan(self, path: Path, read: Read, moment: str | None) -> tuple[Instance, Schedule]:
        source = self.source
        if path.suffix.lower() in SUFFIXES:
            plan = read_stored_plan(source.instance, path)
        else:
            plan = as_stored_plan(*self.restore(path, read), facts_in(path))
            if not source.is_of_first_release:
                warn(
                    f"{path} holds jobs by number and starts by slot. If the list or the period "
                    "has changed, give the plan as .xlsx or .csv"
                )
        time = None
        if moment is not None:
            time = freeze.freeze_time(source.instance, moment, source.date_order)
        plan = with_runs_numbered(source, plan)
        rows, (plan, old_jobs) = plan.jobs, identified(source, plan, time)
        renamed = {a.job: b.job for a, b in zip(rows, plan.jobs, strict=True) if a.job != b.job}
        source = with_unlisted_jobs(with_old_setups(source, plan), plan)
        modes, listed = modes_of_rows(source, plan), source
        old = OldPlan(with_modes(listed, modes), plan, old_jobs)
        handover = old.handover(time)
        source = with_begun_modes(listed, handover, modes)
        _check_unresolved_links(source, handover)
        instance = new_instance(source, handover)
        if waiting := unable_to_resume(source, instance, handover):
            handover = old.handover(time, waiting)
            source = with_begun_modes(listed, handover, modes)
            instance = new_instance(source, handover)
        handover.old_on = old.periods_on(instance) or []
        handover.over_limit = limits_broken(instance, old)
        note_past_switching(instance, pinned_schedule(instance), handover)
        instance = with_past_frozen(new_instance(source, handover), old)
        assert instance.replanning
        record = attrs.evolve(
            instance.replanning,
            renamed=renamed,
            follows=plan.checksum or "",
            handed_out=tuple(plan.handed_out),
        )
        instance = attrs.evolve(instance, replanning=record)
        warn_of_started_jobs(source, instance, handover)
        instance = with_orders_released(instance, source.open_end)
        start = with_provisional(
            source, handover, instance, unmoved(instance, pinned_schedule(instance))
        )
        start = with_later_runs(instance, plan, start)
        start.on, start.battery = old.periods_on(instance), old.flows(instance)
        return with_unfrozen(instance, source, handover), refitted(instance, start)


def _check_unresolved_links(source: Source, handover: Handover) -> None:
    """What the list refers to but lacks must be something that has run."""
    gone = DelistedJobs(source, handover)
    for job, name, error in source.unresolved_links:
        order = source.jobs[job].order_name
        if not (gone.before(job) if name is None else gone.called(name, order)):
            raise error
