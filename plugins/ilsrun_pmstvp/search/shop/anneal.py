"""Simulated annealing with explicit starts, as parts: hot rounds, cold ones, and a constructor."""

import math
from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import and_, deep_iterable, ge, lt

from ilsrun import Run
from ilsrun.kit import Budget, geometric
from ilsrun_pmstvp.model.bill.battery_plan import costing_seconds
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.parameters import Pair, count, fraction, number, positive, positives
from ilsrun_pmstvp.search.rounds import History, RoundLength, Seeking
from ilsrun_pmstvp.search.shop.base import cost_unit, is_regular, resource_use
from ilsrun_pmstvp.search.shop.cooling import Cooling, prepare_cooling
from ilsrun_pmstvp.search.shop.joint import TICKS, JointRound
from ilsrun_pmstvp.search.shop.price_perturbation import ShopPricePerturbation
from ilsrun_pmstvp.search.shop.recreate import greedy_start, prepare_insertion
from ilsrun_pmstvp.search.shop.workspace import Workspace


@attrs.define
class ShopCooling(Cooling, RoundLength):
    """Anneal machines and starts from hot to cold, through schedules that break soft constraints.

    Links, resources and the cap are soft. A move is one of the `kinds`, in the proportions `mix`,
    and pushes other jobs aside. The kind `mode` gives a job another mode, and `batch` has it join,
    leave or trade between batches; `mode_mix` and `batch_mix` are their proportions. The share
    `focus` of the moves take a job in a violation. It `yields_to` the annealers without explicit
    starts.

    Each call is a round. The first has `first_proposals` proposals a job, or the `first_share` of
    the time left. Equal rounds then fill the time up to its `last_share`, each of about `effort`
    times `cubic_proposals` times the cube of the jobs, and at least `least_proposals`. Under an
    iteration limit a round makes at most `moves` proposals. Workers make a long round together: at
    the `stage_ends`, in percent, the worse half restart from the best worker's schedule.

    A pair gives the values at the start and the end of a round. The temperature follows the target
    rate `uphill` of moves that cost more than `least_uphill` temperatures, of which plain shifts
    count `shift_weight`. It is updated after at least `least_sweeps` sweeps, with the first of the
    `gains` in the `calibration_share`. It stays below the `ceiling`, in relocation costs. The part
    of the round between the shares `slow_from_to` covers only the part `slow_covers` of this
    cooling schedule. From the third round on, the first ceiling is multiplied by a random factor
    between the `reheating`; one above 1 wears off in the `reheating_share`.

    Penalty weights, in cost units, start at `first_weight` and stay between the `weights`. Any
    excess load counts `fixed_penalty` typical draws more. The weight of a violation grows at the
    rate `rise` for each proposal a job. All move by up to `common_rise` towards a target of
    `first_violations` a job at the start and `last_violations` at the end. Under peaks or a
    battery, schedules are costed exactly from the share `costed_from` of a round on.

    The `crowded_` values hold under prices from `crowded_jobs` jobs that claim the `crowded_use` of
    a resource, since such jobs can change their order only by way of an overload. If
    `serial-population` runs too, the `repaired_` values allow far more overloads. From the share
    `repaired_from` of a round on, it then repairs a copy of the present schedule after each
    `repair_interval`, for at most the `repair_share` of the round. The `few_` values hold up to
    `few_jobs` jobs, where the best schedule is found at a higher temperature.
    """

    name: ClassVar[str] = "shop-cooling"

    yields_to: tuple[str, ...] = ("order-cooling", "list-anneal")
    focus: float = fraction(0.15)
    last_share: float = number(0.03, most=0.99)
    stage_ends: tuple[int, ...] = attrs.field(
        default=(26, 38, 50, 62, 76), validator=deep_iterable(and_(ge(1), lt(TICKS)))
    )
    slow_from_to: Pair = positives(0.06, 0.76, most=1)
    slow_covers: Pair = positives(0.16, 0.64, most=1)
    reheating: Pair = positives(0.25, 6.0)
    reheating_share: float = positive(0.2, most=1)
    crowded_jobs: int = count(50)
    crowded_use: float = number(0.6)
    crowded_uphill: Pair = positives(0.1, 0.01, most=1)
    crowded_ceiling: Pair = positives(0.2, 0.02)
    crowded_first_violations: float = number(0.25)
    repaired_first_violations: float = number(5.0)
    repaired_focus: float = fraction(0.4)
    repaired_from: float = fraction(0.6)
    repair_interval: float = positive(0.07, most=1)
    repair_share: float = positive(0.02, most=1)
    few_jobs: int = count(15)
    few_uphill: Pair = positives(0.05, 0.01, most=1)
    few_ceiling: Pair = positives(0.12, 0.02)
    few_last_violations: float = positive(0.7)
    few_least_sweeps: int = number(6, least=1, most=1000)
    _next_repair: float = attrs.field(default=math.inf, init=False)
    _boost: float = attrs.field(default=1.0, init=False)

    def takes_turns(self, instance: Instance) -> bool:
        return is_regular(instance)

    def improve(self, schedule: Schedule, run: Run) -> float:
        instance, history = run.instance, run.resource(History)
        if history.is_reserved:
            return 0.0
        reserve = costing_seconds(instance.bill, run.remaining) / max(run.remaining, 1e-9)
        budget = self.next_round(run, (1 - max(self.last_share, reserve)) * run.remaining)
        factor = 1.0 if history.rounds < 2 else geometric(self.reheating, run.rng.random())
        is_joint = factor == 1 and instance.n_jobs > self.few_jobs
        joint = JointRound.of(run, budget.seconds, self.stage_ends) if is_joint else None
        suited = self._suited_to(instance, factor, history.repair is not None)
        found = suited.cool(run, schedule, budget, joint)
        self._rounds.note(budget)
        history.note(budget)
        return adopt_if_cheaper(instance, schedule, found)

    def _suited_to(self, instance: Instance, factor: float, can_repair: bool) -> "ShopCooling":
        """A copy with the values for this kind of instance, and this round's reheating."""
        own = attrs.evolve(self)
        own._boost, own._temperature = max(factor, 1.0), self.reheated(cost_unit(instance))
        if instance.n_jobs <= self.few_jobs:
            own.uphill, own.ceiling = self.few_uphill, self.few_ceiling
            own.last_violations, own.least_sweeps = self.few_last_violations, self.few_least_sweeps
            own.slow_covers = self.slow_from_to
            return own
        is_large = instance.n_jobs >= self.crowded_jobs
        if is_large and instance.uses_energy and resource_use(instance) >= self.crowded_use:
            own.uphill, own.ceiling = self.crowded_uphill, self.crowded_ceiling
            own.first_violations = self.crowded_first_violations
            if can_repair:
                own.first_violations = self.repaired_first_violations
                own.focus, own._next_repair = self.repaired_focus, self.repaired_from
        own.ceiling = (min(factor, 1.0) * own.ceiling[0], own.ceiling[1])
        return own

    def repaired(self, space: Workspace, budget: Budget) -> Schedule | None:
        run, progress = space.run, budget.progress
        if progress < self._next_repair or not (repair := run.resource(History).repair):
            return None
        self._next_repair = progress + self.repair_interval
        if not space.totals["violations"]:
            return None
        return repair(run, space.present(), self.repair_share * budget.seconds)

    def cooled(self, share: float) -> float:
        if self.slow_covers == self.slow_from_to:
            return share
        return float(np.interp(share, (0, *self.slow_from_to, 1), (0, *self.slow_covers, 1)))

    def ceiling_at(self, progress: float) -> float:
        boost = geometric((self._boost, 1.0), progress / self.reheating_share)
        return boost * super().ceiling_at(progress)


