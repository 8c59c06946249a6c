"""Three ways to score a sequence of orders. The quickest that is exact for the instance is used."""

from typing import Protocol

import numpy as np

from ilsrun_basics.compiling.jit import compile_for
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.flow_shop import has_only_chains, stages_of
from ilsrun_pmstvp.search.iterated_greedy.kernels import line, serial, stages
from ilsrun_pmstvp.search.iterated_greedy.kernels.steps import Sequences, Settings, new_sequences
from ilsrun_pmstvp.search.orders import orders_of
from ilsrun_pmstvp.search.relaxed_schedule import RelaxedSchedule
from ilsrun_pmstvp.search.serial_generation.decoder import Decoder, placing_work
from ilsrun_pmstvp.search.serial_generation.tables import Policy
from ilsrun_pmstvp.search.shop.kernels.plant import NEVER, Indices

_ANY_SETTINGS = Settings(1, 1, 1, 0, 0.0, False)


class Evaluator(Protocol):
    def iterate(self, state: Sequences, settings: Settings, work: int, seed: int) -> None: ...

    def relaxed(self, sequence: Indices) -> RelaxedSchedule | None: ...


def evaluator_for(instance: Instance, policy: Policy) -> Evaluator:
    decoder = Decoder(instance)
    decoder.compile()
    plant, table = decoder.plant, decoder.table
    has_limits = instance.primitives.resources or len(table.room) or instance.is_optional.any()
    if has_limits or stages_of(instance) is None or plant.n_jobs >= stages.MOST_JOBS:
        return SerialEvaluator(instance, decoder, policy)
    is_sum = plant.jobs["tardiness_price"].any() or plant.setups["price"].any()
    is_line = len(plant.options) == plant.n_jobs and has_only_chains(instance)
    if is_line and not (is_sum or table.options["has_calendar"].any()):
        return LineEvaluator(instance, decoder)
    if plant.has_maximum_lags:
        return SerialEvaluator(instance, decoder, policy)
    return StageEvaluator(instance, decoder, policy)


class LineEvaluator:
    def __init__(self, instance: Instance, decoder: Decoder) -> None:
        self._decoder, self._orders, plant = decoder, orders_of(instance), decoder.plant
        jobs, begin = self._orders.jobs, self._orders.begin
        lengths, operations = decoder.table.options["length"], np.zeros(len(jobs), line.OPERATION)
        operations["job"], operations["machine"] = jobs, plant.options[jobs]
        operations["length"], operations["release"] = lengths[jobs], plant.jobs["release"][jobs]
        operations["target"] = self._deadlines = plant.jobs["deadline"][jobs]
        if links := instance.primitives.time_lags:
            rows = np.argsort(jobs)[links.later]
            operations["least"][rows] = lengths[links.earlier] + links.min_wait
            operations["most"][rows] = lengths[links.earlier] + np.minimum(
                links.max_wait, NEVER // 2
            )
        steps = int(np.diff(begin).max())
        self._line = line.Line(
            operations,
            begin,
            np.zeros(plant.n_machines, line.FRONT),
            np.zeros((len(begin), steps), line.FRONT),
            np.zeros(steps, np.int64),
        )
        compile_for(line.iterate, plant, self._line, new_sequences(0), _ANY_SETTINGS, 0, 0)

    def iterate(self, state: Sequences, settings: Settings, work: int, seed: int) -> None:
        line.iterate(self._decoder.plant, self._line, state, settings, work, seed)

    def relaxed(self, sequence: Indices) -> RelaxedSchedule | None:
        return self._decoder.decode(self._orders.listed(sequence), Policy(fills_gaps=False))

    def aim_below(self, makespan: int) -> bool:
        """Make it the target to beat. Returns whether that changes which sequence is best."""
        if self._deadlines.min() == self._deadlines.max():
            return False
        self._line.operations["target"] = np.minimum(self._deadlines, makespan - 1)
        return True


class StageEvaluator:
    def __init__(self, instance: Instance, decoder: Decoder, policy: Policy) -> None:
        self._instance, self._decoder, self._policy = instance, decoder, policy
        plant, options, orders = decoder.plant, decoder.table.options, orders_of(instance)
        jobs = np.zeros(plant.n_jobs, stages.JOB)
        jobs["stage"] = stages_of(instance)
        sizes = np.bincount(jobs["stage"])
        begin = (np.cumsum(sizes) - sizes).astype(np.uint32)
        self._stages = stages.Stages(
            jobs,
            options,
            *orders,
            begin,
            begin.copy(),
            np.zeros(plant.n_jobs, np.int64),
            np.zeros(plant.n_machines, stages.FRONT),
            bool(len(plant.setups) > 1 or options["has_calendar"].any()),
        )
        arguments = plant, self._stages, policy, new_sequences(0)
        compile_for(stages.iterate, *arguments, _ANY_SETTINGS, 0, 0)
        compile_for(stages.decode, *arguments, 0, 0)

    def iterate(self, state: Sequences, settings: Settings, work: int, seed: int) -> None:
        stages.iterate(self._decoder.plant, self._stages, self._policy, state, settings, work, seed)

    def relaxed(self, sequence: Indices) -> RelaxedSchedule | None:
        state, last, jobs = new_sequences(len(sequence)), len(sequence) - 1, self._stages.jobs
        state.trial[:], state.status["size"] = sequence, last
        stages.decode(
            self._decoder.plant, self._stages, self._policy, state, int(sequence[last]), last
        )
        return self._decoder.redecode(self._instance, Schedule(jobs["machine"], jobs["start"]))


class SerialEvaluator:
    def __init__(self, instance: Instance, decoder: Decoder, policy: Policy) -> None:
        self._decoder, self._orders, self._policy = decoder, orders_of(instance), policy
        self._work_a_job = max(1, placing_work(instance) // instance.n_jobs)
        jobs = np.zeros(instance.n_jobs, np.uint32)
        self._arguments = decoder.plant, Decoder(instance).table, policy, self._orders, jobs
        compile_for(serial.iterate, *self._arguments, new_sequences(0), _ANY_SETTINGS, 0, 0)

    def iterate(self, state: Sequences, settings: Settings, work: int, seed: int) -> None:
        serial.iterate(*self._arguments, state, settings, work // self._work_a_job + 1, seed)

    def relaxed(self, sequence: Indices) -> RelaxedSchedule | None:
        return self._decoder.decode(self._orders.listed(sequence), self._policy)
