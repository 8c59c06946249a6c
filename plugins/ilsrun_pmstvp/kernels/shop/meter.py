"""What an edit does to the load, and what that costs."""

import numpy as np

from ilsrun_pmstvp.kernels.jit import inner, summing
from ilsrun_pmstvp.kernels.shop.places import may_pause
from ilsrun_pmstvp.kernels.shop.plant import NONE, Plant, Records
from ilsrun_pmstvp.kernels.shop.state import Meter, State
from ilsrun_pmstvp.kernels.shop.switching import find_best_switches, was_on

# How far the estimate of a stroke's cost may be off: in any case, and for each unit of roughness.
LEAST_DOUBT, ROUGH_DOUBT = 0.01, 0.15


@inner
def _add_stroke(
    state: State, begin: int, end: int, sign: float, level: float, source: int, mean: float
) -> float:
    """Note a change of the load. Returns about what it costs."""
    if begin >= end or (source == NONE and level == 0):
        return 0.0
    totals, until = state.totals[0], state.meter.price_until
    stroke = state.strokes[totals.strokes]
    totals.strokes += 1
    stroke.begin, stroke.end, stroke.source, stroke.machine = begin, end, source, NONE
    stroke.level, stroke.sign = sign * level, sign
    estimate = sign * (level + mean) * (until[end] - until[begin])
    totals.estimate += estimate
    return estimate


@inner
def add_work(plant: Plant, state: State, nodes: Records, job: int, sign: float) -> None:
    node, totals = nodes[job], state.totals[0]
    host = plant.hosts[node.machine]
    run = plant.runs[job, host.kind]
    estimate = _add_stroke(state, node.start, node.end, sign, -host.baseline, run.source, run.mean)
    totals.doubt += abs(estimate) * (LEAST_DOUBT + ROUGH_DOUBT * run.roughness)
    if may_pause(plant, job, node.machine) and node.end - node.start > run.length:
        state.strokes[totals.strokes - 1].machine = node.machine
        totals.doubt += abs(estimate)


@inner
def add_setup(plant: Plant, state: State, nodes: Records, job: int, sign: float) -> None:
    node = nodes[job]
    level = plant.setups[node.setup].draw - plant.hosts[node.machine].baseline
    _add_stroke(state, node.begin, node.start, sign, level, NONE, 0.0)


@inner
def add_gap(plant: Plant, state: State, nodes: Records, index: int, sign: float) -> None:
    """What a switched machine draws before the node."""
    node = nodes[index]
    host = plant.hosts[node.machine]
    if was_on(plant, node.machine, node.previous):
        off = node.begin if node.off == NONE else node.off
        _add_stroke(state, nodes[node.previous].end, off, sign, host.idle, NONE, 0.0)
    if node.off != NONE:
        end = min(node.off + host.cool_down, plant.n_slots)
        _add_stroke(state, node.off, end, sign, 0.0, host.cool_source, host.cool_mean)
    if node.on != NONE:
        begin = node.on - host.warm_up
        _add_stroke(state, begin, node.on, sign, 0.0, host.warm_source, host.warm_mean)
        _add_stroke(state, node.on, node.begin, sign, host.idle, NONE, 0.0)


@summing
def _paint(plant: Plant, state: State, index: int) -> None:
    stroke, change = state.strokes[index], state.meter.slot_change
    level, sign = stroke.level, stroke.sign
    begin, end = np.uint64(stroke.begin), np.uint64(stroke.end)
    if stroke.source == NONE:
        for slot in range(begin, end):
            change[slot] += level
    elif stroke.machine == NONE:
        source = np.uint64(stroke.source)
        for step in range(end - begin):
            change[begin + step] += level + sign * plant.draws[source + step]
    else:
        rank = plant.calendar[stroke.machine, begin].rank
        for taken in range(plant.calendar[stroke.machine, end].rank - rank):
            working = plant.calendar[stroke.machine, rank + taken].ranked
            change[working] += level + sign * plant.draws[stroke.source + taken]


@inner
def paint_strokes(plant: Plant, state: State) -> None:
    """Sum the strokes into `meter.change`, and list the periods that they cover."""
    totals, ranges, meter = state.totals[0], state.ranges, state.meter
    size = meter.slots_a_period
    for index in range(totals.strokes):
        _paint(plant, state, index)
        begin, end = state.strokes[index].begin, state.strokes[index].end
        if size > 1:
            begin, end = begin // size, (end + size - 1) // size
        place = index
        while place and ranges[place - 1].begin > begin:
            ranges[place].begin, ranges[place].end = ranges[place - 1].begin, ranges[place - 1].end
            place -= 1
        ranges[place].begin, ranges[place].end = begin, end
    count = 0
    for index in range(totals.strokes):
        if count and ranges[index].begin <= ranges[count - 1].end:
            ranges[count - 1].end = max(ranges[count - 1].end, ranges[index].end)
        else:
            ranges[count].begin, ranges[count].end = ranges[index].begin, ranges[index].end
            count += 1
    totals.ranges = count
    for index in range(count if size > 1 else 0):
        for period in range(ranges[index].begin, ranges[index].end):
            for slot in range(period * size, period * size + size):
                meter.change[period] += meter.slot_change[slot]
                meter.slot_change[slot] = 0.0


@summing
def price_change(meter: Meter, first: int, last: int) -> tuple[float, float, int]:
    """For the periods from `first` up to `last`: the change in cost, in penalty and in faults."""
    begin, end = np.uint64(first), np.uint64(last)
    cost, penalty, faults = 0.0, 0.0, 0
    for period in range(begin, end):
        over = meter.load[period] - meter.limit[period]
        then = over + meter.change[period]
        cost += meter.slope[period] * meter.change[period]
        excess = (then + meter.toll if then > 0 else 0.0) - (over + meter.toll if over > 0 else 0.0)
        penalty += meter.weight[period] * excess
        faults += np.int64(then > 0) - np.int64(over > 0)
    for corner in range(np.uint64(len(meter.corners))):
        for period in range(begin, end):
            above = meter.load[period] - meter.corners[corner, period]
            then = above + meter.change[period]
            rise = (then if then > 0 else 0.0) - (above if above > 0 else 0.0)
            cost += meter.rises[corner, period] * rise
    return cost, penalty, faults


@summing
def clear_change(state: State, kept: float) -> None:
    """Add the change to the load if `kept` is 1, and drop it if that is 0."""
    meter = state.meter
    for index in range(state.totals[0].ranges):
        for period in range(
            np.uint64(state.ranges[index].begin), np.uint64(state.ranges[index].end)
        ):
            meter.load[period] += kept * meter.change[period]
            meter.change[period] = 0.0


@inner
def refresh_prices(plant: Plant, meter: Meter) -> None:
    """The prices of one more unit at the present load, and the switching that they suggest."""
    total, size = 0.0, meter.slots_a_period
    for period in range(len(meter.load)):
        load = meter.load[period]
        price = meter.slope[period] + meter.weight[period] * (load > meter.limit[period])
        for corner in range(len(meter.corners)):
            price += meter.rises[corner, period] * (load >= meter.corners[corner, period])
        for slot in range(period * size, min(period * size + size, plant.n_slots)):
            total += price
            meter.price_until[slot + 1] = total
    for machine in range(len(meter.switches)):
        if plant.hosts[machine].is_switched:
            find_best_switches(plant, meter, machine)
