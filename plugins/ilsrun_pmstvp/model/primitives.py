"""What solvers see of an instance: a few fixed tables, into which the rules translate.

The precedent is CP Optimizer's model of optional intervals, transition matrices, cumulative and
state functions. Three primitives are not here, since every instance has them: a job's options and
its window are arrays of `Instance`, and the load cost is `Instance.bill`.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints
from ilsrun_pmstvp.model.features import SHOP_3_FEATURES, SHOP_FEATURES, UNTRANSLATED_RULE
from ilsrun_pmstvp.model.timeline import Timeline

# [machine, begin, end] for each period in which a machine is on.
Periods = Sequence[Sequence[int]]


# When a flow enters its reservoir: over the job's working slots, at its start, or at its end.
EVENLY, AT_START, AT_END = range(3)


class Ramps(NamedTuple):
    warm_up: Floats
    cool_down: Floats
    starts_on: bool
    # For each warm-up.
    start_cost: float = 0.0
    # It does not hold for a period that the machine starts in, or that reaches the horizon's end.
    min_on: int = 0


class Stretch(NamedTuple):
    """A period in which a machine is on, and the profiles that run before and after it."""

    machine: int
    begin: int
    end: int
    before: Floats
    after: Floats

    @property
    def first(self) -> int:
        return self.begin - len(self.before)

    @property
    def last(self) -> int:
        return self.end + len(self.after)


@attrs.frozen(eq=False)
class TimeLags:
    """By lag: `later` starts from `min_wait` to `max_wait` slots after `earlier` has ended.

    It can run only if `earlier` does. Waits below zero are the feature `negative_lags`.
    """

    earlier: Ints
    later: Ints
    min_wait: Ints
    max_wait: Ints  # MOST_SLOTS where there is no limit
    # All jobs in topological order.
    order: Ints


@attrs.frozen(eq=False)
class Transitions:
    """Sequence-dependent setups, which run directly before the job that needs them."""

    n_families: int
    family: Ints  # [job]
    first_family: Ints  # [machine]; `n_families` where the first job needs no setup
    table_of: Ints  # [machine]
    entry: NDArray[np.int32]  # [table, old family, new family]; entry 0 is no setup
    slots: Ints  # [entry], like the two below
    draw: Floats
    price: Floats
    # The feature `transition_pauses`. Where both hold, the setup takes the last slots before the
    # job in which the machine is not down.
    pauses: Flags  # [entry]
    pauses_on: Flags  # [machine]


@attrs.frozen(eq=False)
class TransitionClaims:
    """What setups hold, by claim in order of `entry`. The columns are as for the jobs' claims."""

    entry: Ints
    resource: Ints
    amount: Floats
    first: Ints
    last: Ints
    through_pauses: Flags
    setting: Ints


@attrs.frozen(eq=False)
class RenewableResources:
    """By claim, in order of job: it holds `amount` in its `first` and its `last` so many steps."""

    labels: tuple[str, ...]
    capacity: Floats  # [resource, slot]
    job: Ints
    resource: Ints
    amount: Floats
    first: Ints  # MOST_SLOTS if it is held throughout
    last: Ints
    # The one mode in which the job makes the claim, or -1 for all.
    mode: Ints
    # The feature `held_claims`: it is held from the job's start to its end.
    through_pauses: Flags
    # The feature `resource_settings`: those that hold a resource together must agree, or have -1.
    setting: Ints
    # The feature `resource_draws`: [resource], drawn once in each slot in which any of it is held.
    draw: Floats


@attrs.frozen(eq=False)
class Reservoirs:
    """Levels that must lie within limits at each boundary between slots.

    By flow, in order of job: in `mode`, or in all with -1, it adds `amount` to `stock`.
    """

    labels: tuple[str, ...]
    initial: Floats  # [stock], like the three below
    least: Floats
    most: Floats  # infinite where there is no limit
    final: Floats  # the least at the horizon's end; minus infinity where there is none
    demand: Floats  # [stock, slot]
    job: Ints
    mode: Ints
    stock: Ints
    amount: Floats
    timing: Ints  # EVENLY, AT_START or AT_END


