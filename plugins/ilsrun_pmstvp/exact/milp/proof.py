"""Closing the gap with the MILP, under an objective cutoff and after reduced-cost fixing."""

import math
from time import perf_counter
from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, gt, le

from ilsrun import Run
from ilsrun.kit import Budget
from ilsrun_pmstvp.exact.lagrangian.relaxation import Relaxation
from ilsrun_pmstvp.exact.milp import claims
from ilsrun_pmstvp.exact.milp.base import CHOICE_FEATURES, MilpPart
from ilsrun_pmstvp.exact.milp.formulations import estimate_entries
from ilsrun_pmstvp.exact.symmetry import has_fixed_consumption
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.cost import adopt_if_cheaper, cost_of
from ilsrun_pmstvp.model.features import UNTRANSLATED_RULE
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.memo import per_instance
from ilsrun_pmstvp.model.prices import LatestPrices
from ilsrun_pmstvp.model.schedule import Schedule

# Starting the solver and building the model take about this long.
LEAST_SECONDS, LEAST_SECONDS_IF_TINY = 1.0, 0.3
# A guard on the memory for reduced costs.
MAX_PRICED_PLACES = 3_000_000


@attrs.define(kw_only=True)
class MilpProof(MilpPart):
    """Ask the MILP for a schedule cheaper than the best. If there is none, the best is optimal.

    Reduced-cost fixing removes places first, and the model is built only if at most `max_entries`
    coefficients remain. A first try gets `first_share` of the time left. With fixed consumption, or
    a gap below `promising_gap`, each try gets `share`.

    With variable consumption, a try begins with a core problem (Balas and Zemel, 1980): the
    places of least reduced cost, `core_places` a job on average, if they make at most
    `core_entries` coefficients. It may hold the optimum and is solved sooner, but proves nothing.

    With rules beyond the paper's, a model of up to `small_jobs` jobs and `small_entries`
    coefficients gets `share` for each new best, or with up to `tiny_jobs` jobs `tiny_share`. It
    leaves the search `search_seconds`, unless it would get under `short_share`. A larger one gets
    no try above `hopeless_gap`. A rule without a translation is relaxed, in a first try only.

    With stocks any number of jobs counts as small, and with modes or batches so does a model of up
    to `choice_jobs` jobs and `choice_entries` coefficients.

    Shares are of `untimed_seconds` without a time limit, and under an iteration limit a try gets
    `repeatable_nodes` nodes. The other parameters are those of `milp`.
    """

    name: ClassVar[str] = "milp-proof"
    features: ClassVar[frozenset[str]] = MilpPart.features | {UNTRANSLATED_RULE}

    max_entries: int = attrs.field(default=150_000, validator=ge(1))
    first_share: float = attrs.field(default=0.05, validator=[gt(0), le(1)])
    share: float = attrs.field(default=0.5, validator=[gt(0), le(1)])
    tiny_share: float = attrs.field(default=0.95, validator=[gt(0), le(1)])
    short_share: float = attrs.field(default=0.4, validator=[gt(0), le(1)])
    promising_gap: float = attrs.field(default=5e-4, validator=ge(0))
    hopeless_gap: float = attrs.field(default=0.01, validator=ge(0))
    small_jobs: int = attrs.field(default=15, validator=ge(0))
    small_entries: int = attrs.field(default=25_000, validator=ge(0))
    choice_jobs: int = attrs.field(default=25, validator=ge(0))
    choice_entries: int = attrs.field(default=100_000, validator=ge(0))
    search_seconds: float = attrs.field(default=2.0, validator=ge(0))
    untimed_seconds: float = attrs.field(default=60.0, validator=gt(0))
    repeatable_nodes: int = attrs.field(default=50, validator=ge(1))
    core_places: int = attrs.field(default=12, validator=ge(1))
    core_entries: int = attrs.field(default=10_000, validator=ge(0))
    _tries: int = attrs.field(default=0, init=False)
    _failed_seconds: float = attrs.field(default=0.0, init=False)
    _last_cost: float = attrs.field(default=math.inf, init=False)

    def _is_small(self, instance: Instance) -> bool:
        """With further primitives no other part proves an optimum, and search soon ends."""
        has_few_jobs = bool(instance.features) and instance.n_jobs <= self.small_jobs
        is_counted = has_few_jobs or instance.primitives.reservoirs
        if is_counted and _entries(instance) <= self.small_entries:
            return True
        has_choices = instance.features & CHOICE_FEATURES and instance.n_jobs <= self.choice_jobs
        return bool(has_choices) and _entries(instance) <= self.choice_entries

    def _is_tiny(self, instance: Instance) -> bool:
        return instance.n_jobs <= self.tiny_jobs and self._is_small(instance)

    def _share(self, run: Run) -> float:
        instance, known, gap = run.instance, run.best_cost, run.best_cost - run.bound
        # The optimum without an untranslated rule may be out of reach, and then no time would do.
        if not instance.primitives.untranslated_rule:
            if self._is_tiny(instance):
                return self.tiny_share
            if gap < self.promising_gap * abs(known) or _is_easy(instance):
                return self.share
            if self._is_small(instance):
                return self.share if known < self._last_cost else 0.0
        is_large = instance.features and not self._is_small(instance)
        is_hopeless = is_large and gap > self.hopeless_gap * abs(known)
        return 0.0 if self._tries or is_hopeless else self.first_share

    def _seconds(self, run: Run) -> float:
        """For the next try; 0 if it is not worth making."""
        share, is_tiny = self._share(run), self._is_tiny(run.instance)
        budget = Budget.share(run, share)
        seconds = budget.seconds
        if not (budget.is_timed or run.repeatable):
            seconds = share * self.untimed_seconds
        elif budget.is_timed and self._is_small(run.instance):
            # A try that fails has gained nothing, and a short run must still leave time to search.
            spare = max(run.remaining - self.search_seconds, self.short_share * run.remaining)
            seconds = min(seconds, spare)
            if is_tiny and seconds <= self._failed_seconds:
                return 0.0
        least = LEAST_SECONDS_IF_TINY if is_tiny else LEAST_SECONDS
        return seconds if share and seconds >= least else 0.0

    def improve(self, schedule: Schedule, run: Run) -> float:
        instance, known = run.instance, run.best_cost
        # Without a clock to give it more time, the same question would get the same answer.
        is_new = known < self._last_cost or (self._tries > 0 and not run.repeatable)
        if run.worker > 0 or not is_new or not (seconds := self._seconds(run)):
            return 0.0
        self._last_cost = known
        cutoff = claims.improvement_cutoff(instance, known)
        empty, least_costs = Schedule.empty(instance), _least_costs(run)
        places = None if least_costs is None else least_costs <= cutoff
        if self.too_large(instance, empty, places):
            return 0.0
        self._tries, self._failed_seconds = self._tries + 1, seconds
        # The core may take all the time: if it cannot be solved, neither can the whole.
        deadline = perf_counter() + seconds
        if cheaper := self._from_core(run, least_costs, cutoff, seconds):
            return adopt_if_cheaper(instance, schedule, cheaper)
        if (seconds := deadline - perf_counter()) < LEAST_SECONDS_IF_TINY / 2:
            return 0.0
        run.count("models")
        # The two solvers are slow on different instances, so after a failure they take turns.
        is_turn_of_highs = _is_easy(instance) and self._tries % 2 == 0
        answer = (self._with_highs() if is_turn_of_highs else self).complete(
            empty,
            seconds,
            run,
            cutoff=cutoff,
            places=places,
            expects_none=self._is_tiny(instance),
            max_nodes=self.repeatable_nodes if run.repeatable else None,
        )
        claims.report(claims.without_cutoff(answer, cutoff, known), run)
        if answer.schedule is None or cost_of(instance, answer.schedule) >= known:
            return 0.0
        return adopt_if_cheaper(instance, schedule, answer.schedule)

    def _with_highs(self) -> "MilpProof":
        """This part with HiGHS as its solver, unless the user has named one."""
        return attrs.evolve(self, solver="highs") if self.solver == "auto" else self

    def _from_core(
        self, run: Run, least_costs: Floats | None, cutoff: float, seconds: float
    ) -> Schedule | None:
        """A schedule within the cutoff that uses only places of small reduced cost."""
        instance, size = run.instance, self.core_places * run.instance.n_jobs
        if least_costs is None or _is_easy(instance) or (least_costs <= cutoff).sum() <= size:
            return None
        places = least_costs <= np.partition(least_costs, size, axis=None)[size]
        if self.entries(instance, places=places) > self.core_entries:
            return None
        run.count("cores")
        # HiGHS's primal heuristics find a schedule in a core sooner than CBC's.
        answer = self._with_highs().complete(
            Schedule.empty(instance),
            seconds,
            run,
            cutoff=cutoff,
            places=places,
            wants_bound=False,
            max_nodes=self.repeatable_nodes if run.repeatable else None,
        )
        found = answer.schedule
        return found if found is not None and cost_of(instance, found) <= cutoff else None


@per_instance
def _entries(instance: Instance) -> int:
    return estimate_entries(instance, Schedule.empty(instance), "class")


@per_instance
def _is_easy(instance: Instance) -> bool:
    is_sequenced = instance.features & {"time_lags", "transitions", "makespan"}
    return has_fixed_consumption(instance) and not is_sequenced


def _least_costs(run: Run) -> Floats | None:
    """[job, class, start]: a bound on the cost of any schedule that uses the place."""
    prices, instance = run.shared(LatestPrices).prices, run.instance
    is_large = instance.n_jobs * instance.down.size > MAX_PRICED_PLACES
    if prices is None or is_large or instance.features - {UNTRANSLATED_RULE}:
        return None
    bound, reduced_costs = Relaxation(instance, prices).reduced_costs()
    return bound + reduced_costs
