"""Annealing the machines' sequences alone, with every job as early as it can start.

That is all that lateness and makespan ask for, and the way to a first schedule when links make
the horizon tight: here deadlines are soft and links are hard. Resources, longest waits and the
limit on the load are not seen, and energy only at fixed prices.
"""

import math
from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.kernels.chance import below, random_bits, unit_interval
from ilsrun_pmstvp.kernels.jit import inner, kernel
from ilsrun_pmstvp.kernels.shop.places import (
    end_from,
    first_start,
    length_on,
    place_price,
    setup_between,
)
from ilsrun_pmstvp.kernels.shop.plant import NEVER, NONE, Indices, Plant, Records, record_type
from ilsrun_pmstvp.model.arrays import Floats, Ints

# `latest` is the last end that makes no job miss its target. `cost` and `excess` are the job's own.
# The two `*_from` are sums from the job on: of the costs, and of the late jobs' prices.
NODE = record_type(
    "machine start end latest waiting excess", "cost cost_from late_price_from", "previous next"
)
TOTALS = record_type(
    "placed critical excess makespan overrun target best_excess best_makespan", "cost best_cost"
)
LONGEST_BLOCK = 16


class Orders(NamedTuple):
    nodes: Records
    # The times of the move at hand, with the order from before it; and the best schedule so far.
    trial: Records
    best: Records
    # The placed jobs, each after all that it waits for; and those on a critical path.
    queue: Indices
    critical: Indices
    totals: Records
    price_until: Floats
    # Whether there is one machine that never waits, so that a stretch of jobs shifts as one.
    is_gapless: bool


class Heat(NamedTuple):
    temperature: float
    # A move that costs more than this counts as uphill.
    least_uphill: float
    # For each slot by which a job misses its deadline, and a machine the makespan to beat.
    excess_weight: float
    overrun_weight: float
    # Of 256 moves, so many take a job on a critical path.
    critical_share: int


def new_orders(plant: Plant, machines: Ints, order: Ints, price_until: Floats) -> Orders:
    """With the jobs of `order` on their machines, in that order."""
    jobs, count = plant.n_jobs, plant.n_machines
    nodes = np.zeros(jobs + 2 * count, NODE)
    nodes["machine"][:jobs], nodes["machine"][jobs:] = NONE, np.tile(np.arange(count), 2)
    nodes["machine"][order], nodes["latest"] = machines[order], NEVER
    for machine in range(count):
        row = np.array([jobs + machine, *order[machines[order] == machine], jobs + count + machine])
        nodes["next"][row[:-1]], nodes["previous"][row[1:]] = row[1:], row[:-1]
    totals = np.zeros(1, TOTALS)
    totals["placed"], totals["best_excess"], totals["target"] = len(order), NEVER, NEVER
    totals["cost"] = np.inf
    lists = np.zeros((2, jobs + 1), np.uint32)
    waits = (
        len(plant.links)
        or plant.jobs["release"].any()
        or plant.calendar["next_closed"][0, 0] != NEVER
    )
    has_other_costs = (
        plant.load_matters
        or plant.makespan_price
        or plant.jobs["move_price"].any()
        or plant.setups["price"].any()
    )
    is_gapless = count == 1 and not (waits or has_other_costs)
    return Orders(
        nodes, nodes.copy(), nodes.copy(), lists[0], lists[1], totals, price_until, is_gapless
    )


@inner
def _run_cost(plant: Plant, orders: Orders, job: int, machine: int, start: int, end: int) -> float:
    cost = place_price(plant, job, machine, start, end)
    if plant.load_matters:
        host, until = plant.hosts[machine], orders.price_until
        run = plant.runs[job, host.kind]
        last = min(start + run.length, plant.n_slots)
        cost += (run.mean - host.baseline) * (until[last] - until[max(last - run.length, 0)])
    return cost


