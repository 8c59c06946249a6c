"""Trying configurations on the training instances, a few at a time.

Optuna's TPE sampler proposes each trial. It runs on the training instances in a shuffled order,
with each of the plan's seeds. After four runs (three, if there are fewer than eight), and then at
growing intervals, the Wilcoxon pruner drops it if it is worse than the best trial at p < 0.15. With
more cores than a trial's first runs can fill, several trials go at once.

A run's score is asinh(c / |s|) - asinh(s / |s|), for its objective c and the start's s on the same
instance and seed, negated if the problem maximises. That weighs large and small instances alike.
Where the start has no solution, the first trial that has one stands in. A run that fails or finds
nothing scores 100. The lowest mean score is the best, and a tie goes to the earlier trial.
"""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import fmean
from typing import Any

import attrs

from ilsrun.config import Config
from ilsrun.errors import InputError
from ilsrun.experiments.instances import PlannedInstance
from ilsrun.experiments.measures import TIE, relative_change
from ilsrun.experiments.plan import Plan, PlannedRun
from ilsrun.experiments.runner import Runner, describe_run
from ilsrun.experiments.store import Outcome
from ilsrun.experiments.tuning.journal import Journal
from ilsrun.experiments.tuning.space import Point, Space
from ilsrun.experiments.tuning.study import Study
from ilsrun.support.log import warn

# The score of a solution some 1e43 times as costly as the start's.
NO_SOLUTION = 100.0


@attrs.define
class Trial:
    """A case is an instance with a seed. A score is below 0 if it beats the start's solution."""

    number: int
    config: Config
    values: dict[str, Any]
    scores: dict[int, float] = attrs.Factory(dict)
    # Of the objective, relative to the start's, for each case in which both have a solution.
    changes: list[float] = attrs.Factory(list)
    unsolved: int = 0
    failed: int = 0
    dropped: bool = False
    # Whether any of its runs was not yet in the folder.
    is_new: bool = False

    @property
    def score(self) -> float:
        return math.fsum(self.scores.values()) / len(self.scores)

    @property
    def change(self) -> float | None:
        return fmean(self.changes) if self.changes else None


