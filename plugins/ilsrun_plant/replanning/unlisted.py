"""Jobs that still run, though a new job of the same name has taken their row on the list."""

from collections.abc import Sequence

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_plant.common.horizon import slots_for
from ilsrun_plant.model.optional_parts import job_rules
from ilsrun_plant.plans.layout import STILL_RUNS
from ilsrun_plant.plans.listing import Listing, powers_of
from ilsrun_plant.plans.stored import StoredPlan
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.orders.runs import Run
from ilsrun_plant.replanning.facts import Names, checked_facts
from ilsrun_plant.replanning.handover import EARLIER_NAME, whole_profile
from ilsrun_plant.replanning.old_jobs import OldJob, listed_minutes
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp.records import MAX_SLOTS, Entry, Fact, JobTerms


def still_running(source: Source, old: OldJob, like: int | None) -> Fact | None:
    """All that is needed to plan it without its row. `like` is the new job of its name."""
    row, instance = old.row, source.instance
    if row is None or old.machine is None:
        return None
    minutes = old.corrected_minutes
    if not minutes and old.listing.minutes:
        minutes = listed_minutes(source, old, like)
    if not minutes and old.minutes_in_row is not None:
        minutes = old.minutes_before + old.minutes_in_row
    if not minutes and like is not None:
        minutes = len(whole_profile(source, like, old.machine)) * source.calendar.slot_minutes
    if minutes <= old.minutes_before:
        return None
    if row.energy is not None:
        kw = 60 * row.energy / (minutes - old.minutes_before)
    else:
        kw = 0.0 if like is None else powers_of(instance, like)[0]
    family = old.listing.family
    if family is None and like is not None:
        family = source.terms(like).family
    text = Listing((minutes,), kw, family=family).text()
    return Fact(STILL_RUNS, old.name, row.machine, amount=minutes, text=text)


def with_unlisted_jobs(source: Source, plan: StoredPlan) -> Source:
    """As if they were listed, each for its own machine alone."""
    facts = [fact for fact in checked_facts(plan) if fact.what == STILL_RUNS]
    if not facts:
        return source
    names, instance = Names(source, plan), source.instance
    added = [
        (fact, *_job(source, fact, machine, names))
        for fact in facts
        if (machine := names.machine(fact.machine)) is not None and names.job(fact.job) is None
    ]
    machines = range(instance.n_machines)
    profiles: list[Sequence[np.ndarray | None]] = [
        [instance.profile(job, machine) for machine in machines] for job in range(instance.n_jobs)
    ]
    allowed = instance.may_run.tolist()
    entries = list(source.book.jobs)
    for _, job, _ in added:
        (run,) = job.runs
        allowed.append([machine in (run.machines or ()) for machine in machines])
        profiles.append([run.profile] * len(machines))
        minutes = tuple(run.minutes if may else None for may in allowed[-1])
        entries.append(Entry(order=job.name, minutes=minutes))
    jobs = [*source.jobs, *(job for _, job, _ in added)]
    instance = instance.replace(
        consumption=profiles,
        allowed=allowed,
        release=[*instance.release.tolist(), *[0] * len(added)],
        due=[*instance.due.tolist(), *[instance.n_slots] * len(added)],
        job_names=[job.name for job in jobs],
        job_rules=[*job_rules(instance), *(each for _, _, each in added)],
        order_book=attrs.evolve(source.book, jobs=tuple(entries)),
    ).as_stated
    return attrs.evolve(source, instance=instance, jobs=jobs, unlisted=[each for each, *_ in added])


def _job(source: Source, fact: Fact, machine: int, names: Names) -> tuple[Job, JobTerms]:
    """It pauses, and needs workers and tools, as the new job of its name does."""
    listing, calendar = Listing.from_text(fact.text), source.calendar
    slots = slots_for(fact.amount or 0.0, calendar)
    if listing is None or not 1 <= slots <= MAX_SLOTS:
        raise InputError(f"the row {fact.what!r} of {fact.job!r} is damaged", place="carried over")
    like = names.job(EARLIER_NAME.sub("", fact.job))
    terms = JobTerms(pauses=True) if like is None else source.terms(like)
    family = names.family(listing.family or "")
    profile = np.full(slots, (listing.kw or 0.0) * calendar.slot_hours)
    job = Job(
        order=fact.job,
        written_order=fact.job,
        rows=[],
        runs=[Run(frozenset([machine]), profile, fact.amount or 0.0)],
        resumes=None if like is None else source.jobs[like].resumes,
        family=family,
        pauses=terms.pauses,
    )
    return job, JobTerms(family=family, uses=terms.uses, pauses=terms.pauses)