@inner
def _time_job(plant: Plant, orders: Orders, job: int, earliest: int, free_from: int) -> int:
    """Fill in the job's trial times. Returns its end."""
    node, timed, terms = orders.nodes[job], orders.trial[job], plant.jobs[job]
    machine = np.uint32(node.machine)
    setup = plant.setups[setup_between(plant, machine, node.previous, job)]
    start = max(earliest, terms.release, free_from + setup.slots)
    if plant.calendar[machine, 0].next_closed != NEVER:
        start = first_start(plant, job, machine, start, setup.slots)
    end = end_from(plant, job, machine, start)
    timed.start, timed.end, timed.excess = start, end, max(end - terms.deadline, 0)
    timed.cost = setup.price + _run_cost(plant, orders, job, machine, start, end)
    return end


@inner
def _time_all(plant: Plant, orders: Orders) -> tuple[int, float, int]:
    """Time every job, in an order that links allow.

    Returns how many were timed, which is not all if the sequences and links form a circle; and
    their cost and excess.
    """
    nodes, trial, queue, size = orders.nodes, orders.trial, orders.queue, 0
    for job in range(plant.n_jobs):
        trial[job].waiting, trial[job].start = (
            nodes[job].waiting + (nodes[job].previous < plant.n_jobs),
            0,
        )
        queue[size] = job
        size += (trial[job].waiting == 0) & (nodes[job].machine != NONE)
    done, cost, excess = 0, 0.0, 0
    while done < size:
        job, done = queue[done], done + 1
        end = _time_job(plant, orders, job, trial[job].start, trial[nodes[job].previous].end)
        cost, excess = cost + trial[job].cost, excess + trial[job].excess
        following = nodes[job].next
        trial[following].waiting -= 1
        queue[size] = following
        size += (trial[following].waiting == 0) & (following < plant.n_jobs)
        for index in range(
            np.uint32(plant.jobs[job].links_begin), np.uint32(plant.jobs[job].links_end)
        ):
            link = plant.links[index]
            if not link.is_earlier:
                later = trial[link.other]
                later.start, later.waiting = max(later.start, end + link.least), later.waiting - 1
                queue[size] = link.other
                size += (later.waiting == 0) & (nodes[link.other].machine != NONE)
    return done, cost, excess


@inner
def _time_from(plant: Plant, orders: Orders, after: int, size: int) -> tuple[int, float, int]:
    """Without links, time only the jobs behind a node. Gives the changes in cost and excess."""
    job, end, cost, excess = orders.nodes[after].next, orders.nodes[after].end, 0.0, 0
    while job < plant.n_jobs:
        end = _time_job(plant, orders, job, 0, end)
        cost += orders.trial[job].cost - orders.nodes[job].cost
        excess += orders.trial[job].excess - orders.nodes[job].excess
        orders.queue[size], size, job = job, size + 1, orders.nodes[job].next
    return size, cost, excess


@inner
def _ends(plant: Plant, orders: Orders) -> tuple[int, int]:
    """The trial's makespan, and by how much the machines overrun the target in all."""
    makespan = overrun = 0
    for tail in range(
        len(orders.nodes) - plant.n_machines * (plant.makespan_price > 0), len(orders.nodes)
    ):
        end = orders.trial[orders.nodes[tail].previous].end
        makespan, overrun = max(makespan, end), overrun + max(end - orders.totals[0].target, 0)
    return makespan, overrun


@inner
def _latest_end(plant: Plant, orders: Orders, job: int, following: int) -> int:
    """Downtime aside, and with that node after it on its machine."""
    terms, nodes = plant.jobs[job], orders.nodes
    latest = min(terms.deadline, orders.totals[0].target)
    if following < plant.n_jobs:
        node = nodes[following]
        setup = plant.setups[setup_between(plant, node.machine, job, following)].slots
        latest = min(latest, node.latest - length_on(plant, following, node.machine) - setup)
    for index in range(terms.links_begin, terms.links_end):
        link = plant.links[index]
        node = nodes[link.other]
        if not link.is_earlier and node.machine != NONE:
            latest = min(
                latest, node.latest - length_on(plant, link.other, node.machine) - link.least
            )
    return latest


