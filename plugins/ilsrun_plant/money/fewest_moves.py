"""For the summary of a re-plan: what its moves save, where the old plan alone will not do."""

from typing import Any

import attrs
import numpy as np

from ilsrun import Result, Trials
from ilsrun_plant.model import moves_made
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.model.optional_parts import job_rules, pinned_jobs
from ilsrun_pmstvp import Instance, Schedule
from ilsrun_pmstvp.analysis import ListScheduler
from ilsrun_pmstvp.records import MAX_MAGNITUDE
from ilsrun_pmstvp.wording import counted

# A run that was over in no time is not followed by a long one.
LEAST_SECONDS = 0.5
# The surcharge on a move is the cost of this many mean jobs. A prohibitive one would have a short
# run avoid moves by any amount of lateness, and that would flatter the saving.
JOBS_A_MOVE = 5
# If every move is worth that, a second run charges the cost of this many whole plans.
PLANS_A_MOVE = 10
# One round of cold annealing. Hot rounds lose the old plan, and are too short to find it again.
COLD_SEARCH: dict[str, Any] = {
    "search": {"operators": ["shop-quench"]},
    "plugin": {
        "shop-quench": {
            "proposals": 1_000_000,
            "ceiling": [0.007, 0.0007],
            "uphill": [0.1, 0.01],
            "first_weight": 10,
        },
        "lagrangian": {"enabled": False},
    },
}


def gain_of_moves(instance: Instance, result: Result, trials: Trials) -> dict[str, str]:
    """Against a run in which moves cost far more. A longer run might find a cheaper such plan."""
    plan = PlanEvaluation(instance, result.solution)
    if not (instance.replanning and instance.shop.planned and instance.terms):
        return {}
    if not _count_moves(plan) or moves_made.kept_plan(plan):
        return {}
    # Half, if the scenarios want their runs too.
    seconds = trials.remaining / (1 + ("scenarios" in instance.rules))
    spared, longest = trials.remaining - seconds, max(result.seconds, LEAST_SECONDS)
    scale = plan.turnover + 1
    surcharge = JOBS_A_MOVE * scale / instance.n_jobs
    steady = _steadier(plan, surcharge, trials, min(seconds, longest), COLD_SEARCH)
    if steady is None and (seconds := trials.remaining - spared) >= LEAST_SECONDS:
        steady = _steadier(plan, PLANS_A_MOVE * scale, trials, min(seconds, longest))
    return {moves_made.SAVING: _gain_words(plan, steady)}


def _gain_words(plan: PlanEvaluation, steady: PlanEvaluation | None) -> str:
    if steady is None:
        return "unknown: a short run found no good plan with fewer moves"
    if moves_made.money_saved(plan, steady) < 0:
        against = "nothing against a plan with fewer moves that a short run found"
        return f"{against}; try a longer --time-limit"
    fewest = _count_moves(steady)
    return (
        f"at most {moves_made.saving_words(plan, steady)} against a plan "
        f"from a short run that moves {'only ' + counted(fewest, 'job') if fewest else 'no job'}"
    )


def _count_moves(plan: PlanEvaluation) -> int:
    return len(moves_made.moved_jobs(plan.instance, plan.schedule))


def _steadier(
    plan: PlanEvaluation,
    surcharge: float,
    trials: Trials,
    seconds: float,
    overrides: dict[str, Any] | None = None,
) -> PlanEvaluation | None:
    """A plan with fewer moves and no further job left out, if it is better at this surcharge."""
    instance, placed = plan.instance, plan.timeline.placed
    rules = [
        attrs.evolve(
            each,
            move_cost=min(each.move_cost + surcharge, MAX_MAGNITUDE),
            skip_cost=None if placed[job] else each.skip_cost,
        )
        for job, each in enumerate(job_rules(instance))
    ]
    dearer, start = instance.replace(job_rules=rules), _right_shifted(plan)
    found = trials.solve(dearer, seconds, initial=start, overrides=overrides).solution
    if found is None:
        return None
    other = PlanEvaluation(instance, found)
    fewer = _count_moves(plan) - _count_moves(other)
    return other if fewer > 0 and other.cost - plan.cost < fewer * surcharge else None


def _right_shifted(plan: PlanEvaluation) -> Schedule:
    """The old plan, with its jobs delayed as far as they must be.

    New and provisional jobs have no old place. They take the earliest, in the new plan's order.
    """
    instance = plan.instance
    old = moves_made.unmoved(instance, plan.schedule)
    has_place = (old.machine >= 0) & instance.may_run[np.arange(instance.n_jobs), old.machine]
    starts, pinned = np.where(has_place, old.start, plan.schedule.start), pinned_jobs(instance)
    jobs = sorted(plan.schedule.placed(), key=lambda job: (job not in pinned, starts[job]))
    machines, not_before = np.where(has_place, old.machine, -1), np.where(has_place, old.start, 0)
    return ListScheduler(instance).place(np.array(jobs), machines, not_before)[0]
