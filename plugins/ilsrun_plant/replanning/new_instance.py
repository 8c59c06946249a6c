"""The instance of a re-plan, from the plant file and a handover."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ilsrun_plant.model import stocks
from ilsrun_plant.model.moves_made import pinned_place
from ilsrun_plant.model.power_margin import margin_of
from ilsrun_plant.model.tariff import stated_peaks
from ilsrun_plant.plans.listing import OFF_THE_LIST, listing_of
from ilsrun_plant.plans.names import loosely
from ilsrun_plant.reading.overdue import NOTE, with_overdue_first
from ilsrun_plant.replanning.due_times import mark_overdue
from ilsrun_plant.replanning.facts import facts_of
from ilsrun_plant.replanning.freeze import freeze_slot, with_more_base_load
from ilsrun_plant.replanning.handover import Handover
from ilsrun_plant.replanning.idle_times import IdleJobs
from ilsrun_plant.replanning.new_job import NewJob
from ilsrun_plant.replanning.new_jobs import NewJobs
from ilsrun_plant.replanning.new_machines import NewMachines
from ilsrun_plant.replanning.portions import portions_of
from ilsrun_plant.replanning.remarks import remarks_on
from ilsrun_plant.replanning.source import Source
from ilsrun_plant.replanning.stocks import stocks_taken_over
from ilsrun_plant.replanning.waits import Waits
from ilsrun_pmstvp import Instance, Schedule
from ilsrun_pmstvp.analysis import Evaluation, stated_limits
from ilsrun_pmstvp.records import Replanning

# Where the plant file gives no cost, a move weighs this share of what a mean job's energy costs.
ASSUMED_SHARE = 0.1


def new_instance(source: Source, handover: Handover) -> Instance:
    old, now = source.instance, freeze_slot(source.instance, handover.frozen_at)
    machines = NewMachines(source, handover)
    jobs = NewJobs(source, handover, machines.down, now).jobs
    idle = IdleJobs(source, handover, jobs)
    idle_jobs = frozenset(range(len(jobs), len(jobs) + len(idle.jobs)))
    jobs = [*jobs, *idle.jobs]
    machines.fit_to(jobs)
    lapsed = tuple(Waits(source, jobs, machines, now).lapse())
    has_work_done = any(not piece.is_open for own in handover.pieces for piece in own)
    if now or has_work_done or handover.gone:
        mark_overdue(source, jobs, now)
    assumed = _price_moves(source, jobs)
    replanning = Replanning(
        n_jobs=len(jobs),
        now=now,
        frozen_at=handover.frozen_at if now else None,
        pinned=frozenset(at for at, job in enumerate(jobs) if job.is_pinned),
        rests=frozenset(at for at, job in enumerate(jobs) if job.piece and job.piece.number),
        old_places={
            at: job.piece.old_place
            for at, job in enumerate(jobs)
            if job.piece and job.piece.old_place
        },
        old_modes={
            at: job.piece.old_mode
            for at, job in enumerate(jobs)
            if job.piece and job.piece.old_place and job.piece.old_mode
        },
        old_on=tuple(handover.old_on),
        new=tuple(at for at, job in enumerate(jobs) if job.piece and job.piece.is_new),
        assumed=assumed,
        remarks=remarks_on(source, handover, jobs[: len(jobs) - len(idle_jobs)], assumed),
        idle_jobs=idle_jobs,
        lapsed_waits=lapsed,
        portions=dict(portions_of(source, handover, jobs)),
        listings=_listings(source, handover),
    )
    notes = [
        f"job {jobs[each.job].name!r} "
        f"{'has not kept' if jobs[each.job].is_pinned else 'can no longer keep'} its max_wait "
        f"after {each.earlier_name!r}"
        for each in lapsed
    ]
    instance = old.replace(
        **_job_arguments(source, jobs),
        down=machines.down,
        machine_rules=machines.terms,
        notes=[*(note for note in old.notes if not note.startswith((NOTE, stocks.NOTE))), *notes],
        changeovers=[*(old.terms.changeovers if old.terms else ()), *idle.changeovers],
        replanning=replanning,
        stocks=stocks_taken_over(source, handover),
        **with_more_base_load(old, machines.ramping),
        **_bill_arguments(source, handover),
    )
    if instance.shop.stocks:
        past = Evaluation(instance, pinned_schedule(instance)).timeline
        instance = stocks.with_levels_allowed(instance, past, now)
    instance = with_overdue_first(_with_past_allowed(instance, handover))
    if source.is_of_first_release and _is_only_narrower(instance, old):
        return instance
    facts = tuple(facts_of(source, handover))
    return attrs.evolve(instance, replanning=attrs.evolve(replanning, facts=facts))


def pinned_schedule(instance: Instance) -> Schedule:
    assert instance.replanning
    rows = [(job, *pinned_place(instance, job)) for job in instance.replanning.pinned]
    return Schedule.from_rows(instance, rows)


def _listings(source: Source, handover: Handover) -> dict[str, str]:
    listings = dict.fromkeys(handover.gone, OFF_THE_LIST)
    for job, pieces in enumerate(handover.pieces):
        if source.jobs[job].process:
            continue
        text = listing_of(source.instance, job).text()
        listings |= {piece.name(source.instance): text for piece in pieces}
    return listings


def _price_moves(source: Source, jobs: Sequence[NewJob]) -> tuple[int, ...]:
    """Gives the jobs whose cost is assumed."""
    instance, assumed = source.instance, []
    energy = np.where(instance.allowed, instance.energies, np.inf).min(axis=1).mean()
    usual = float(f"{ASSUMED_SHARE * energy * instance.typical_price:.1g}") or 1.0
    for at, job in enumerate(jobs):
        if job.piece and job.piece.old_place:
            if (cost := source.jobs[job.piece.job].move_cost) is None:
                cost = 0.0 if source.is_of_first_release else usual
                assumed += [at] * bool(cost)
            if cost:
                job.terms = attrs.evolve(job.terms, planned=job.piece.old_place, move_cost=cost)
    return tuple(assumed)


def _job_arguments(source: Source, jobs: Sequence[NewJob]) -> dict[str, Any]:
    def on_every_machine(job: NewJob) -> list[Any]:
        """As before where that can be, so that machines which were alike stay so."""
        if job.piece is None or not job.entry.minutes or source.instance.class_lengths is not None:
            return job.profiles
        old = source.instance
        return [old.profile(job.piece.job, machine) for machine in range(old.n_machines)]

    return {
        "consumption": [on_every_machine(job) for job in jobs],
        "allowed": [[each is not None for each in job.profiles] for job in jobs],
        "release": [job.release for job in jobs],
        "due": [job.due for job in jobs],
        "job_names": [job.name for job in jobs],
        "job_rules": [job.terms for job in jobs],
        "order_book": attrs.evolve(source.book, jobs=tuple(job.entry for job in jobs)),
    }


def _bill_arguments(source: Source, handover: Handover) -> dict[str, Any]:
    if (terms := source.instance.bill_terms) is None:
        return {}
    hours, charges = source.calendar.slot_hours, terms.peak_charges
    so_far = {loosely(fact.text): (fact.amount or 0.0) * hours for fact in handover.peaks}
    # A peak so far counts in its charge's first billing period only.
    stated = stated_peaks(source.instance)
    paid = [so_far.pop(loosely(stated[line].charge), 0.0) for line in terms.peak_lines]
    arguments: dict[str, Any] = {
        "peak_charges": [
            attrs.evolve(charge, paid=max(charge.paid, margin_of(source.plant).planned_paid(peak)))
            for charge, peak in zip(charges, paid, strict=True)
        ]
    }
    if (battery := terms.battery) and handover.charge is not None:
        initial = min(handover.charge, battery.capacity)
        reach = initial + battery.charge * battery.efficiency * source.instance.n_slots
        assert source.instance.bill.battery
        # Without the grid, no gain is certain.
        final = min(
            source.instance.bill.battery.final, reach if battery.charge_from_grid else initial
        )
        arguments["battery"] = attrs.evolve(battery, initial=initial, final=final)
    return arguments


def _with_past_allowed(instance: Instance, handover: Handover) -> Instance:
    """A limit that was broken before now is no reason to have no plan."""
    assert instance.replanning and instance.order_book
    changes: dict[str, Any] = {}
    if handover.over_limit:
        is_over, book = np.zeros(instance.n_slots, dtype=bool), instance.order_book
        for slot in handover.over_limit:
            is_over[max(slot, 0) : max(slot + instance.bill.meter.slots, 0)] = True
        limits = stated_limits(instance)._asdict()
        changes = {key: np.where(is_over, np.inf, each) for key, each in limits.items()}
        if instance.bill_terms is None:
            changes = {"cap": np.where(is_over, np.inf, instance.cap)}
        changes["order_book"] = attrs.evolve(
            book,
            power_limit=np.where(is_over, np.inf, book.power_limit),
            grid_limit=np.where(is_over, np.inf, book.grid_limit),
        )
    if (rule := instance.shop.resources) and instance.terms:
        held = rule.amounts(Evaluation(instance, pinned_schedule(instance)).timeline)
        held[:, instance.replanning.now :] = 0.0
        if (held > rule.capacity).any():
            pairs = zip(instance.terms.resources, np.maximum(held, rule.capacity), strict=True)
            changes["resources"] = [
                attrs.evolve(each, capacity=tuple(capacity.tolist())) for each, capacity in pairs
            ]
    return instance.replace(**changes) if changes else instance


def _is_only_narrower(new: Instance, old: Instance) -> bool:
    """Whether each plan of `new` is one of `old` at the same cost, and so need carry nothing.

    A started job may lie outside its window: the first release wrote a plain list for that too.
    """
    if new.job_names != old.job_names or new.terms != old.terms:
        return False
    assert new.replanning
    is_within = (new.release >= old.release) & (new.due <= old.due)
    is_within &= (new.may_run <= old.may_run).all(1)
    is_within[list(new.replanning.pinned)] = True
    return bool(
        np.array_equal(new.durations, old.durations)
        and np.array_equal(new.is_down, old.is_down)
        and np.array_equal(new.cap, old.cap)
        and is_within.all()
    )
