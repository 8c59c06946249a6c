"""Searching all variants with the same effort, in rounds, and several times over."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import attrs

from ilsrun import Result
from ilsrun.kit import Batches, BatchRun
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.what_if.carrying import Case, CostOf, Plans, carried, exchanged

# The second round goes on from the exchanged plans, and shows how far the figures still move.
ROUNDS = 2
# Seeds are spaced by this, so that neighbouring values of --seed share no run.
MOST_REPEATS = 100

# By repeat, period and variant.
PlanGrid = list[list[list[PlanEvaluation | None]]]
# By repeat and variant: a plan to start from, which may break the variant's rules.
Starts = Sequence[Sequence[PlanEvaluation | None]]


class Effort(NamedTuple):
    """`stop` limits each run. A repeat does all runs again with other seeds."""

    stop: Mapping[str, Any]
    repeats: int = 1
    seed: int = 0

    def seed_of(self, repeat: int, round_number: int) -> int:
        return (self.seed * MOST_REPEATS + repeat) * (ROUNDS + 1) + round_number


@attrs.define
class Proofs:
    """What the runs of one variant in one period have proved."""

    bound: float | None = None
    is_optimal: bool = False
    is_infeasible: bool = False
    reason: str = ""

    def add(self, result: Result) -> None:
        bounds = [each for each in (self.bound, result.bound) if each is not None]
        self.bound = max(bounds, default=None)
        self.is_optimal |= result.status == "optimal"
        self.is_infeasible |= result.status == "infeasible"
        self.reason = self.reason or "; ".join(result.reasons[:1])

    def status(self, has_plan: bool) -> str:
        if has_plan:
            return "optimal" if self.is_optimal else "feasible"
        return "infeasible" if self.is_infeasible else "unknown"


class Search:
    """`cases` go by period and variant, and `names` likewise.

    Repeats share no plan, so the spread of their results is that of the search.
    """

    def __init__(
        self,
        cases: Sequence[Sequence[Case]],
        names: Sequence[Sequence[str]],
        cost_of: CostOf,
        effort: Effort,
    ) -> None:
        self.cases, self._names, self.cost_of, self._effort = cases, names, cost_of, effort
        self.proofs = [[Proofs() for _ in row] for row in cases]
        # The best plans after each round.
        self.rounds: list[PlanGrid] = []
        self._settled: set[tuple[int, int, int]] = set()

    def run(self, batches: Batches, label: str, starts: Starts) -> None:
        best = [
            [
                self._exchange(row, [self._adopt(*pair) for pair in zip(row, own, strict=True)])
                for row in self.cases
            ]
            for own in starts
        ]
        for number in range(1, ROUNDS + 1):
            every = product(range(len(starts)), range(len(self.cases)), range(len(self.cases[0])))
            places = [at for at in every if at not in self._settled]
            runs = [self._run(at, best, starts, number) for at in places]
            results = batches.solve(f"{label} {number} of {ROUNDS}", runs, self._effort.stop)
            best = [[list(row) for row in table] for table in best]
            for at, result in zip(places, results, strict=True):
                self._record(at, result, best)
            best = [list(map(self._exchange, self.cases, table)) for table in best]
            self.rounds.append(best)

    def _adopt(self, case: Case, start: PlanEvaluation | None) -> PlanEvaluation | None:
        return start and case.adopt(start, self.cost_of)

    def _run(
        self, at: tuple[int, int, int], best: PlanGrid, starts: Starts, number: int
    ) -> BatchRun:
        repeat, period, variant = at
        instance, row = self.cases[period][variant].instance, best[repeat][period]
        # Without a plan of its own, the solver repairs another variant's.
        start = row[variant] or starts[repeat][variant] or next(filter(None, row), None)
        seed = self._effort.seed_of(repeat, number)
        return BatchRun(
            self._names[period][variant], instance, seed, start and carried(start, instance)
        )

    def _record(self, at: tuple[int, int, int], result: Result, best: PlanGrid) -> None:
        repeat, period, variant = at
        self.proofs[period][variant].add(result)
        if result.status in ("optimal", "infeasible"):
            self._settled.add(at)
        if result.solution is not None:
            row = best[repeat][period]
            found = PlanEvaluation(self.cases[period][variant].instance, result.solution)
            plans = filter(None, [found, row[variant]])
            row[variant] = min(plans, key=lambda plan: self.cost_of((plan,)))

    def _exchange(
        self, cases: Sequence[Case], plans: Sequence[PlanEvaluation | None]
    ) -> list[PlanEvaluation | None]:
        singles = [(plan,) if plan else None for plan in plans]
        found = exchanged([[case] for case in cases], singles, self.cost_of)
        return [each[0] if each else None for each in found]

    def over_all_periods(self) -> list[list[list[Plans | None]]]:
        """By round, repeat and variant: the best plans by a cost of all periods together."""
        by_variant = list(zip(*self.cases, strict=True))

        def joined(table: list[list[PlanEvaluation | None]]) -> list[Plans | None]:
            columns = (tuple(filter(None, column)) for column in zip(*table, strict=True))
            return [plans if len(plans) == len(table) else None for plans in columns]

        return [
            [exchanged(by_variant, joined(table), self.cost_of) for table in tables]
            for tables in self.rounds
        ]