@inner
def _find_critical(plant: Plant, orders: Orders) -> None:
    totals, count = orders.totals[0], 0
    for position in range(totals.placed - 1, -1, -1):
        job = orders.queue[position]
        node = orders.nodes[job]
        node.latest = _latest_end(plant, orders, job, node.next)
        orders.critical[count] = job
        count += node.latest < node.end
    totals.critical = count


@inner
def _is_hopeless(
    plant: Plant, orders: Orders, heat: Heat, job: int, after: int, threshold: float
) -> bool:
    """Whether the path through a job's new place alone shows that it costs too much."""
    node, terms, nodes, totals = orders.nodes[job], plant.jobs[job], orders.nodes, orders.totals[0]
    machine, start = nodes[after].machine, terms.release
    following = node.next if nodes[after].next == job else nodes[after].next
    # On its own machine, it makes room on the side that it leaves.
    freed = (node.end - nodes[node.previous].end) * (machine == node.machine)
    is_later = nodes[after].end > node.start
    for index in range(terms.links_begin, terms.links_end):
        link = plant.links[index]
        other = nodes[link.other]
        if link.is_earlier:
            start = max(start, other.end + link.least)
        if other.machine != NONE and (
            (following < plant.n_jobs and nodes[following].end <= other.end - plant.span)
            if link.is_earlier
            else nodes[after].end > other.end + plant.span
        ):
            return True
    start = max(start, nodes[after].end - freed * is_later)
    end = start + length_on(plant, job, machine)
    latest = _latest_end(plant, orders, job, following) + freed * (not is_later)
    change = 0.0
    if plant.load_matters:
        change = _run_cost(plant, orders, job, machine, start, end) - node.cost
        change -= 0.3 * abs(change)
    if plant.makespan_price:
        change += plant.makespan_price * max(
            end - latest + min(totals.target, terms.deadline) - totals.makespan, 0
        )
    else:
        change += heat.excess_weight * max(end - latest - totals.excess, 0)
    return change > threshold


@inner
def _sum_lateness(plant: Plant, orders: Orders) -> None:
    job, cost, price = orders.nodes[len(orders.nodes) - 1].previous, 0.0, 0.0
    while job < plant.n_jobs:
        node = orders.nodes[job]
        cost, price = cost + node.cost, price + plant.jobs[job].late_price * (node.cost > 0)
        node.cost_from, node.late_price_from = cost, price
        orders.trial[node.next].previous, job = job, node.previous


@inner
def _least_change(
    plant: Plant, orders: Orders, source: int, cuts: tuple[int, int, int, int]
) -> float:
    """No less than this is added to the lateness on a gapless machine, behind the node `source`.

    The stretches that stay whole begin at the `cuts`, in the old order. Lateness is convex in a
    stretch's shift, so its slope gives a bound without a look at the jobs.
    """
    nodes, tail = orders.nodes, len(orders.nodes) - 1
    previous, end, change = source, nodes[source].end, 0.0
    job = nodes[source].next
    while job != tail:
        node, beyond, beyond_start = nodes[job], tail, NEVER
        for cut in cuts:
            if cut < plant.n_jobs and node.start < nodes[cut].start < beyond_start:
                beyond, beyond_start = cut, nodes[cut].start
        last = orders.trial[beyond].previous
        shift = end + plant.setups[setup_between(plant, 0, previous, job)].slots - node.start
        own = plant.jobs[job].late_price * max(node.end + shift - plant.jobs[job].due, 0)
        second = nodes[beyond if last == job else node.next]
        slope = second.late_price_from - nodes[beyond].late_price_from
        change += own - node.cost + max(shift * slope, nodes[beyond].cost_from - second.cost_from)
        previous, end, job = last, nodes[last].end + shift, nodes[last].next
    return change


