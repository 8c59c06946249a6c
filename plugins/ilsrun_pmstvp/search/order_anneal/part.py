"""Annealing the sequences, as parts: for a regular objective, and against tight deadlines."""

import math
from typing import ClassVar

import attrs
import numpy as np

from ilsrun import Run
from ilsrun.kit import Budget, Throttle, geometric
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.order_anneal import kernels
from ilsrun_pmstvp.search.order_anneal.sequences import Sequences, counting_work, prepare_sequencing
from ilsrun_pmstvp.search.parameters import Pair, count, fraction, number, positive, positives
from ilsrun_pmstvp.search.rounds import RoundLength, Seeking, UphillTarget
from ilsrun_pmstvp.search.shop.base import ShopPart, needs_only_order, sees_all_limits
from ilsrun_pmstvp.search.shop.cooling import Cooling, prepare_cooling
from ilsrun_pmstvp.search.shop.recreate import greedy_start, prepare_insertion
from ilsrun_pmstvp.search.shop.workspace import Workspace

# A kernel call makes a multiple of this many proposals.
BATCH = 64
OFFER_EVERY_SECONDS = 0.5


@attrs.define(slots=False)
class _OrderPart(ShopPart):
    critical_share: float = fraction(0.5)

    def declines(self, instance: Instance) -> str | None:
        has_only_links = instance.primitives.time_lags and sees_all_limits(instance)
        is_useful = needs_only_order(instance) or has_only_links
        return super().declines(instance) or (None if is_useful else "more than the order counts")

    def prepare(self) -> None:
        prepare_insertion(None)
        prepare_sequencing()


@attrs.define
class OrderCooling(_OrderPart, RoundLength, UphillTarget):
    """Anneal the machines' sequences, with every job as early as links and changeovers allow.

    That is the whole search where only lateness, changeovers and makespan count. It moves and swaps
    jobs and blocks, the `critical_share` of them on a critical path. A slot past a deadline has a
    weight between the `excess_weights`, in cost units, which changes at the rate `weight_step` so
    that the deadlines hold for the `feasible_share` of the time. A slot by which a machine exceeds
    the makespan to beat counts `overrun_weight` of its price. The rest is as in `shop-cooling`.
    """

    name: ClassVar[str] = "order-cooling"

    cubic_proposals: float = positive(15.0)
    uphill: Pair = positives(0.04, 0.002, most=1)
    excess_weights: Pair = positives(0.02, 1e3)
    weight_step: float = number(0.15, most=10)
    feasible_share: float = fraction(0.2)
    overrun_weight: float = number(0.3)

    def declines(self, instance: Instance) -> str | None:
        reason = None if needs_only_order(instance) else "more than the order counts"
        return super().declines(instance) or reason

    def takes_turns(self, instance: Instance) -> bool:
        return True

    def improve(self, schedule: Schedule, run: Run) -> float:
        budget, space = self.next_round(run, run.remaining), Workspace(run, schedule)
        sequences = Sequences(space, space.plant, space.state.energy.price_until)
        temperature, offers = self.reheated(space.unit), Throttle(run, 0.0, OFFER_EVERY_SECONDS)
        (least, most), weight, share = self.excess_weights, 1.0, self.feasible_share
        fixed = self.overrun_weight * space.plant.makespan_price, int(256 * self.critical_share)
        while not (budget.done and budget.is_over()):
            moves, progress = BATCH * budget.next_batch(BATCH), budget.progress
            settings = kernels.data.Settings(
                temperature.value, temperature.least_uphill, weight * space.unit, *fixed
            )
            proposed, uphill = sequences.anneal(settings, moves)
            temperature.follow(uphill, proposed * geometric(self.uphill, progress), progress)
            budget.count(moves)
            weight *= math.exp(
                self.weight_step * (share if sequences.totals["excess"] else share - 1)
            )
            weight = min(max(weight, least), most)
            is_due = budget.elapsed > OFFER_EVERY_SECONDS and offers.is_due()
            if is_due and sequences.totals["best_excess"] == 0:
                with offers.turn():
                    if best := Workspace(run, sequences.best()).best()[1]:
                        run.offer(best)
        self._rounds.note(budget)
        return adopt_if_cheaper(run.instance, schedule, Workspace(run, sequences.best()).best()[1])


