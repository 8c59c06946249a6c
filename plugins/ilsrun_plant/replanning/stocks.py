"""The stocks of a re-plan: what has been produced, and the levels at which it begins."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from ilsrun.kit import warn
from ilsrun_plant.model.optional_parts import all_machine_names
from ilsrun_plant.model.runs import Run, lots_by_process, place_runs, run_name
from ilsrun_plant.model.stocks import stocks_of
from ilsrun_plant.plans.layout import WITHOUT_RUNS
from ilsrun_plant.plans.placing import run_slots
from ilsrun_plant.plans.runs import process_finder
from ilsrun_plant.plans.stored import StoredPlan
from ilsrun_plant.replanning.handover import Handover, Piece, whole_profile
from ilsrun_plant.replanning.new_job import NewJob
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp import Instance, Schedule
from ilsrun_pmstvp.records import Fact, Flow, Stock


def with_runs_numbered(source: Source, plan: StoredPlan) -> StoredPlan:
    """A row that someone has typed may bear the bare name of its process, as the lots do."""
    find = process_finder(source.instance, plan)
    rows = [
        row._replace(job=run_name(row.job, 0)) if find(f"{row.job}, run 0") else row
        for row in plan.jobs
    ]
    return attrs.evolve(plan, jobs=rows)


def levels_at_start(
    source: Source, plan: StoredPlan, facts: Sequence[Fact], produced: Sequence[Run]
) -> dict[int, float]:
    """By stock. `produced` may reach back before the period."""
    instance, levels = source.instance, {}
    find = plan.finder([stock.name or "" for stock in source.stocks])
    for at, stock in enumerate(source.stocks):
        corners = sorted(
            (source.calendar.slot_at(fact.time), fact.amount or 0.0)
            for fact in facts
            if fact.what == WITHOUT_RUNS and fact.time and find(fact.text) == at
        )
        if corners and corners[-1][0] >= 0:
            levels[at] = float(np.interp(0.0, *np.transpose(corners)))
        else:
            warn(
                f"{plan.path} has no level of {stock.name!r} at the start, so its `initial` counts"
            )
    for run in produced:
        lot = lots_by_process(instance)[run.process][0]
        lots = (min(run.end, 0) - min(run.begin, 0)) / instance.durations.item(lot)
        for flow in source.terms(lot).stocks:
            if flow.stock in levels:
                levels[flow.stock] += lots * flow.amount
    # A demand that found the stock empty was not met.
    return {at: max(round(level, 9), 0.0) for at, level in levels.items()}


def stocks_taken_over(source: Source, handover: Handover) -> list[Stock]:
    stocks = [
        attrs.evolve(stock, initial=handover.levels.get(at, stock.initial))
        for at, stock in enumerate(source.stocks or stocks_of(source.instance))
    ]
    for at, slot, amount in handover.moved:
        demand = np.broadcast_to(stocks[at].demand, source.instance.n_slots).copy()
        demand[min(max(slot, 0), len(demand) - 1)] -= amount
        stocks[at] = attrs.evolve(stocks[at], demand=tuple(demand.tolist()))
    return stocks


def share_of_piece(source: Source, piece: Piece, slots: int, machine: int) -> float:
    return min(slots / len(whole_profile(source, piece.job, machine)), 1.0)


def flows_of_piece(source: Source, piece: Piece, share: float) -> Iterator[Flow]:
    """`share` of the job's work is the piece's, and lies within the period."""
    has = {"start": not (piece.number or piece.worked), "end": piece.stopped_after is None}
    for flow in source.terms(piece.job).stocks:
        if flow.at is None:
            yield attrs.evolve(flow, amount=flow.amount * share)
        elif has[flow.at]:
            yield flow


def pin_lots(jobs: Sequence[NewJob], handover: Handover) -> None:
    """Lots take the places of what has been produced. A run's last one may be cut short."""
    free: dict[str, list[NewJob]] = {}
    for job in reversed(jobs):
        if job.entry.process:
            free.setdefault(job.entry.process, []).append(job)
    for process, machine, slot, end in handover.produced:
        while slot < end and free[process]:
            job = free[process].pop()
            whole = next(p for p in (job.profiles[machine], *job.profiles) if p is not None)
            length = min(len(whole), end - slot)
            share = length / len(whole)
            flows = tuple(attrs.evolve(f, amount=f.amount * share) for f in job.terms.stocks)
            job.terms = attrs.evolve(job.terms, stocks=flows, cost=job.terms.cost * share)
            job.entry = attrs.evolve(job.entry, minutes=())
            job.profiles = [
                whole[:length] if at == machine else None for at in range(len(job.profiles))
            ]
            if not handover.is_thawed:
                job.release, job.due, job.is_pinned = slot, slot + length, True
                job.terms = attrs.evolve(job.terms, skip_cost=None)
            slot += length


def with_later_runs(instance: Instance, plan: StoredPlan, start: Schedule) -> Schedule:
    """The search's start, with what is left of the old plan's runs."""
    assert instance.replanning
    find_process = process_finder(instance, plan)
    find_machine = plan.finder(all_machine_names(instance))
    free_from, runs = [instance.replanning.now] * instance.n_machines, []
    for job in instance.replanning.pinned:
        machine = start.machine.item(job)
        free_from[machine] = max(free_from[machine], instance.due.item(job))
    for row in plan.jobs:
        process, at = find_process(row.job), find_machine(row.machine)
        if process and at is not None and row.start is not None:
            begin, end = run_slots(instance, plan, row)
            runs.append(Run(process, at, max(begin, free_from[at]), min(end, instance.n_slots)))
    list(place_runs(instance, runs, start))
    return start
