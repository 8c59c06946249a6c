"""The subproblems of machines and resources, which earn their dual prices while available."""

import numpy as np

from ilsrun_pmstvp.exact.lagrangian.kernels import machine_states
from ilsrun_pmstvp.exact.lagrangian.kernels.tables import Duals
from ilsrun_pmstvp.exact.lagrangian.makespan import least_makespan
from ilsrun_pmstvp.exact.lagrangian.subgradient import AdaptiveSteps, Decay
from ilsrun_pmstvp.exact.lagrangian.transitions import is_scattered, setups_of
from ilsrun_pmstvp.exact.symmetry import MachinePools, slots_until
from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.typical import typical_size


class Capacity:
    def __init__(self, instance: Instance, pools: MachinePools, decay: Decay) -> None:
        self._instance, primitives = instance, instance.primitives
        self._switched = {pool: _switched(pools, pool) for pool in pools.ramps}
        # [pool, slot]: the machines that are never switched off.
        self._always_on = (pools.sizes[:, None] * pools.is_up).astype(np.float64)
        self._always_on[list(pools.ramps)] = 0.0
        self._idling = pools.idle_draw @ self._always_on
        self._capacity, self._amount = np.zeros((0, instance.n_slots)), 1.0
        if claims := primitives.resources:
            # A capacity above the sum of all claims would only weaken the bound.
            claimed = np.bincount(claims.resource, claims.amount, len(claims.capacity))[:, None]
            self._capacity = np.minimum(claims.capacity + TOLERANCE, claimed) * (1 + 1e-13)
            self._amount = typical_size(claims.amount) if claims.amount.size else 1.0
        self._unassigned = _unassigned_load(instance, pools)
        self._on, self._until = self._always_on.copy(), instance.n_slots
        self._machine_steps = AdaptiveSteps(decay, self._always_on.shape, 1.0)
        self._resource_steps = AdaptiveSteps(decay, self._capacity.shape, self._amount)

    def new_duals(self) -> Duals:
        shapes = ((self._instance.n_slots,), self._always_on.shape, self._capacity.shape)
        return Duals(*(np.zeros(shape) for shape in shapes for _ in range(2)))

    def evaluate(self, duals: Duals) -> tuple[float, float]:
        """The subproblems' value, and the size of its terms. Adds their draw to the load."""
        earned = np.einsum("ij,ij->j", duals.machine, self._always_on)
        earned += np.einsum("ij,ij->j", duals.resource, self._capacity)
        value, size = -earned.sum(), earned.sum()
        self._on[:] = self._always_on
        if makespan := self._instance.primitives.makespan:
            # Nothing is earned after the last job, and each slot until then has its cost.
            least = min(least_makespan(self._instance), len(earned))
            totals = np.append(0.0, np.cumsum(makespan.price - earned))
            self._until = least + int(totals[least:].argmin())
            value, size = totals[self._until], size + makespan.price * self._until
            self._on[:, self._until :] = 0.0
        least_load, most_load = self._unassigned
        load = self._idling + np.where(duals.energy < 0, most_load, least_load)
        duals.load[:] += load
        value += duals.energy @ load
        for pool, machines in self._switched.items():
            earning, on = duals.machine[pool], self._on[pool]
            value += machine_states.solve(machines, duals.energy, earning, duals.load, on)
        return float(value), float(size)

    def step(self, duals: Duals, step_size: float) -> None:
        self._machine_steps.projected_step(duals.machine, duals.busy - self._on, step_size)
        if self._capacity.size:
            duals.claimed[:, : self._until] -= self._capacity[:, : self._until]
            self._resource_steps.projected_step(
                duals.resource, duals.claimed, step_size / self._amount
            )


def _unassigned_load(instance: Instance, pools: MachinePools) -> tuple[Floats, Floats]:
    """[slot]: the range of what no subproblem draws: resources, and scattered setups."""
    least, most = np.zeros((2, instance.n_slots))
    if resources := instance.primitives.resources:
        most += resources.draw.sum()
    if (loose := is_scattered(instance, pools)).any():
        setups = setups_of(instance, pools)
        machines = (pools.sizes * loose * setups.most_slots.any(axis=1))[:, None] * pools.is_up
        lowest, highest = setups.draws.T - pools.idle_draw
        least += np.minimum(lowest, 0.0) @ machines
        most += np.maximum(highest, 0.0) @ machines
    return least, most


def _switched(pools: MachinePools, pool: int) -> machine_states.StatePool:
    warm_up, cool_down, starts_on, *_ = pools.ramps[pool]
    lengths = np.array([len(cool_down), len(warm_up)])
    ramps = np.zeros((2, lengths.max() + 1))
    ramps[machine_states.OFF, : len(cool_down)] = cool_down
    ramps[machine_states.ON, : len(warm_up)] = warm_up
    up_for = slots_until(~pools.is_up[[pool]])[0]
    costs = np.zeros((2, len(up_for)))
    idle, machines = float(pools.idle_draw[pool]), float(pools.sizes[pool])
    return machine_states.StatePool(
        ramps, lengths, int(starts_on), idle, machines, up_for, costs, costs > 0
    )