@attrs.frozen(eq=False)
class BatchMachines:
    """On these machines, the jobs that start together all end with the longest of them.

    In each step a batch draws, and holds of each resource, the largest of its members' amounts.
    """

    is_batching: Flags  # [machine]
    capacity: Floats  # [machine], on the sum of sizes
    size: Floats  # [job], like the two below
    longest: Ints  # the most slots that its batch may take; MOST_SLOTS where there is no limit
    family: Ints  # the members must agree in it


@attrs.frozen(eq=False)
class JobCalendars:
    """The slots in which a job cannot work. One that pauses keeps its machine, which idles."""

    row: Ints  # [job]
    down: Flags  # [row, slot]; row 0 has no break


@attrs.frozen(eq=False)
class Preemption:
    """Which jobs stop on which machines, for downtime and for their own breaks, and resume."""

    of_job: Flags
    on_machine: Flags
    down: Flags  # [machine, slot]

    def working_slots(
        self, job: Ints, machine: Ints, start: Ints, step: Ints, breaks: JobCalendars | None
    ) -> Ints:
        """The slot in which each of these steps falls. A start outside the horizon has no pause."""
        slot, (machines, slots) = start + step, self.down.shape
        may_pause = self.of_job[job] & self.on_machine[machine] & (step > 0)
        pausing = np.flatnonzero(may_pause & (start >= 0) & (start < slots))
        calendar = machine[pausing] + (breaks.row[job[pausing]] * machines if breaks else 0)
        for each in np.unique(calendar).tolist():
            here, (row, where) = pausing[calendar == each], divmod(each, machines)
            up = np.flatnonzero(~(self.down[where] | (breaks.down[row] if breaks else False)))
            rank = np.searchsorted(up, start[here], side="right") + step[here] - 1
            # Steps that find no slot run on past the horizon's end.
            slot[here] = np.append(up, slots)[np.minimum(rank, len(up))] + np.maximum(
                rank - len(up), 0
            )
        return slot


@attrs.frozen(eq=False)
class Presence:
    """Jobs that may be absent, at a cost."""

    is_optional: Flags
    price: Floats  # [job]; 0 where it is not optional


@attrs.frozen(eq=False)
class Tardiness:
    """A start cost that rises linearly once a job ends after its due time."""

    due: Ints  # [job]; MOST_SLOTS where there is none
    price: Floats  # [job], for each slot
    fee: Floats  # [job], once if it is late at all: the feature `tardiness_fees`

    def slots_late(self, timeline: Timeline) -> Ints:
        return timeline.slots_after(self.due)


@attrs.frozen(eq=False)
class PreferredPlaces:
    """A start cost that is the same everywhere but on one machine at one start."""

    machine: Ints  # [job]; -1 where it has no such place
    start: Ints
    price: Floats


@attrs.frozen(eq=False)
class OptionCosts:
    price: Floats  # [row of `Instance.modes`], paid if the job runs in that mode


@attrs.frozen(eq=False)
class MakespanCost:
    price: float  # for each slot until the last job ends


@attrs.frozen(eq=False)
class IdleDraw:
    draw: Floats  # [machine], while it is on with no job and no setup


