"""Optuna's part: proposing the next point, and telling when a trial is hopeless."""

import random
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ilsrun.experiments.tuning.space import Point, Space
from ilsrun.support.lazy import require

# A trial goes once it is worse than the best at this level. Three losses in a row reach it.
DROP_LEVEL = 0.15
MOST_RANDOM_TRIALS = 10


class Study:
    """Each proposal has a seed of its own, so that a resumed study goes on as it would have."""

    def __init__(self, space: Space, trials: int, seed: int) -> None:
        self._optuna = optuna = require("optuna", extra="tune", purpose="Tuning")
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._space = space
        self._seed = seed
        self._random_trials = min(MOST_RANDOM_TRIALS, max(3, trials // 3))
        # Keys can be modelled together only if every trial has them all.
        self._models_jointly = space.holds(space.start_point())
        self._distributions = {
            key: dimension.distribution(optuna) for key, dimension in space.dimensions.items()
        }
        self._trials: dict[int, Any] = {}
        with _quietly():
            pruner = optuna.pruners.WilcoxonPruner(p_threshold=DROP_LEVEL)
            self._study = optuna.create_study(pruner=pruner)

    def proposals(self, number: int) -> Iterator[Point]:
        """Optuna's choice for this trial, and then others in case that one will not do."""
        rng = random.Random(f"{self._seed} {number}")
        with _quietly():
            self._study.sampler = self._optuna.samplers.TPESampler(
                seed=rng.getrandbits(32),
                n_startup_trials=self._random_trials,
                multivariate=self._models_jointly,
                constant_liar=True,
            )
            draft = self._study.ask(self._distributions)
            self._study.tell(draft, state=self._optuna.trial.TrialState.FAIL)
        yield draft.params
        yield from self._space.at_random(rng)

    def begin(self, number: int, point: Point) -> None:
        with _quietly():
            self._study.enqueue_trial(point)
            self._trials[number] = self._study.ask({key: self._distributions[key] for key in point})

    def report(self, number: int, case: int, score: float) -> None:
        self._trials[number].report(score, case)

    def is_hopeless(self, number: int) -> bool:
        with _quietly():
            return bool(self._trials[number].should_prune())

    def end(self, number: int, score: float) -> None:
        """A dropped trial is told with an estimate: as pruned, it would teach the sampler less."""
        self._study.tell(self._trials.pop(number), score)


@contextmanager
def _quietly() -> Iterator[None]:
    """Optuna warns that features are experimental, and scipy that samples are small."""
    with warnings.catch_warnings(action="ignore"):
        yield
