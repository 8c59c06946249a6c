"""The one way in which parts use the MILP: free some jobs, and have the solver place them."""

from typing import Any, ClassVar

import attrs
from attrs.validators import ge

from ilsrun import Run
from ilsrun_pmstvp.milp.formulations import estimate_entries
from ilsrun_pmstvp.milp.process import SolverProcess, check_solver
from ilsrun_pmstvp.milp.task import Answer, FormulationName, SolverName, Task
from ilsrun_pmstvp.model.arrays import Flags
from ilsrun_pmstvp.model.cost_step import cost_grid
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.validation import violations_of

# The solver stops this share of the time left early, so that its answer arrives in time.
SAFETY_SHARE = 0.15
MOST_SAFETY_SECONDS = 3.0


@attrs.define(kw_only=True)
class MilpPart:
    problem: ClassVar[str] = "pmstvp"

    solver: SolverName = "cbc"
    formulation: FormulationName = "class"
    max_entries: int = attrs.field(default=10_000_000, validator=ge(1))

    def prepare(self) -> None:
        check_solver(self.solver)

    def too_large(
        self, instance: Instance, partial: Schedule, places: Flags | None = None
    ) -> str | None:
        entries = estimate_entries(instance, partial.unplaced(), self.formulation, places)
        if entries <= self.max_entries:
            return None
        return f"its model would have {entries:,} coefficients; max_entries is {self.max_entries:,}"

    def complete(self, partial: Schedule, seconds: float, run: Run, **options: Any) -> Answer:
        """Have the solver place the missing jobs. A schedule in the answer has been validated."""
        if self.too_large(run.instance, partial, options.get("places")):
            return Answer()
        left = run.remaining
        task = Task(
            partial=partial,
            solver=self.solver,
            formulation=self.formulation,
            seconds=min(seconds, left - min(SAFETY_SHARE * left, MOST_SAFETY_SECONDS)),
            seed=int(run.rng.integers(1, 2**30)),
            **options,
        )
        answer = run.resource(SolverProcess).solve(task)
        if answer.schedule is not None:
            broken = {violation.kind for violation in violations_of(run.instance, answer.schedule)}
            # The solver's tolerances are not quite ours.
            if broken - ({"cap"} if task.soft_cap else set()):
                return Answer()
        return answer


def improvement_cutoff(instance: Instance, cost: float) -> float:
    """A cost that every cheaper schedule is at or below, and this one is not."""
    grid = cost_grid(instance)
    least_step = 1e-6 * instance.typical_cost
    return cost - max(least_step, 0.9 * grid.step if grid else 0.0)