@attrs.frozen(eq=False)
class MachineStates:
    """Machines that are off, warming up, on or cooling down."""

    # For each machine that is switched. The others are on whenever they are not down.
    ramps: dict[int, Ramps]
    down: Flags  # [machine, slot]

    def stretches(self, periods: Periods) -> Iterator[Stretch]:
        """In order of machine and time. Periods of machines that are not switched are left out."""
        seen, nothing = set(), np.empty(0)
        for machine, begin, end in sorted(map(tuple, periods)):
            if (ramps := self.ramps.get(machine)) is not None:
                before = nothing if ramps.starts_on and machine not in seen else ramps.warm_up
                after = nothing if end == self.down.shape[1] else ramps.cool_down
                seen.add(machine)
                yield Stretch(machine, begin, end, before, after)

    def states(self, periods: Periods) -> tuple[Flags, Floats]:
        """[machine, slot]: whether it is on; and [slot]: what warm-ups and cool-downs draw."""
        is_on, ramping = ~self.down, np.zeros(self.down.shape[1])
        is_on[list(self.ramps)] = False
        for each in self.stretches(periods):
            is_on[each.machine, max(each.begin, 0) : max(each.end, 0)] = True
            if each.first >= 0 and each.begin <= each.end and each.last <= len(ramping):
                ramping[each.first : each.begin] += each.before
                ramping[each.end : each.last] += each.after
        return is_on, ramping


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Primitives:
    """Each feature is an attribute, which is None or false if the instance does without it."""

    machine_lengths: bool = False
    time_lags: TimeLags | None = None
    transitions: Transitions | None = None
    resources: RenewableResources | None = None
    preemption: Preemption | None = None
    tardiness: Tardiness | None = None
    presence: Presence | None = None
    preferred_places: PreferredPlaces | None = None
    idle_draw: IdleDraw | None = None
    machine_states: MachineStates | None = None
    makespan: MakespanCost | None = None
    transition_claims: TransitionClaims | None = None
    job_calendars: JobCalendars | None = None
    modes: bool = False
    option_costs: OptionCosts | None = None
    batches: BatchMachines | None = None
    reservoirs: Reservoirs | None = None
    untranslated_rule: bool = False

    @property
    def transition_pauses(self) -> bool:
        return bool(self.transitions and self.transitions.pauses.any())

    @property
    def held_claims(self) -> bool:
        return any(claims.through_pauses.any() for claims in self._claims)

    @property
    def resource_settings(self) -> bool:
        return any((claims.setting >= 0).any() for claims in self._claims)

    @property
    def _claims(self) -> list[RenewableResources | TransitionClaims]:
        return [each for each in (self.resources, self.transition_claims) if each]

    @property
    def resource_draws(self) -> bool:
        return bool(self.resources and self.resources.draw.any())

    @property
    def tardiness_fees(self) -> bool:
        return bool(self.tardiness and self.tardiness.fee.any())

    @property
    def negative_lags(self) -> bool:
        return bool(self.time_lags and (self.time_lags.min_wait < 0).any())

    @property
    def switching_costs(self) -> bool:
        return any(ramps.start_cost for ramps in self._ramps)

    @property
    def minimum_up_times(self) -> bool:
        return any(ramps.min_on for ramps in self._ramps)

    @property
    def _ramps(self) -> list[Ramps]:
        return list(self.machine_states.ramps.values()) if self.machine_states else []

    @cached_property
    def features(self) -> frozenset[str]:
        names = (*SHOP_FEATURES, *SHOP_3_FEATURES, UNTRANSLATED_RULE)
        return frozenset(name for name in names if getattr(self, name))

    @cached_property
    def has_shop(self) -> bool:
        """Whether any table here is in use, so that the paper's algorithms do not apply."""
        return bool(self.features - {UNTRANSLATED_RULE})

    @cached_property
    def job_charges(self) -> Floats:
        """Every amount that a job's place can cost, for each slot or once."""
        tables = (self.transitions, self.tardiness, self.presence, self.preferred_places)
        prices = [table.price for table in (*tables, self.option_costs) if table]
        prices += [self.tardiness.fee] if self.tardiness and self.tardiness_fees else []
        return np.concatenate([np.empty(0), *prices])

    @cached_property
    def charges(self) -> Floats:
        """Apart from the bill, each schedule costs a sum of whole multiples of these."""
        starts = [ramps.start_cost for ramps in self._ramps if ramps.start_cost]
        return np.append(
            self.job_charges, starts + ([self.makespan.price] if self.makespan else [])
        )