class Trials:
    """Trials go in batches, in step, so that the order in which runs end decides nothing."""

    def __init__(
        self,
        plan: Plan,
        instances: Sequence[PlannedInstance],
        space: Space,
        study: Study,
        runner: Runner,
    ) -> None:
        self._plan = plan
        self._instances = instances
        self._space = space
        self._study = study
        self._runner = runner
        self.done: list[Trial] = []
        self.best = Trial(1, space.start, space.start_values())
        self._stages = _stages(len(instances) * len(plan.file.seeds))
        self._behaviours = {space.behaviour_of(space.start)}
        self._spent_points: set[str] = set()
        self._start_objectives: dict[int, float] = {}
        # A case is scored from its first objective, in units of the first that is not 0.
        self._first_objectives: dict[int, float] = {}
        self._scales: dict[int, float] = {}

    def batches(self, count: int, journal: Journal) -> Iterator[list[Trial]]:
        """Each batch as it ends: the start, those that the journal holds, and new ones."""
        self._study.begin(1, self._space.start_point())
        yield self._race([self.best], self._stages[-1:])
        recorded = iter(journal.batches())
        while (left := count - len(self.done)) > 0:
            if points := next(recorded, None):
                batch = [self._begin(point, place) for place, point in enumerate(points[:left])]
            elif not (batch := self._propose(left, journal)):
                return
            yield self._race(batch, self._stages)

    def _propose(self, most: int, journal: Journal) -> list[Trial]:
        size = min(most, math.ceil(self._runner.executor.slots / self._stages[0]))
        batch, points = [], []
        for place in range(size):
            proposals = self._study.proposals(len(self.done) + place + 1)
            if (point := next(filter(self._is_worth_trying, proposals), None)) is None:
                break
            batch.append(self._begin(point, place))
            points.append(point)
        if points:
            journal.add(points)
        return batch

    def _is_worth_trying(self, point: Point) -> bool:
        if repr(point) not in self._spent_points:
            self._spent_points.add(repr(point))
            with suppress(InputError):
                return (
                    self._space.behaviour_of(self._space.config_at(point)) not in self._behaviours
                )
        return False

    def _begin(self, point: Point, place: int) -> Trial:
        number, config = len(self.done) + place + 1, self._space.config_at(point)
        self._behaviours.add(self._space.behaviour_of(config))
        self._study.begin(number, point)
        return Trial(number, config, self._space.values_at(point))

    def _race(self, batch: list[Trial], stages: Sequence[int]) -> list[Trial]:
        cases = {trial.number: self._cases_of(trial) for trial in batch}
        for begin, end in zip([0, *stages], stages, strict=False):
            racing = [trial for trial in batch if not trial.dropped]
            self._fetch(
                [(trial, *case) for trial in racing for case in cases[trial.number][begin:end]]
            )
            for trial in racing:
                trial.dropped = end < stages[-1] and self._study.is_hopeless(trial.number)
        earlier_best = self.best
        for trial in batch:
            self._study.end(
                trial.number, _estimate(trial, earlier_best) if trial.dropped else trial.score
            )
            if not trial.dropped and trial.score < self.best.score - TIE / 10:
                self.best = trial
        self.done += batch
        return batch

    def _cases_of(self, trial: Trial) -> list[tuple[int, PlannedRun]]:
        """Shuffled, so that no few instances decide which trials go on; a seed at a time."""
        configs = {f"trial-{trial.number}": trial.config}
        cases = list(enumerate(self._plan.runs(configs, self._instances, self._plan.file.seeds)))
        random.Random(trial.number).shuffle(cases)
        return sorted(cases, key=lambda case: case[0] // len(self._instances))

    def _fetch(self, wanted: Sequence[tuple[Trial, int, PlannedRun]]) -> None:
        runs = {run.key: run for _, _, run in wanted}
        stored = {
            key: found for key, run in runs.items() if (found := self._runner.look_up(run)[1])
        }
        missing = [run for key, run in runs.items() if key not in stored]
        outcomes = stored | {run.key: found for run, found in self._runner.carry_out(missing)}
        for trial, case, run in wanted:
            outcome = outcomes[run.key]
            trial.is_new |= run.key not in stored
            if outcome.error and not trial.failed and run.key not in stored:
                warn(describe_run(run, outcome))
            trial.scores[case] = self._score(trial, case, outcome)
            self._study.report(trial.number, case, trial.scores[case])

    def _score(self, trial: Trial, case: int, outcome: Outcome) -> float:
        """Count the run for its trial, and return its score."""
        trial.failed += outcome.status == "failed"
        if (objective := outcome.figure("objective")) is None:
            trial.unsolved += 1
            return NO_SOLUTION
        if trial.number == 1:
            self._start_objectives[case] = objective
        if (start := self._start_objectives.get(case)) is not None:
            trial.changes.append(relative_change(objective, start))
        first = self._first_objectives.setdefault(case, objective)
        if objective == first:
            return 0.0
        scale = self._scales.setdefault(case, abs(first or objective))
        # Like the logarithm of their ratio, so that no case outweighs all, but for any sign.
        score = math.asinh(objective / scale) - math.asinh(first / scale)
        return -score if self._plan.problem.maximise else score


def _stages(cases: int) -> list[int]:
    """After how many cases a trial is judged. Even numbers keep two cores busy."""
    stages = [4 if cases >= 8 else 3]
    while stages[-1] < cases:
        stages.append(2 * math.ceil(0.75 * stages[-1]))
    return [*stages[:-1], cases]


def _estimate(trial: Trial, best: Trial) -> float:
    """The score that a dropped trial would have had over all cases."""
    shortfall = fmean(score - best.scores[case] for case, score in trial.scores.items())
    return best.score + max(shortfall, TIE)