@inner
def _move(orders: Orders, first: int, last: int, after: int) -> int:
    """Move a block behind a node. Returns the node that it stood behind."""
    nodes = orders.nodes
    home, beyond = nodes[first].previous, nodes[last].next
    nodes[home].next, nodes[beyond].previous = beyond, home
    following = nodes[after].next
    nodes[after].next, nodes[first].previous = first, after
    nodes[last].next, nodes[following].previous = following, last
    job = first
    while job != following and nodes[job].machine != nodes[after].machine:
        nodes[job].machine, job = nodes[after].machine, nodes[job].next
    return home


@inner
def _move_back(
    orders: Orders, first: int, last: int, other: int, other_last: int, home: int
) -> None:
    if other != NONE:
        _move(orders, other, other_last, last)
    _move(orders, first, last, home)


@inner
def _node_near(plant: Plant, orders: Orders, job: int, bits: int) -> int:
    """A node to put the job behind: on one of its machines, and mostly at about its time."""
    nodes, terms = orders.nodes, plant.jobs[job]
    machine = plant.options[
        terms.options_begin + below(bits, 0, terms.options_end - terms.options_begin)
    ]
    head, slot = plant.n_jobs + machine, nodes[job].start
    if len(plant.links):
        earliest = terms.release
        for index in range(terms.links_begin, terms.links_end):
            earliest = max(
                earliest, nodes[plant.links[index].other].end * plant.links[index].is_earlier
            )
        latest = max(_latest_end(plant, orders, job, plant.n_jobs), nodes[job].end)
        slot = (
            earliest
            - plant.span
            + below(bits, 1, max(min(latest, 2 * plant.n_slots) - earliest, 0) + plant.span + 1)
        )
    elif bits >> 42 & 1:
        other = below(bits, 1, plant.n_jobs + 1)
        if (
            other < plant.n_jobs
            and nodes[other].machine != NONE
            and length_on(plant, job, nodes[other].machine)
        ):
            return other
        return head
    else:
        slot += below(bits, 1, 24 * plant.span) - 12 * plant.span
    node = job if machine == nodes[job].machine else head
    while node < plant.n_jobs and nodes[node].start >= slot:
        node = nodes[node].previous
    while nodes[node].next < plant.n_jobs and nodes[nodes[node].next].start < slot:
        node = nodes[node].next
    return node


@inner
def _block_from(
    plant: Plant, orders: Orders, first: int, count: int, machine: int, other: int
) -> int:
    """The last of up to so many jobs that may all run on the machine; NONE if it holds `other`."""
    job = last = first
    while count and job < plant.n_jobs and length_on(plant, job, machine):
        if job == other:
            return NONE
        last, job, count = job, orders.nodes[job].next, count - 1
    return last if job != first else NONE


@inner
def _keep(plant: Plant, orders: Orders, size: int, is_kept: bool) -> None:
    for position in range(size):
        node, timed = (
            orders.nodes[orders.queue[position]],
            orders.trial[orders.queue[position]],
        )
        if is_kept:
            node.start, node.end, node.cost, node.excess = (
                timed.start,
                timed.end,
                timed.cost,
                timed.excess,
            )
        else:
            timed.end = node.end


@inner
def _keep_if_best(plant: Plant, orders: Orders) -> None:
    totals = orders.totals[0]
    cost = totals.cost + plant.makespan_price * totals.makespan
    if totals.excess < totals.best_excess or (
        totals.excess == totals.best_excess and cost < totals.best_cost - 1e-9 * abs(cost)
    ):
        totals.best_excess, totals.best_cost = totals.excess, cost
        for node in range(plant.n_jobs):
            orders.best[node] = orders.nodes[node]
        if plant.makespan_price:
            totals.target = totals.makespan - 1
            totals.overrun = _ends(plant, orders)[1]


