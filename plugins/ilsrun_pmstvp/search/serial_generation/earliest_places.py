"""Earliest places and left shifts for the plants whose rules the serial decoder does not know."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ilsrun_basics.compiling.jit import compile_for
from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.tariff import Curves
from ilsrun_pmstvp.search.orders import after_predecessors
from ilsrun_pmstvp.search.shop.kernels import earliest, loading
from ilsrun_pmstvp.search.shop.kernels.extras import plant_for
from ilsrun_pmstvp.search.shop.kernels.plant import NEVER, NONE, Plant, calendar_of
from ilsrun_pmstvp.search.shop.kernels.state import FORBIDDING, State, new_state

# Stages that a full silo ties together move up only a little in each pass.
MOST_PASSES = 200


class EarliestPlaces:
    """It sees no prices, and counts a battery as no help."""

    _plant: Plant
    _state: State

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        # Tables of the plant that `set_calendars` has replaced.
        self._calendars: dict[str, Any] = {}
        bill, nothing = instance.bill, np.zeros((1, len(instance.bill.meter)))
        limit = instance.period_limit(bill.safe_load)
        self._curves = Curves(bill.meter.slots, nothing[0], nothing, nothing, limit)

    def compile(self) -> None:
        none = np.zeros(0, np.int64)
        self._enter(Schedule.empty(self._instance))
        compile_for(earliest.place_earliest, self._plant, self._state, none, none, True)
        compile_for(earliest.shift_left, self._plant, self._state, none)

    def decode(self, jobs: Ints, fills_gaps: bool) -> Schedule | None:
        """The jobs in this order, but each after its predecessors. Validate what is kept."""
        self._enter(Schedule.empty(self._instance))
        return self._placed(jobs, np.full(self._instance.n_jobs, NONE), fills_gaps)

    def left_shifts(self, plan: Schedule) -> Iterator[Schedule]:
        state = self._enter(plan)
        state.lag_weight[:] = FORBIDDING
        if self._plant.extras is not None:
            self._plant.extras.level_weight[:] = FORBIDDING
        jobs = np.argsort(plan.start, kind="stable")
        for _ in range(MOST_PASSES):
            if not earliest.shift_left(self._plant, state, jobs):
                break
        yield self._schedule()

    def set_calendars(self, down: Flags, capacity: Floats | None) -> None:
        """Like that of `ListScheduler`."""
        plant = plant_for(self._instance)
        self._calendars = {"calendar": calendar_of(self._instance, down, plant.machines)}
        if capacity is not None:
            limits = plant.capacity.copy()
            limits[: len(capacity)] = capacity
            # These only let the kernels skip slots in which the old capacities were too low.
            self._calendars |= {"capacity": limits, "claims": plant.claims.copy()}
            self._calendars["resource_calendar"] = always = plant.resource_calendar.copy()
            always[:] = always[0]
            if plant.extras is not None:
                self._calendars["claims"]["calendar"] = 0

    def place(self, jobs: Ints, machines: Ints, not_before: Ints) -> tuple[Schedule, Ints, int]:
        """Like that of `ListScheduler`, but no job may end after the horizon."""
        instance, count = self._instance, self._instance.n_jobs
        self._enter(Schedule.empty(instance))
        self._plant = self._plant._replace(jobs=self._plant.jobs.copy())
        tables = [self._plant.jobs[:count]]
        if extras := self._plant.extras:
            self._plant = self._plant._replace(extras=extras._replace(jobs=extras.jobs.copy()))
            tables.append(self._plant.extras.jobs)
        for terms in tables:
            terms["release"] = np.maximum(instance.release, not_before)
            terms["deadline"] = instance.n_slots
        if (found := self._placed(jobs, machines, True)) is None:
            return Schedule.empty(instance), np.full(count, NEVER), 0
        is_placed, excess = found.machine >= 0, 0
        ends = np.where(is_placed, self._state.nodes["end"][:count], 0).astype(np.int64)
        if lags := instance.primitives.time_lags:
            waits = found.start[lags.later] - ends[lags.earlier]
            excess = int(np.maximum(waits - lags.max_wait, 0) @ is_placed[lags.later])
        return found, ends, excess

    def _enter(self, schedule: Schedule) -> State:
        self._plant = plant_for(self._instance)._replace(**self._calendars)
        self._state = state = new_state(self._plant, self._curves, 1.0)
        loading.enter(self._plant, state, schedule)
        state.energy.weight[:] = state.resource_weight[:] = FORBIDDING
        return state

    def _placed(self, jobs: Ints, machines: Ints, fills_gaps: bool) -> Schedule | None:
        jobs = after_predecessors(self._instance, jobs).astype(np.int64)
        machines = machines.astype(np.int64)
        is_whole = earliest.place_earliest(self._plant, self._state, jobs, machines, fills_gaps)
        return self._schedule() if is_whole else None

    def _schedule(self) -> Schedule:
        schedule = loading.schedule_of(self._plant, self._state.nodes)
        return Schedule(schedule.machine, schedule.start, mode=schedule.mode)
