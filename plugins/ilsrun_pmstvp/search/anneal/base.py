"""What the annealing methods share: where their rounds start, and how long they are."""

import math
from abc import ABC, abstractmethod
from itertools import islice
from typing import ClassVar

import attrs
import numpy as np

from ilsrun import Run
from ilsrun.kit import Budget
from ilsrun_pmstvp.model.bill.battery_plan import costing_seconds
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.features import LOAD_3_FEATURES, LOAD_FEATURES
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.shapes import shapes_of
from ilsrun_pmstvp.search import grid
from ilsrun_pmstvp.search.anneal import kernels
from ilsrun_pmstvp.search.anneal.bill_chain import BillChain
from ilsrun_pmstvp.search.anneal.chain import Chain, ChainSettings, best_of
from ilsrun_pmstvp.search.batches import job_batches
from ilsrun_pmstvp.search.parameters import count, fraction, number, positive
from ilsrun_pmstvp.search.rounds import History, RoundLength, Seeking, kernel_seed

# A memory guard: machines times shapes times slots.
MAX_ROW_CELLS = 100_000_000


@attrs.define(slots=False)
class AnnealPart(ChainSettings, Seeking, ABC):
    """As a constructor, it packs the jobs regardless of the cap and anneals the excess away."""

    problem: ClassVar[str] = "pmstvp"
    features: ClassVar[frozenset[str]] = LOAD_FEATURES | LOAD_3_FEATURES
    is_last_resort: ClassVar[bool] = True

    moves: int = count(1_000_000, least=1)
    seeking_proposals: int = count(5_000, least=1)
    doublings: int = number(8, most=40)
    untimed_rounds: int = count(20, least=1)
    packing_steps: int = number(300, least=1, most=10**6)
    _least_excess: float = attrs.field(default=math.inf, init=False)

    @abstractmethod
    def anneal(self, run: Run, start: Schedule, budget: Budget, seeking: bool) -> list[Chain]:
        """Make one round. If only `seeking`, stop at the first schedule within the cap."""

    def declines(self, instance: Instance) -> str | None:
        cells = instance.n_machines * len(shapes_of(instance)[0]) * instance.n_slots
        return f"its tables would have {cells:,} cells" if cells > MAX_ROW_CELLS else None

    def prepare_for(self, instance: Instance) -> None:
        has_floors = kernels.state.needs_floors(instance)
        kernels.loop.prepare(not instance.has_plain_bill, instance.bill.meter.slots > 1, has_floors)
        kernels.packing.prepare()

    def new_chain(self, run: Run, start: Schedule, budget: Budget, seeking: bool) -> Chain:
        kind = Chain if run.instance.has_plain_bill else BillChain
        return kind(run, start, self, budget, seeking)

    def construct(self, run: Run, most_rounds: int | None = None) -> Schedule | None:
        for budget in islice(self.seeking_rounds(run), most_rounds):
            if (start := self.packed(run, budget)) is None:
                break
            chains = self.anneal(run, start, budget, seeking=True)
            if found := best_of(chains):
                return found
            self._least_excess = min(self._least_excess, *(each.least_excess for each in chains))
        if run.has_first_solution:
            return run.copy_best()
        if most_rounds is None and self._least_excess < math.inf:
            excess = f"{self._least_excess:.4g}{' kWh' if run.instance.calendar else ''}"
            run.log(f"no schedule within the cap; the nearest is over it by {excess} in all")
        return None

    def packed(self, run: Run, budget: Budget) -> Schedule | None:
        """All jobs on machines, by insertion with ejections, keeping what it can of `initial`."""
        instance, is_fresh = run.instance, run.initial is None or run.iterations
        schedule = Schedule.empty(instance) if is_fresh else run.initial.copy()
        shop = grid.state.shop_of(instance)
        state = grid.state.state_of(shop, schedule)
        # Long jobs with narrow windows and few machines are the hardest to place.
        machines = np.maximum(instance.allowed @ instance.class_sizes, 1)
        difficulty = instance.durations / (
            np.maximum(instance.due - instance.release, 1) * machines
        )
        weights = 1 + difficulty / difficulty.max()
        for begin, end in job_batches(instance, self.packing_steps * instance.n_jobs):
            if budget.is_over():
                break
            if outcome := kernels.packing.pack(
                shop, state, weights, end - begin, kernel_seed(run.rng)
            ):
                return schedule if outcome > 0 else None
        return None


@attrs.define(slots=False)
class RoundPart(AnnealPart, RoundLength):
    """As an operator, each call is one of the equal rounds that fill the time."""

    untimed_length: ClassVar[int] = 10

    cubic_proposals: float = positive(900.0)
    proof_gap: float = fraction(2e-3)
    proof_share: float = positive(0.2, most=1)
    _made: int = attrs.field(default=0, init=False)
    _has_paused: bool = attrs.field(default=False, init=False)

    def improve(self, schedule: Schedule, run: Run) -> float:
        # The result's battery plan takes time too.
        reserve = costing_seconds(run.instance.bill, math.inf)
        # The first round is brief, so the first two are made even if less than that is left.
        if (run.remaining < reserve and self._made > 1) or run.resource(History).is_reserved:
            return 0.0
        seconds = run.remaining - min(reserve, run.remaining / 2)
        budget = self.next_round(run, seconds)
        is_nearly_proved = run.best_cost - run.bound < self.proof_gap * abs(run.best_cost)
        if is_nearly_proved and budget.is_timed and self._rounds.speed and not self._has_paused:
            self._has_paused = True
            budget.seconds = min(budget.seconds, self.proof_share * seconds)
        chains = self.anneal(run, schedule, budget, seeking=False)
        self._rounds.note(budget)
        self._made += 1
        return adopt_if_cheaper(run.instance, schedule, best_of(chains))


def unless_small(instance: Instance, max_jobs: int, *, coupled: bool = False) -> str | None:
    """The reason to decline of a method for few jobs, under a `coupled` bill or under any other."""
    if instance.bill.couples_periods != coupled:
        return f"it has {'neither peak charges nor' if coupled else 'peak charges or'} a battery"
    return f"it has more than {max_jobs} jobs" if instance.n_jobs > max_jobs else None
