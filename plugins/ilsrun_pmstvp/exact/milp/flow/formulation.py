"""The flow formulation, put together from the primitives that an instance has."""

import numpy as np

from ilsrun_pmstvp.exact.milp.flow.batches import Runs
from ilsrun_pmstvp.exact.milp.flow.cumulative import JobEvents
from ilsrun_pmstvp.exact.milp.flow.machines import MachineFlowNetwork
from ilsrun_pmstvp.exact.milp.flow.makespan import add_makespan
from ilsrun_pmstvp.exact.milp.flow.places import add_idle_pauses, open_places, start_costs, steps_of
from ilsrun_pmstvp.exact.milp.flow.reservoirs import add_reservoirs
from ilsrun_pmstvp.exact.milp.flow.resources import add_resources, within_capacity
from ilsrun_pmstvp.exact.milp.flow.subproblem import Model
from ilsrun_pmstvp.exact.milp.flow.sum_up import round_in_order
from ilsrun_pmstvp.exact.milp.flow.time_lags import add_time_lags
from ilsrun_pmstvp.exact.milp.task import Task
from ilsrun_pmstvp.model.arrays import Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import loads_of, timeline_of
from ilsrun_pmstvp.model.schedule import Schedule


class FlowFormulation(Model):
    """Fixed jobs are columns too, with one place each. Machine states are decided afresh."""

    def __init__(self, instance: Instance, task: Task) -> None:
        super().__init__(instance, task)
        primitives, places = instance.primitives, open_places(self)
        if primitives.resources:
            places = within_capacity(self, primitives.resources, places)
        self._places, steps = places, steps_of(self, places)
        at_once = np.where(self.is_batching, instance.n_jobs, self.pools.sizes)
        self.place_columns = columns = self.program.add_columns(
            len(places.job),
            upper=np.minimum(self.copies[places.job], at_once[places.pool]),
            cost=self.in_units(start_costs(self, places)),
            integer=True,
        )
        runs = Runs(self, places, columns)
        runs.add_draws(steps)
        add_idle_pauses(self, places, columns)
        self._absent = self._add_assignment()
        self._machines = MachineFlowNetwork(self, runs)
        events = JobEvents(self, places, columns)
        if primitives.time_lags:
            add_time_lags(self, primitives.time_lags, events)
        if primitives.resources:
            add_resources(self, places, steps, columns, runs, self._machines.setups)
        if primitives.reservoirs:
            add_reservoirs(self, primitives.reservoirs, places, steps, columns)
        self._running = np.empty(0, np.int64)
        if primitives.makespan:
            self._running = add_makespan(self, primitives.makespan, runs, events)
        self.energy.add_rounding_cuts()

    def _add_assignment(self) -> Ints:
        """Each job takes one place or is absent. Returns [job]: the column for absence, or -1."""
        program, absent = self.program, np.full(self.instance.n_jobs, -1)
        rows = program.add_rows("=", self.copies[self.jobs])
        own_row = rows[np.searchsorted(self.jobs, self._places.job)]
        program.add_entries(own_row, self.place_columns, 1.0)
        if presence := self.instance.primitives.presence:
            is_optional = ~self.windows.is_required[self.jobs]
            jobs = self.jobs[is_optional]
            most, cost = self.copies[jobs], self.in_units(presence.price[jobs])
            absent[jobs] = program.add_columns(len(jobs), upper=most, cost=cost, integer=True)
            program.add_entries(rows[is_optional], absent[jobs], 1.0)
        return absent

    def decode(self, values: Floats) -> Schedule:
        """The schedule that the columns' values stand for."""
        if self.task.level_margin is not None:
            return round_in_order(self, self._places, values[self.place_columns])
        return self._machines.decode(values, self._places, self.place_columns)

    def encode(self, schedule: Schedule) -> Floats | None:
        """The integer columns' values for a schedule; None if it uses a place left out."""
        places, timeline = self._places, timeline_of(self.instance, schedule)
        loads = loads_of(self.instance, timeline, schedule.on)
        used = self._machines.columns_of(timeline, loads.on)
        if used is None:
            return None
        first_rows = self.instance.modes.first
        for job, representative in enumerate(self.representative.tolist()):
            own, match = places.of_job(representative), self._absent[[representative]]
            if timeline.placed[job]:
                is_there = places.pool[own] == self.pools.of_machine[timeline.machine[job]]
                is_there &= places.row[own] == first_rows[representative] + timeline.mode[job]
                is_there &= places.start[own] == timeline.start[job]
                match = self.place_columns[own][is_there & (places.end[own] == timeline.end[job])]
            if not match.size or match[0] < 0:
                return None
            used.append(match[0])
        values = np.bincount(used, minlength=self.program.size).astype(np.float64)
        values[self._running[: timeline.makespan]] = 1.0
        self.indicators.set_values(values)
        self.energy.set_binaries(values, loads.total)
        return values