@attrs.define
class ShopQuench(Cooling):
    """Short rounds of annealing at low temperatures, which keep what a perturbation has made.

    A round has `proposals` proposals a job. From the second round of `shop-cooling` on, and from
    `least_jobs` jobs, they take its place until they have made the `share` of its proposals. Where
    that part is left out, each call is a round. The other parameters are those of `shop-cooling`.
    """

    name: ClassVar[str] = "shop-quench"

    proposals: int = count(1000, least=1)
    share: float = number(0.15)
    least_jobs: int = count(16)
    uphill: Pair = positives(0.005, 0.0003, most=1)
    ceiling: Pair = positives(0.02, 0.002)
    first_weight: float = positive(2.0)
    _made: int = attrs.field(default=0, init=False)

    def improve(self, schedule: Schedule, run: Run) -> float:
        instance, history, found = run.instance, run.resource(History), None
        if history.is_reserved or not history.rounds:
            # Where the hot rounds take turns with other searches, this one stays within a turn too.
            turn = history.last.seconds if history.last and is_regular(instance) else run.remaining
            budget = Budget(run, self.proposals * instance.n_jobs, min(turn, run.remaining))
            found = self.cool(run, schedule, budget)
            self._made += budget.done
        is_behind = self._made * (1 - self.share) < self.share * history.proposals
        history.is_reserved = (
            is_behind and history.rounds > 1 and instance.n_jobs >= self.least_jobs
        )
        return adopt_if_cheaper(instance, schedule, found)


@attrs.define
class ShopFeasibility(Cooling, Seeking):
    """Insert the jobs greedily, and anneal the violations away.

    The first call has the `construct_share` of the time left, and a later call the rest. Rounds
    start at `seeking_proposals` proposals a job, and double in length `doublings` times. Without a
    clock there are `untimed_rounds`, of at most `moves` proposals. Later rounds start from an order
    with `noise`, and all have an `end_weight`, as in `shop-insertion`. The other parameters are
    those of `shop-cooling`.
    """

    name: ClassVar[str] = "shop-feasibility"
    is_last_resort: ClassVar[bool] = True

    noise: float = number(0.1)
    end_weight: float = number(1.0)
    uphill: Pair = positives(0.02, 0.005, most=1)
    ceiling: Pair = positives(3.0, 1.0)
    first_weight: float = positive(10.0)
    focus: float = fraction(0.6)

    def prepare_kernels(self, instance: Instance | None) -> None:
        prepare_insertion(instance)
        prepare_cooling(instance)

    def construct(self, run: Run) -> Schedule | None:
        self._temperature = None
        for attempt, budget in enumerate(self.seeking_rounds(run)):
            start = greedy_start(run, self.noise * (attempt > 0), self.end_weight).present()
            if found := self.cool(run, start, budget, seeking=True):
                return found
        return run.copy_best() if run.has_first_solution else None


@attrs.frozen
class ShopAnneal:
    """The annealing methods with explicit starts for shops, each where it suits."""

    name: ClassVar[str] = "shop-anneal"
    problem: ClassVar[str] = "pmstvp"
    stands_for: ClassVar = (ShopFeasibility, ShopCooling, ShopPricePerturbation, ShopQuench)
    forwards: ClassVar = {key: key for key in ("kinds", "effort", "moves", "construct_share")}
