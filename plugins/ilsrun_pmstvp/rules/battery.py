"""A battery: its keys, and the check of its plan."""

from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats, as_numbers
from ilsrun_pmstvp.model.bill.battery import Battery
from ilsrun_pmstvp.model.bill.load_cost import Bill
from ilsrun_pmstvp.model.pickling import pickled_in, since_3
from ilsrun_pmstvp.model.rule import check_amount
from ilsrun_pmstvp.model.timeline import Violation
from ilsrun_pmstvp.model.wording import Names

LEAST_EFFICIENCY = 0.1


@pickled_in("bill.battery")
@attrs.frozen(kw_only=True)
class BatteryTerms:
    # The energy that it holds.
    capacity: float
    # The most that it takes in a slot, at the grid's side.
    charge: float
    # The most that it gives in a slot, at the grid's side.
    discharge: float
    # It applies each way, and is at least 0.1.
    efficiency: float = 1.0
    # Its level at the start.
    initial: float = 0.0
    # Its least level at the end. By default, `initial`.
    final: float | None = None
    # A cost on each unit of energy that it gives out.
    wear: float = 0.0
    # Fixes the flows of the first meter periods.
    done: tuple[float, ...] = ()
    # Its least level.
    min: float = since_3(0.0)
    # Its highest level. By default, `capacity`.
    max: float | None = since_3(None)
    # Whether it may charge from the grid.
    charge_from_grid: bool = since_3(True)
    # Whether it may feed the grid.
    sell_to_grid: bool = since_3(True)


def battery_of(terms: BatteryTerms, bill: Bill) -> Battery:
    """For a bill that has all but its battery."""
    meter, surplus = bill.meter, bill.scenarios.surplus
    for key, value in attrs.asdict(terms, filter=attrs.filters.exclude("done", bool)).items():
        check_amount(value, f"battery.{key}")
    capacity, efficiency, initial = terms.capacity, terms.efficiency, terms.initial
    if not LEAST_EFFICIENCY <= efficiency <= 1:
        message = f"expected a share from {LEAST_EFFICIENCY} to 1, got {efficiency:g}"
        raise InputError(message, place="battery.efficiency")
    top = capacity if terms.max is None else terms.max
    final = min(initial, top) if terms.final is None else terms.final
    for key, level in (("initial", initial), ("max", top), ("min", terms.min), ("final", final)):
        is_below_max = key in ("min", "final") and top < capacity
        name, most = ("max", top) if is_below_max else ("capacity", capacity)
        if level > most:
            message = f"{level:g} is more than the {name} of {most:g}"
            raise InputError(message, place=f"battery.{key}")
    done = as_numbers(terms.done, "battery.done", signed=True)
    if len(done) > len(meter):
        raise InputError(f"{len(done)} flows for {len(meter)} meter periods", place="battery.done")
    is_past = np.arange(len(meter)) < len(done)
    battery = Battery(
        terms.charge,
        terms.discharge,
        meter,
        capacity,
        efficiency,
        initial,
        final,
        terms.wear,
        np.minimum(terms.charge * meter.lengths, capacity / efficiency),
        np.minimum(terms.discharge * meter.lengths, capacity * efficiency),
        done,
        np.zeros(len(meter)),
        np.full(len(meter), capacity, np.float64),
        np.where(is_past | terms.charge_from_grid, np.inf, surplus.min(axis=0)),
        np.where(is_past | terms.sell_to_grid, -np.inf, surplus.max(axis=0)),
    )
    battery = _with_band(_checked(battery), terms.min, top, bill)
    if terms.final is None and terms.charge_from_grid:
        reserve = min(terms.min, float(battery.levels(battery.highest)[-1]))
        return attrs.evolve(battery, final=max(battery.final, reserve))
    return battery


