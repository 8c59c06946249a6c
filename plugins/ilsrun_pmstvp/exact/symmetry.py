"""Symmetry: machines, and jobs, that the primitives do not tell apart.

A group of them is treated as one with a count, which shrinks models and subproblems.
"""

from collections.abc import Callable, Hashable

import attrs
import numpy as np

from ilsrun_pmstvp.model.arrays import Flags, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.primitives import Primitives, Ramps


class MachinePools:
    """A *pool* is a group of interchangeable machines, which may differ in their initial state.

    Each machine that is marked `alone`, and each batch machine, is a pool by itself.
    """

    def __init__(self, instance: Instance, alone: Flags) -> None:
        primitives = instance.primitives
        switched = primitives.machine_states.ramps if primitives.machine_states else {}
        idle = primitives.idle_draw.draw if primitives.idle_draw else np.zeros(len(alone))
        alone = alone | primitives.batches.is_batching if primitives.batches else alone

        def traits(machine: int) -> Hashable:
            ramps = switched.get(machine)
            return (
                instance.machine_class[machine],
                primitives.transitions and primitives.transitions.table_of[machine],
                idle[machine],
                ramps and (ramps.warm_up.tobytes(), ramps.cool_down.tobytes(), ramps.start_cost),
            )

        self.members = _grouped(traits, alone)
        self.of_machine = group_of(self.members)
        # All below is by pool. Its first machine represents it.
        self.first = np.array([members[0] for members in self.members])
        self.sizes = np.array([len(members) for members in self.members])
        self.machine_class = instance.machine_class[self.first]
        self.is_up: Flags = ~instance.down[self.machine_class]
        self.idle_draw = idle[self.first]
        self.ramps: dict[int, Ramps] = {
            pool: switched[each] for pool, each in enumerate(self.first) if each in switched
        }

    def __len__(self) -> int:
        return len(self.members)


def job_groups(instance: Instance, alone: Flags) -> list[list[int]]:
    """Groups of identical jobs. Those `alone`, and those with a time lag, join none."""
    modes, costs = instance.modes, instance.primitives.option_costs
    if lags := instance.primitives.time_lags:
        alone = alone.copy()
        alone[np.concatenate([lags.earlier, lags.later])] = True

    def traits(job: int) -> Hashable:
        rows = slice(modes.first[job], modes.first[job + 1])
        steps = slice(modes.offsets[rows.start], modes.offsets[rows.stop])
        tables = [modes.allowed[rows], modes.lengths[rows], modes.profiles[:, steps]]
        tables += [costs.price[rows]] if costs else []
        return (
            instance.release[job],
            instance.due[job],
            _traits_in(instance.primitives, job),
            *(each.tobytes() for each in tables),
        )

    return _grouped(traits, alone)


def _traits_in(primitives: Primitives, job: int) -> Hashable:
    """Equal for two jobs that differ at most in time lags, and in what goes by row of modes."""
    columns: list[np.ndarray] = []
    for table in (primitives.tardiness, primitives.presence, primitives.preferred_places):
        columns += attrs.astuple(table, recurse=False) if table else ()
    columns += [primitives.transitions.family] if primitives.transitions else []
    columns += [primitives.preemption.of_job] if primitives.preemption else []
    columns += [primitives.job_calendars.row] if primitives.job_calendars else []
    if batches := primitives.batches:
        columns += [batches.size, batches.longest, batches.family]
    traits: list[Hashable] = [column[job] for column in columns]
    if claims := primitives.resources:
        own = slice(*np.searchsorted(claims.job, [job, job + 1]))
        by_claim = (claims.resource, claims.amount, claims.first, claims.last)
        widened = (claims.mode, claims.through_pauses, claims.setting)
        traits += [column[own].tobytes() for column in (*by_claim, *widened)]
    if flows := primitives.reservoirs:
        own = slice(*np.searchsorted(flows.job, [job, job + 1]))
        by_flow = (flows.mode, flows.stock, flows.amount, flows.timing)
        traits += [column[own].tobytes() for column in by_flow]
    return tuple(traits)


def _grouped(traits: Callable[[int], Hashable], alone: Flags) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for index, is_alone in enumerate(alone):
        groups.setdefault(index if is_alone else traits(index), []).append(index)
    return list(groups.values())


def group_of(groups: list[list[int]]) -> Ints:
    """[member]: the number of its group."""
    numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    return numbers[np.argsort(np.concatenate(groups))]


def has_fixed_consumption(instance: Instance) -> bool:
    """Whether the draw depends on the machine alone."""
    profiles = instance.modes.profiles
    return bool((profiles == profiles[:, :1]).all())


def slots_until(is_barred: Flags) -> Ints:
    """[row, slot]: the distance to the next barred slot, also from the horizon's end."""
    slots = np.arange(is_barred.shape[1] + 1)
    barred = np.where(np.pad(is_barred, [(0, 0), (0, 1)], constant_values=True), slots, slots[-1])
    return np.minimum.accumulate(barred[:, ::-1], axis=1)[:, ::-1] - slots