@kernel
def anneal(plant: Plant, orders: Orders, heat: Heat, moves: int, counter: int) -> tuple[int, int]:
    """Returns the moves proposed, and the uphill ones made."""
    nodes, totals, has_links = orders.nodes, orders.totals[0], len(plant.links) > 0
    proposed = uphill = 0
    for job in range(plant.n_jobs):
        nodes[job].waiting = 0
        for index in range(plant.jobs[job].links_begin, plant.jobs[job].links_end):
            link = plant.links[index]
            nodes[job].waiting += link.is_earlier and nodes[link.other].machine != NONE
    # Turn 0 makes no move and times all afresh, which also clears the sums of their rounding.
    for turn in range(moves + 1):
        counter += 4
        bits = random_bits(counter)
        first = last = other = other_last = after = home = NONE
        threshold = np.inf
        if turn:
            first = below(bits, 0, plant.n_jobs)
            if totals.critical and bits >> 21 & 255 < heat.critical_share:
                first = orders.critical[below(bits, 0, totals.critical)]
            if nodes[first].machine == NONE:
                continue
            after, kind = _node_near(plant, orders, first, random_bits(counter + 1)), bits >> 29 & 7
            if has_links and kind > 1:
                kind = 7
            length = 1 + (
                below(random_bits(counter + 2), 0, LONGEST_BLOCK)
                >> (bits >> 32 & 3) + 2 * has_links
            )
            last = _block_from(
                plant,
                orders,
                first,
                length if (kind & 1 and kind < 7) or kind == 2 else 1,
                nodes[after].machine,
                after,
            )
            if last == NONE or after == nodes[first].previous:
                continue
            if kind == 0 or kind == 3:
                other = nodes[after].next
                if other >= plant.n_jobs:
                    continue
                count = 1 if kind == 0 else 1 + (bits >> 34 & 3)
                other_last = _block_from(
                    plant, orders, other, count, nodes[first].machine, nodes[first].previous
                )
                if other_last == NONE:
                    continue
            proposed += 1
            threshold = -heat.temperature * math.log(unit_interval(random_bits(counter + 3)))
            if (
                has_links
                and first == last
                and other == NONE
                and _is_hopeless(plant, orders, heat, first, after, threshold)
            ):
                continue
            far = nodes[after if other == NONE else other_last].next
            cuts = (first, np.int64(nodes[last].next), np.int64(nodes[after].next), np.int64(far))
            home = _move(orders, first, last, after)
            if other != NONE:
                _move(orders, other, other_last, home)
            source = home if nodes[home].end < nodes[after].end else after
            is_gapless = orders.is_gapless and totals.excess == 0
            if is_gapless and _least_change(plant, orders, source, cuts) > threshold:
                _move_back(orders, first, last, other, other_last, home)
                continue

        size, cost, excess = 0, totals.cost, totals.excess
        if has_links or not turn:
            size, cost, excess = _time_all(plant, orders)
            cost = cost if size == totals.placed else np.inf
        else:
            is_same = nodes[home].machine == nodes[after].machine
            for side in range(2 - is_same):
                source = home if side or (is_same and nodes[home].end < nodes[after].end) else after
                size, more_cost, more_excess = _time_from(plant, orders, source, size)
                cost, excess = cost + more_cost, excess + more_excess
        makespan, overrun = _ends(plant, orders)
        delta = cost - totals.cost + plant.makespan_price * (makespan - totals.makespan)
        delta += heat.excess_weight * (excess - totals.excess) + heat.overrun_weight * (
            overrun - totals.overrun
        )
        is_kept = delta <= threshold or not turn
        if is_kept or not has_links:
            _keep(plant, orders, size, is_kept)
        if is_kept:
            uphill += turn > 0 and delta > heat.least_uphill
            totals.cost, totals.excess, totals.makespan, totals.overrun = (
                cost,
                excess,
                makespan,
                overrun,
            )
            _keep_if_best(plant, orders)
            if has_links:
                _find_critical(plant, orders)
            if orders.is_gapless:
                _sum_lateness(plant, orders)
        else:
            _move_back(orders, first, last, other, other_last, home)
    return proposed, uphill