def _with_band(battery: Battery, bottom: float, top: float, bill: Bill) -> Battery:
    """From outside the band it returns at full power, in the periods where no limit can bar that.

    In the others it only gets no further away. So the band alone makes no load infeasible.
    """
    past, level = len(battery.done), battery.present_level
    most_in = battery.most_in * np.isinf(np.minimum(bill.grid_room, battery.charges_below))
    most_out = battery.most_out * np.isinf(np.maximum(bill.floor, battery.discharges_above))
    least, most = battery.least_levels.copy(), battery.most_levels.copy()
    if bottom > 0:
        least[past:] = np.minimum(level + np.cumsum(most_in[past:]) * battery.efficiency, bottom)
    if top < battery.capacity:
        most[past:] = np.maximum(level - np.cumsum(most_out[past:]) / battery.efficiency, top)
    return attrs.evolve(battery, least_levels=least, most_levels=most)


def _checked(given: Battery) -> Battery:
    """With its past and its final level within reach exactly, not only within the tolerance."""
    count, levels = len(given.done), given.levels(given.done)
    misses = [given.done - given.most_in[:count], -given.done - given.most_out[:count]]
    misses += [-levels, levels - given.capacity]
    for period in np.flatnonzero(np.max(misses, axis=0) > TOLERANCE)[:1].tolist():
        message = "the battery cannot have done this, for its power or its level"
        raise InputError(message, place=f"battery.done[{period}]")
    gained = np.clip(levels - given.initial, -given.initial, given.capacity - given.initial)
    done = given.flows_between(gained)
    # Adding zero turns the -0 that numpy 2.0 may give into 0, as messages should show it.
    done = np.clip(done, -given.most_out[:count], given.most_in[:count]) + 0.0
    battery = attrs.evolve(given, done=done)
    if given.final > (fullest := float(battery.levels(battery.highest)[-1])) + TOLERANCE / 2:
        message = f"charging all the time would bring it only to {fullest:g}, not {given.final:g}"
        raise InputError(message, place="battery.final")
    return attrs.evolve(battery, final=min(given.final, fullest))


def violations(battery: Battery, load: Floats, flows: Floats, names: Names) -> Iterator[Violation]:
    meter, levels, power = battery.meter, battery.levels(flows), partial(battery.meter.power, names)

    def violation(period: int, fault: str) -> Violation:
        amounts = {"flow": float(flows[period]), "level": float(levels[period])}
        return Violation(
            "battery", f"the battery {fault}", (), None, meter.slots_of(period), amounts
        )

    def periods_over(excess: Floats) -> list[int]:
        return np.flatnonzero(excess > TOLERANCE).tolist()

    for period in periods_over(np.abs(flows[: len(battery.done)] - battery.done)):
        done = f"{power(period, battery.done[period])} {meter.when(names, period)}"
        yield violation(period, f"has already run at {done}, not at {power(period, flows[period])}")
    for verb, rates, most in (
        ("charges", flows, battery.charge),
        ("discharges", -flows, battery.discharge),
    ):
        for period in periods_over(rates - most * meter.lengths):
            does = f"{verb} at {power(period, rates[period])} {meter.when(names, period)}"
            yield violation(period, f"{does}, but can do only {wording.power(names, most)}")
    for fault, rates, beyond in (
        ("takes {} from", flows, load + flows - battery.charges_below),
        ("feeds {} into", -flows, battery.discharges_above - load - flows),
    ):
        for period in periods_over(traded := np.minimum(rates, beyond)):
            does = fault.format(power(period, traded[period]))
            yield violation(
                period, f"{does} the grid {meter.when(names, period)}, which it may not"
            )
    # One wrong flow spoils all later levels, so only the first is reported.
    for fault, excess in (
        ("takes in {} more than it has room for", levels - battery.capacity),
        ("gives out {} more than it holds", -levels),
        ("is {} below its reserve", (battery.least_levels - levels) * (levels >= -TOLERANCE)),
        (
            "is {} above the most that it may hold",
            (levels - battery.most_levels) * (levels <= battery.capacity + TOLERANCE),
        ),
    ):
        for period in periods_over(excess)[:1]:
            amount = wording.exact_energy(names, excess[period])
            yield violation(period, f"{fault.format(amount)} {meter.when(names, period)}")
    if battery.final > 0 and (lack := battery.final - levels[-1]) > TOLERANCE:
        short, final = (wording.exact_energy(names, each) for each in (lack, battery.final))
        yield violation(len(meter) - 1, f"ends {short} short of the {final} that it must keep")
