"""The energy balance: buying, selling and the cap (equations 1, 5 and 6 of the paper)."""

import numpy as np

from ilsrun_pmstvp.exact.load_cost import least_demand
from ilsrun_pmstvp.exact.milp.load_cost.peaks import add_peaks
from ilsrun_pmstvp.exact.milp.load_cost.piecewise import Demand, Segments, Units
from ilsrun_pmstvp.exact.milp.load_cost.storage import Storage
from ilsrun_pmstvp.exact.milp.program import Program
from ilsrun_pmstvp.exact.milp.task import Task
from ilsrun_pmstvp.exact.precision import CLEARANCE, STEEPEST_PEAK_PRICE, TYPICAL_COST
from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats, Ints
from ilsrun_pmstvp.model.bill.battery_plan import best_flows
from ilsrun_pmstvp.model.cost_step import load_step
from ilsrun_pmstvp.model.instance import ROUNDING, Instance


class EnergyBalance:
    """`rows` has a row for each slot, to which a formulation adds the draw of the free jobs.

    The slots of a meter period share their row.

    Energy counts in `unit`s, and cost in `cost_unit`s from `origin`, the cost without those jobs.
    So the solver's absolute tolerances mean the same in euros as in cents, whatever the base load.
    """

    def __init__(self, program: Program, instance: Instance, fixed_load: Floats, task: Task):
        self._program, self._instance = program, instance
        price = (1.0 if task.soft_cap else instance.typical_price) / TYPICAL_COST
        self._units = Units(instance.typical_draw, price)
        self.unit, self.cost_unit = instance.typical_draw, instance.typical_draw * price
        self.origin = 0.0
        self._fixed = instance.bill.meter.sums(fixed_load)
        self._storage: Storage | None = None
        self._segments: Segments | None = None
        room = _room(instance, self._fixed, task.keeps_clear)
        if task.soft_cap:
            rows = program.add_rows("<", room / self.unit)
            program.add_entries(rows, program.add_columns(len(room), cost=TYPICAL_COST), -1.0)
        else:
            least = _least(instance, self._fixed, task.keeps_clear)
            # Both may be the same multiple of a step, worked out in two ways.
            if (room < least + ROUNDING * least).any():
                program.add_rows("<", -1.0)
            rows = self._add_costs(least, np.maximum(room, least), task.keeps_clear)
        self.rows = np.repeat(rows, instance.bill.meter.lengths)

    def _add_costs(self, least: Floats, room: Floats, keeps_clear: bool) -> Ints:
        program, bill, units = self._program, self._instance.bill, self._units
        demand, rows = Demand([], self._fixed, self._fixed + least, self._fixed + room), None
        if bill.battery or bill.peaks:
            # Several rows need each period's load, so it gets a column, which counts from `least`.
            load = program.add_columns(len(room), upper=(room - least) / self.unit)
            rows = program.add_rows("=", least / self.unit)
            program.add_entries(rows, load, -1.0)
            demand = demand._replace(terms=[(load, 1.0)], fixed=demand.least)
        if bill.battery:
            self._storage = Storage(program, bill.battery, units)
            demand = self._storage.added_to(demand)
            self._storage.forbid_trade(demand)
            self._add_grid_limit(demand, bill.grid_room, keeps_clear)
            self._add_grid_limit(demand.negated(), -bill.floor, keeps_clear)
        self._segments = Segments(program, bill.traded, demand, units)
        self.origin = self._segments.origin + add_peaks(program, bill, demand, units)
        if self._storage:
            waste_pays = self._segments.has_negative_price | (demand.least < bill.floor)
            self._storage.forbid_both_ways(waste_pays)
        return self._segments.rows if rows is None else rows

    def _add_grid_limit(self, demand: Demand, room: Floats, keeps_clear: bool) -> None:
        """Without storage, the limits on purchase and export are part of those on the load."""
        program, bill = self._program, self._instance.bill
        slack = CLEARANCE + TOLERANCE / self.unit
        if keeps_clear:
            room, slack = room - CLEARANCE * self.unit, 0.0
        at = np.flatnonzero(demand.most > room)
        rows = program.add_rows("<", (room - demand.fixed)[at] / self.unit)
        demand.add_to(program, rows, at)
        # The battery would use any slack that is free, and then no bound would meet a true cost.
        price = min(bill.excess_price / self._units.price, STEEPEST_PEAK_PRICE * TYPICAL_COST)
        program.add_entries(rows, program.add_columns(len(at), upper=slack, cost=price), -1.0)

    def add_rounding_cuts(self) -> None:
        step = (load_step(self._instance) or 0.0) / self.unit
        if self._segments and self._instance.has_plain_bill and step >= 100 * CLEARANCE:
            self._segments.add_rounding_cuts(step)

    def set_binaries(self, values: Floats, free_load: Floats) -> None:
        """Fill in this block's integer columns for a schedule with this load of free jobs."""
        bill = self._instance.bill
        demand = self._fixed + bill.meter.sums(free_load)
        if self._storage and (flows := best_flows(bill, demand)) is not None:
            self._storage.set_binaries(values, flows)
            demand = demand + flows
        if self._segments:
            self._segments.set_binaries(values, demand)


def _room(instance: Instance, fixed: Floats, keeps_clear: bool) -> Floats:
    """[period]: the most that the free jobs may draw."""
    return _as_limit(instance, instance.outer_period_limit - fixed, keeps_clear)


def _least(instance: Instance, fixed: Floats, keeps_clear: bool) -> Floats:
    """[period]: the least that they may draw, which is below zero only if they feed back."""
    least = instance.least_draw * instance.bill.meter.lengths.astype(np.float64)
    if instance.bill.battery or not instance.least_draw:
        return least
    return np.maximum(least, -_as_limit(instance, fixed - least_demand(instance), keeps_clear))


def _as_limit(instance: Instance, room: Floats, keeps_clear: bool) -> Floats:
    """A limit on a sum of draws, placed where the solver's tolerance cannot misjudge it."""
    clearance = CLEARANCE * instance.typical_draw
    if keeps_clear:
        return np.where(room < 0, room - clearance, np.maximum(room - clearance, 0.0))
    step = load_step(instance)
    if step is not None and step > 10 * clearance:
        # No load lies between two multiples, so the lower one is the true limit.
        return np.floor(room / step + 1e-9) * step
    if instance.least_draw:
        return room + clearance
    draws = (instance.modes.profiles, instance.other_draws)
    least = min(each.min(initial=np.inf, where=each > 0) for each in draws)
    return np.where(room < least, np.minimum(room, 0.0), room + clearance)
