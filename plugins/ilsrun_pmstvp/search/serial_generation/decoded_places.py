"""Earliest places and left shifts by the serial decoder. `ListScheduler` explains the methods."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ilsrun_pmstvp.model.arrays import TOLERANCE, Flags, Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.orders import after_predecessors, by_start
from ilsrun_pmstvp.search.serial_generation.decoder import Decoder
from ilsrun_pmstvp.search.serial_generation.kernels.shifting import shift_left
from ilsrun_pmstvp.search.serial_generation.tables import (
    Policy,
    option_rows,
    past_the_horizon,
    schedule_of,
)
from ilsrun_pmstvp.search.shop.kernels.plant import NEVER, calendar_of


class DecodedPlaces:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def compile(self) -> None:
        Decoder(self._instance).compile()

    def decode(self, jobs: Ints, fills_gaps: bool) -> Schedule | None:
        """The jobs in this order, but each after its predecessors.

        Cool-downs are left out of the load, so the schedule must still be validated.
        """
        instance, policy = self._instance, Policy(fills_gaps=fills_gaps, length_weight=0)
        found = Decoder(instance).decode(after_predecessors(instance, jobs), policy, most_excess=0)
        return found.schedule if found else None

    def left_shifts(self, plan: Schedule) -> Iterator[Schedule]:
        """Two ways, of which the caller takes the first that passes the validator.

        Decoding the jobs in order of start moves those that maximum lags tie together. But a job
        that moves early may then take power or workers that a later one had, and push that one
        back. The local left shift moves one job at a time while all others hold their places, so
        none ends later.
        """
        instance = self._instance
        jobs = by_start(instance, plan)[: len(plan.placed())]

        def on_own_machines() -> Decoder:
            decoder = Decoder(instance)
            decoder.pin(plan)
            return decoder

        if relaxed := on_own_machines().decode(jobs, Policy(fills_gaps=False), most_excess=0):
            yield relaxed.schedule
        decoder = on_own_machines()
        shift_left(decoder.plant, decoder.table, jobs, plan.start.copy())
        yield schedule_of(decoder.table.nodes, instance.n_jobs)

    @cached_property
    def _decoder(self) -> Decoder:
        """One without deadlines, which skips no job."""
        decoder = Decoder(self._instance)
        # The tables are shared with all that solve this instance.
        decoder.plant = decoder.plant._replace(jobs=decoder.plant.jobs.copy())
        decoder.plant.jobs["deadline"] = NEVER
        decoder.table.nodes["may_skip"] = False
        return decoder

    def set_calendars(self, down: Flags, capacity: Floats | None) -> None:
        decoder, runs = self._decoder, self._decoder.plant.runs.copy()
        # These only let the decoder skip starts at which the old capacities were too low.
        runs["resource_calendar"] = 0
        calendar = calendar_of(self._instance, down, decoder.plant.machines)
        decoder.plant = decoder.plant._replace(calendar=calendar, runs=runs)
        decoder.table = decoder.table._replace(options=decoder.table.options.copy())
        decoder.table.options["has_calendar"] = down[decoder.plant.options].any(axis=1)
        if capacity is not None:
            limits = decoder.table.capacity.copy()
            limits[: len(capacity)] = past_the_horizon(capacity + TOLERANCE / 2)
            decoder.table = decoder.table._replace(capacity=limits, spare=limits.copy())

    def place(self, jobs: Ints, machines: Ints, not_before: Ints) -> tuple[Schedule, Ints, int]:
        instance, decoder, count = self._instance, self._decoder, len(machines)
        nodes = decoder.table.nodes[:count]
        decoder.plant.jobs["release"][:count] = np.maximum(instance.release, not_before)
        nodes["pinned"] = option_rows(decoder.plant, machines)
        found = decoder.decode(jobs.astype(np.uint32), Policy())
        if not (found := found or decoder.decode(after_predecessors(instance, jobs), Policy())):
            return Schedule.empty(instance), np.full(count, NEVER), 0
        ends = np.where(found.schedule.machine >= 0, nodes["end"], 0).astype(np.int64)
        return found.schedule, ends, int(found.excess)
