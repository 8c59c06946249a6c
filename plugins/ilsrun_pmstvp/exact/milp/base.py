"""The one way in which parts use the MILP: free some jobs, and have the solver place them."""

from time import perf_counter
from typing import Any, ClassVar, Literal

import attrs
from attrs.validators import ge

from ilsrun import Run
from ilsrun_pmstvp.exact.features import FEATURES
from ilsrun_pmstvp.exact.milp.formulations import estimate_entries
from ilsrun_pmstvp.exact.milp.process import SolverProcess, check_solver
from ilsrun_pmstvp.exact.milp.task import Answer, FormulationName, SolverName, Task
from ilsrun_pmstvp.model.arrays import Flags
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.validation import violations_of

# The solver stops this share of the time left early, so that its answer arrives in time.
SAFETY_SHARE = 0.15
MOST_SAFETY_SECONDS = 3.0
# A solver that crashes on one seed rarely does so on another.
TRIES = 3
# The LP relaxation says much about these choices, which are hard on local search.
CHOICE_FEATURES = frozenset({"modes", "batches"})


@attrs.define(kw_only=True)
class MilpPart:
    problem: ClassVar[str] = "pmstvp"
    features: ClassVar[frozenset[str]] = FEATURES

    solver: Literal["cbc", "gurobi", "highs", "auto"] = "cbc"
    formulation: FormulationName = "class"
    max_entries: int = attrs.field(default=10_000_000, validator=ge(1))
    tiny_jobs: int = attrs.field(default=8, validator=ge(0))

    def prepare(self) -> None:
        for solver in ("cbc", "highs") if self.solver == "auto" else (self.solver,):
            check_solver(solver)

    def _solver_for(self, instance: Instance) -> SolverName:
        """CBC branches faster. HiGHS has the cuts that a larger flow formulation needs."""
        if self.solver != "auto":
            return self.solver
        return "highs" if instance.features and instance.n_jobs > self.tiny_jobs else "cbc"

    def entries(
        self, instance: Instance, partial: Schedule | None = None, places: Flags | None = None
    ) -> int:
        """About how many coefficients the model has. Without `partial`, all jobs are free."""
        partial = partial or Schedule.empty(instance)
        return estimate_entries(instance, partial, self.formulation, places)

    def too_large(
        self, instance: Instance, partial: Schedule | None = None, places: Flags | None = None
    ) -> str | None:
        entries = self.entries(instance, partial, places)
        if entries <= self.max_entries:
            return None
        return f"its model would have {entries:,} coefficients; max_entries is {self.max_entries:,}"

    def complete(self, partial: Schedule, seconds: float, run: Run, **options: Any) -> Answer:
        """Have the solver place the missing jobs. A schedule in the answer has been validated."""
        if self.too_large(run.instance, partial, options.get("places")):
            return Answer()
        left = run.remaining
        seconds = min(seconds, left - min(SAFETY_SHARE * left, MOST_SAFETY_SECONDS))
        deadline = perf_counter() + seconds

        def ask(keeps_clear: bool) -> Answer:
            for _ in range(TRIES):
                task = Task(
                    partial=partial,
                    solver=self._solver_for(run.instance),
                    formulation=self.formulation,
                    seconds=deadline - perf_counter(),
                    seed=int(run.rng.integers(1, 2**30)),
                    keeps_clear=keeps_clear,
                    **options,
                )
                if not (answer := run.resource(SolverProcess).solve(task)).has_failed:
                    break
            return answer

        def is_broken(schedule: Schedule | None) -> bool:
            found = [] if schedule is None else violations_of(run.instance, schedule)
            return any(each.rule != "cap" or not options.get("soft_cap") for each in found)

        answer = ask(keeps_clear=False)
        if not is_broken(answer.schedule):
            return answer
        if options.get("level_margin") is not None:
            return attrs.evolve(answer, schedule=None)
        # The model is a relaxation, as it widens limits and lacks untranslated rules. So the bound
        # still holds.
        schedule = ask(keeps_clear=True).schedule
        return attrs.evolve(answer, schedule=None if is_broken(schedule) else schedule)
