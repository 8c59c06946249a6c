"""Keeping instances and seeds back, and judging the best trial on them.

The best trial and the start run on the held-out instances with three fresh seeds, or as many as the
plan has if that is more. The test is that of `compare`, and the improvement is the fall in the mean
primal gap. It is significant at p < 0.05, and else may be noise. With fewer than six held-out
instances the interval is too narrow to trust, and a single instance is both trained and judged on.
If no trial beats the start in training, nothing is tested. The exit code is 0 whatever the verdict,
4 if no trial found a solution, and 1 if every run failed.
"""

import hashlib
from collections.abc import Sequence
from statistics import fmean
from typing import Literal, NamedTuple

import attrs

from ilsrun.errors import InputError
from ilsrun.experiments.instances import PlannedInstance
from ilsrun.experiments.measures import Experiment
from ilsrun.experiments.plan import Plan
from ilsrun.experiments.plan_file import Tuning
from ilsrun.experiments.statistics import FEWEST_INSTANCES, paired_test
from ilsrun.experiments.study_size import LEVEL

START, BEST = "start", "best"
FEWEST_SEEDS = 3

Verdict = Literal["better", "worse", "no difference shown", "too few instances"]


class Split(NamedTuple):
    """With a single instance, none is held out."""

    training: list[PlannedInstance]
    held_out: list[PlannedInstance]


def split_instances(plan: Plan, tuning: Tuning) -> Split:
    """Instances are told apart by content, so that a copy cannot be on both sides."""
    if tuning.test and tuning.holdout is not None:
        raise InputError("give `test` or `holdout`, not both", place="tune")
    distinct = _distinct(plan.instances)
    held_out = _distinct(plan.test_instances) or _share_of(distinct, tuning)
    kept_back = {instance.digest for instance in held_out}
    training = [instance for instance in distinct if instance.digest not in kept_back]
    if not training:
        raise InputError("this leaves no instance to tune on", place="tune.test")
    return Split(training, held_out)


def _distinct(instances: Sequence[PlannedInstance]) -> list[PlannedInstance]:
    firsts: dict[str, PlannedInstance] = {}
    for instance in instances:
        firsts.setdefault(instance.digest, instance)
    return list(firsts.values())


def _share_of(instances: Sequence[PlannedInstance], tuning: Tuning) -> list[PlannedInstance]:
    total = len(instances)
    if tuning.holdout is None:
        count = max(total // 3, min(FEWEST_INSTANCES, total // 2))
    else:
        count = min(total - 1, max(1, round(tuning.holdout * total)))

    def random_key(instance: PlannedInstance) -> bytes:
        # By name, so that adding an instance moves few others.
        return hashlib.sha256(f"{tuning.seed} {instance.name}".encode(errors="replace")).digest()

    drawn = {instance.name for instance in sorted(instances, key=random_key)[:count]}
    return [instance for instance in instances if instance.name in drawn]


def fresh_seeds(seeds: Sequence[int]) -> list[int]:
    return [max(seeds) + 1 + index for index in range(max(FEWEST_SEEDS, len(seeds)))]


@attrs.frozen
class Judgement:
    """The best trial against the start. An improvement is a fall in the primal gap."""

    verdict: Verdict
    instances: int
    wins: int
    ties: int
    losses: int
    improvement: float
    interval: tuple[float, float] | None
    p_value: float
    # By configuration: the mean over the instances that both solve; the runs without a solution.
    objectives: dict[str, float]
    unsolved: dict[str, int]


def judge(experiment: Experiment) -> Judgement:
    found = paired_test(experiment.scores(BEST), experiment.scores(START))
    costs = {config: experiment.mean_costs(config) for config in (START, BEST)}
    both = [name for name in costs[START] if name in costs[BEST]]
    verdict: Verdict = "better" if found.leans_better else "worse"
    if len(experiment.instances) < FEWEST_INSTANCES:
        verdict = "too few instances"
    elif found.p_value >= LEVEL:
        verdict = "no difference shown"
    return Judgement(
        verdict=verdict,
        instances=len(experiment.instances),
        wins=found.wins,
        ties=found.ties,
        losses=found.losses,
        # Subtracting from zero, unlike negating, gives no -0.
        improvement=0.0 - (found.difference or 0.0),
        interval=found.interval and (0.0 - found.interval[1], 0.0 - found.interval[0]),
        p_value=found.p_value,
        objectives={
            config: fmean(experiment.sign * own[name] for name in both)
            for config, own in costs.items()
            if both
        },
        unsolved={
            config: sum(run.cost is None for run in experiment.runs if run.config == config)
            for config in costs
        },
    )