@attrs.define(slots=False)
class _DeadlinePart(_OrderPart):
    temperatures: Pair = positives(0.13, 0.035)
    # A little weight on the work steers jobs to quick machines, but more of it misleads.
    work_weights: Pair = positives(0.03, 1.0)
    work_jobs: int = count(50)

    def meet_deadlines(self, space: Workspace, budget: Budget, seeking: bool) -> Schedule:
        """The sequences that come nearest to the deadlines, and among those the cheapest.

        If only `seeking`, it counts work instead of costs, and stops when all deadlines are met.
        """
        plant, unit, prices = space.plant, space.unit, space.state.energy.price_until
        if seeking:
            plant = counting_work(plant)
            prices = np.linspace(0.0, unit * plant.n_slots, plant.n_slots + 1)
        # The more jobs there are, the more their total work decides.
        position = space.run.rng.random() ** (self.work_jobs / plant.n_jobs)
        sequences = Sequences(space, plant, geometric(self.work_weights, position) * prices)
        while True:
            moves = BATCH * budget.next_batch(BATCH)
            temperature = unit * plant.mean_length * geometric(self.temperatures, budget.progress)
            critical = int(256 * self.critical_share)
            sequences.anneal(kernels.data.Settings(temperature, 0.0, unit, 0.0, critical), moves)
            budget.count(moves)
            if budget.is_over() or (seeking and sequences.totals["best_excess"] == 0):
                return sequences.best()


@attrs.define
class OrderFeasibility(_DeadlinePart, Seeking):
    """Anneal the sequences of a greedy schedule until tight deadlines are met.

    Its moves are those of `order-cooling`. A round cools between two `temperatures`, in job lengths
    past a deadline. It draws what a slot of work counts from between the `work_weights`, mostly the
    higher above `work_jobs` jobs. Rounds are as in `shop-feasibility`; once they stop doubling,
    every second starts afresh, with `noise`.
    """

    name: ClassVar[str] = "order-feasibility"

    construct_share: float = positive(0.8, most=1)
    doublings: int = number(3, most=40)
    noise: float = number(0.1)

    def construct(self, run: Run) -> Schedule | None:
        space = greedy_start(run)
        for attempt, budget in enumerate(self.seeking_rounds(run)):
            if attempt > self.doublings and attempt % 2 == 0:
                space = greedy_start(run, self.noise)
            space = Workspace(run, self.meet_deadlines(space, budget, seeking=True))
            if schedule := space.best()[1]:
                return schedule
        return run.copy_best() if run.has_first_solution else None


@attrs.define
class OrderMultistart(_DeadlinePart):
    """Many short rounds that find other sequences which meet tight deadlines, under prices.

    Tight deadlines split the feasible schedules into regions that small moves do not connect. The
    part takes up to `max_jobs` jobs, and works if a greedy schedule misses a deadline, or `always`.
    A call has the `share` of the time left. A round is that of `order-feasibility`, with
    `proposals` proposals a job, or at most `moves` under an iteration limit. One of `shop-cooling`
    then times its result, with `timing_uphill` and `timing_ceiling`, in at most the `timing_share`
    of the time. The group `order-anneal` uses it under prices. It is not in the preset `default`.
    """

    name: ClassVar[str] = "order-multistart"

    max_jobs: int = count(400)
    always: bool = False
    share: float = positive(0.3, most=1)
    proposals: int = count(5_000, least=1)
    moves: int = count(300_000, least=1)
    timing_uphill: Pair = positives(0.01, 0.0005, most=1)
    timing_ceiling: Pair = positives(0.1, 0.004)
    timing_share: float = positive(0.1, most=1)
    _is_tight: bool = attrs.field(default=False, init=False)
    _timing: Cooling | None = attrs.field(default=None, init=False)

    def declines(self, instance: Instance) -> str | None:
        is_useless = needs_only_order(instance) or instance.n_jobs > self.max_jobs
        reason = f"only the order counts, or it has more than {self.max_jobs} jobs"
        return super().declines(instance) or (reason if is_useless else None)

    def prepare(self) -> None:
        super().prepare()
        prepare_cooling(None)

    def improve(self, schedule: Schedule, run: Run) -> float:
        instance, delta, whole = run.instance, 0.0, Budget.share(run, self.share)
        if self._timing is None:
            self._is_tight = self.always or greedy_start(run).totals["violations"] > 0
            self._timing = Cooling(uphill=self.timing_uphill, ceiling=self.timing_ceiling)
        proposals = min(
            self.proposals * instance.n_jobs, self.moves if run.repeatable else math.inf
        )
        while self._is_tight and not whole.is_over():
            budget = Budget(run, proposals, whole.remaining)
            order = self.meet_deadlines(Workspace(run, schedule), budget, seeking=False)
            budget = Budget.share(run, self.timing_share, proposals)
            delta += adopt_if_cheaper(instance, schedule, self._timing.cool(run, order, budget))
            if not whole.is_timed:
                break
        return delta


@attrs.frozen
class OrderAnneal:
    """The annealing methods on the machines' sequences alone, each where it suits."""

    name: ClassVar[str] = "order-anneal"
    problem: ClassVar[str] = "pmstvp"
    stands_for: ClassVar = (OrderFeasibility, OrderCooling, OrderMultistart)
    forwards: ClassVar = {k: k for k in ("effort", "moves", "construct_share", "critical_share")}
