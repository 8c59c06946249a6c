"""Heads, tails and the critical path."""

import numpy as np

from ilsrun_basics.compiling.jit import inner
from ilsrun_basics.compiling.random_bits import below, random_bits, unit_interval
from ilsrun_pmstvp.search.shop.kernels.places import end_from, first_start, setup_between
from ilsrun_pmstvp.search.shop.kernels.plant import NEVER, Plant
from ilsrun_pmstvp.search.tabu.graph import Graph, Settings


@inner
def setup_slots(plant: Plant, settings: Settings, machine: int, before: int, job: int) -> int:
    """The node `job` may be the dummy end of a sequence, which needs no setup."""
    if settings.has_setups and job < plant.n_jobs:
        return plant.setups[setup_between(plant, machine, before, job)].slots
    return 0


@inner
def update_heads(plant: Plant, graph: Graph, settings: Settings, first: int) -> None:
    """From this rank on, and with them the totals."""
    nodes, before = graph.nodes, graph.totals[first]
    worst, makespan, cost, excess = before.worst, before.makespan, before.cost, before.excess
    for rank in range(np.uint32(first), np.uint32(graph.status[0].size)):
        job = graph.order[rank]
        node = nodes[job]
        ready = node.release
        for index in range(node.lags_begin, node.lags_middle):
            ready = max(ready, nodes[plant.lags[index].other].end + plant.lags[index].least)
        if settings.has_setups:
            setup = plant.setups[setup_between(plant, node.machine, node.previous, job)]
            node.setup, cost = setup.slots, cost + setup.price
        start = max(ready, nodes[node.previous].end + node.setup)
        end = start + node.length
        if settings.has_calendars:
            start = first_start(plant, job, node.machine, start, node.setup)
            end = end_from(plant, job, node.machine, start)
        node.ready, node.start, node.end = ready, start, end
        totals = graph.totals[np.uint32(rank + 1)]
        if settings.is_sum:
            terms = plant.jobs[job]
            cost += terms.tardiness_price * max(end - terms.due, 0)
            excess += max(end - terms.deadline, 0)
            totals.cost, totals.excess = cost, excess
        worst, makespan = max(worst, end - node.target), max(makespan, end)
        totals.worst, totals.makespan = worst, makespan


@inner
def update_tails(plant: Plant, graph: Graph, last: int) -> None:
    """From this rank back to the first. Waiting for a machine's calendar is not counted."""
    nodes = graph.nodes
    for rank in range(last, -1, -1):
        node = nodes[graph.order[np.uint32(rank)]]
        rest = -node.target
        for index in range(node.lags_middle, node.lags_end):
            rest = max(rest, nodes[plant.lags[index].other].tail + plant.lags[index].least)
        following = nodes[node.next]
        node.rest = rest
        node.tail = node.end - node.start + max(rest, following.tail + following.setup)


@inner
def score_of(plant: Plant, graph: Graph, settings: Settings) -> float:
    totals = graph.totals[graph.status[0].size]
    if not settings.is_sum:
        return totals.worst
    cost = totals.cost + plant.makespan_price * totals.makespan
    return cost + settings.excess_weight * totals.excess


@inner
def set_targets(plant: Plant, graph: Graph) -> None:
    for job in range(plant.n_jobs):
        graph.nodes[job].target = min(plant.jobs[job].deadline, graph.status[0].target)


@inner
def latest_job(plant: Plant, graph: Graph, counter: int) -> int:
    """One of the jobs that miss their target by most."""
    status, nodes = graph.status[0], graph.nodes
    worst, rank = graph.totals[status.size].worst, status.size - 1
    chosen, ties = 0, 0
    # The totals show when no earlier job is as late.
    while graph.totals[rank + 1].worst == worst:
        job = graph.order[rank]
        if nodes[job].end - nodes[job].target == worst:
            ties += 1
            if ties == 1 or not below(random_bits(counter + rank), 0, ties):
                chosen = job
        rank -= 1
    return chosen


@inner
def costly_job(plant: Plant, graph: Graph, settings: Settings, counter: int) -> int:
    """A job that adds to the objective, drawn in proportion to its price for a slot.

    It gets the target at which it would cost nothing, and no other job may become later for it.
    """
    status, nodes = graph.status[0], graph.nodes
    makespan, chosen, total = graph.totals[status.size].makespan, 0, 0.0
    for rank in range(status.size):
        job = graph.order[rank]
        terms, end = plant.jobs[job], nodes[job].end
        limit = min(terms.deadline, terms.due, makespan if plant.makespan_price else NEVER)
        nodes[job].target = max(end, limit)
        price = terms.tardiness_price * (end > terms.due) + plant.makespan_price * (end == makespan)
        price += settings.excess_weight * (end > terms.deadline)
        if settings.has_setups:
            setup = setup_between(plant, nodes[job].machine, nodes[job].previous, job)
            price += plant.setups[setup].price / plant.mean_length
        total += price
        if price and unit_interval(random_bits(counter + rank)) * total <= price:
            chosen = job
    if not total:
        chosen = graph.order[0]
    terms, end = plant.jobs[chosen], nodes[chosen].end
    nodes[chosen].target = max(min(terms.deadline, terms.due, end - 1), end - 2 * plant.mean_length)
    return chosen


@inner
def trace_path(plant: Plant, graph: Graph, job: int, counter: int) -> int:
    """Follow what keeps each job from starting earlier, with ties broken at random."""
    nodes, size, bits = graph.nodes, 0, random_bits(counter)
    while job < plant.n_jobs:
        graph.path[size], size, node = job, size + 1, nodes[job]
        free = nodes[node.previous].end + node.setup
        job = node.previous if free >= node.ready else plant.n_jobs
        if node.ready >= free:
            for index in range(node.lags_begin, node.lags_middle):
                lag = plant.lags[index]
                if nodes[lag.other].end + lag.least == node.ready:
                    bits = (bits >> 1) | (bits & 1) << 62
                    if job >= plant.n_jobs or bits & 1:
                        job = lag.other
    return size
