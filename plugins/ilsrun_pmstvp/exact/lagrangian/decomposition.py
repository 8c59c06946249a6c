"""The Lagrangian dual of an instance with any primitives: its subproblems, put together."""

import math
from collections.abc import Callable

import numpy as np

from ilsrun.kit import Budget
from ilsrun_pmstvp.exact.lagrangian.capacity import Capacity
from ilsrun_pmstvp.exact.lagrangian.job_tables import tables_of
from ilsrun_pmstvp.exact.lagrangian.kernels import jobs, machine_states, storage
from ilsrun_pmstvp.exact.lagrangian.kernels.tables import JobTables, new_scratch
from ilsrun_pmstvp.exact.lagrangian.subgradient import WORK_A_CALL, Decay, Dual
from ilsrun_pmstvp.exact.lagrangian.supply import Supply
from ilsrun_pmstvp.exact.lagrangian.transitions import pools_of
from ilsrun_pmstvp.exact.precision import cost_scale
from ilsrun_pmstvp.model.arrays import prefix_sums
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.prices import Prices
from ilsrun_pmstvp.model.typical import typical_size


def prepare_for(instance: Instance) -> None:
    jobs.prepare()
    if instance.primitives.machine_states:
        machine_states.prepare()
    if instance.bill.battery:
        storage.prepare()


class Decomposition(Dual):
    work_a_second = 3e9  # passes over one start

    def __init__(self, instance: Instance, decay: Decay, energy_scale: float) -> None:
        self._instance, self._pools = instance, pools_of(instance)
        self._tables, self._constant = tables_of(instance, self._pools)
        self._scratch = new_scratch(self._tables)
        self._supply = Supply(instance, decay)
        self._capacity = Capacity(instance, self._pools, decay)
        self._duals = self._capacity.new_duals()
        self._machine_unit, self._energy_scale = _machine_unit(instance), energy_scale
        self.subproblems, self.work = len(self._tables.trees) - 1, _work_of(self._tables)
        self.final_seconds = self.work / self.work_a_second

    def ascend(self, step_size: float, batches: int, budget: Budget) -> bool:
        value = self._evaluate([budget.done % batches], batches, budget.is_over)
        if not math.isfinite(value):
            return False
        if batches == 1:
            self._keep(value)
        self._step(step_size)
        budget.count(1)
        return True

    def finish(self, give_up: Callable[[], bool]) -> None:
        calls = math.ceil(self.work / WORK_A_CALL)
        self._keep(self._evaluate(list(range(calls)), calls, give_up))

    def _evaluate(self, batches: list[int], stride: int, give_up: Callable[[], bool]) -> float:
        """The dual's value if these are all the batches. Leaves their demand in the duals."""
        duals, arguments = self._duals, (self._tables, self._duals, self._scratch)
        prices, for_supply, supply_size = self._supply.evaluate()
        duals.energy[:] = self._instance.bill.meter.spread(prices)
        for demand in (duals.load, duals.busy, duals.claimed):
            demand.fill(0.0)
        for_capacity, capacity_size = self._capacity.evaluate(duals)
        jobs.sum_prices(*arguments)
        for_jobs = 0.0
        for index, batch in enumerate(batches):
            if index and give_up():
                return -math.inf
            for_jobs += jobs.solve(*arguments, batch, stride)
        sizes = supply_size + capacity_size + abs(for_jobs) + abs(self._constant)
        return for_supply + for_capacity + for_jobs + self._constant - 1e-12 * sizes

    def _keep(self, value: float) -> None:
        if self.bound < value < math.inf and (value := value - self._error_margin()) > self.bound:
            by_class = np.zeros(self._instance.down.shape)
            by_class[self._pools.machine_class] = self._duals.machine
            self.bound, self.prices = value, Prices(self._duals.energy.copy(), by_class)

    def _error_margin(self) -> float:
        """The most that the prefix sums of prices may have put the bound off."""
        duals, instance = self._duals, self._instance
        steps = instance.modes.offsets[-1] + instance.n_slots * instance.n_machines
        steps += instance.n_jobs * (self._scratch.busy_until.shape[1] - instance.n_slots)
        draws = instance.most_draw - instance.least_draw
        per_step = np.abs(duals.energy).sum() * draws + duals.machine.sum(axis=1).max()
        per_step += duals.resource.sum() * self._tables.claims["amount"].sum()
        return float(2e-14 * steps * per_step)

    def _step(self, step_size: float) -> None:
        instance, duals = self._instance, self._duals
        # Where many late jobs queue, machine prices grow far beyond any one cost.
        machine_unit = self._machine_unit + duals.machine.mean()
        price_unit = instance.typical_price if instance.uses_energy else 0.0
        # Under a tight limit, energy is worth more than it costs.
        price_unit = max(price_unit, self._energy_scale * machine_unit / instance.typical_draw)
        self._supply.step(instance.bill.meter.sums(duals.load), step_size * price_unit)
        self._capacity.step(duals, step_size * machine_unit)


def _work_of(tables: JobTables) -> float:
    """Roughly the passes over one start that solving all jobs' subproblems takes."""
    table, options = tables.jobs, tables.options
    owner = np.repeat(np.arange(len(table)), table["end_option"] - table["first_option"])
    is_first = (np.diff(options["length"], prepend=0) != 0) | (np.diff(owner, prepend=-1) != 0)
    changes = prefix_sums(np.diff(tables.profiles) != 0)
    first = table["offset"][owner]
    own = changes[options["kind"], first + options["length"] - 1] - changes[options["kind"], first]
    claims = (table["end_claim"] - table["first_claim"])[owner]
    starts = np.maximum(table["last_start"] - table["first_start"], 0)[owner] + 32
    passes = 3 + is_first * (own + 10 + 10 * claims)
    return float(starts @ passes + 12 * len(table) * tables.ticks_before.shape[1])


def _machine_unit(instance: Instance) -> float:
    """The order of magnitude of a machine's dual price."""
    primitives, unit = instance.primitives, instance.typical_cost * instance.uses_energy
    if primitives.tardiness and primitives.tardiness.price.any():
        unit += typical_size(primitives.tardiness.price[primitives.tardiness.price > 0])
    if primitives.makespan:
        unit += primitives.makespan.price / instance.n_machines
    return unit or cost_scale(instance) / float(instance.durations.mean())
