"""Paired tests over instances."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from scipy import stats

from ilsrun.experiments.measures import TIE

LEVEL = 0.05
RESAMPLES = 4000
# With fewer, even winning on every one has a p-value above LEVEL.
FEWEST_INSTANCES = 6


@attrs.frozen
class Duel:
    """A configuration against the baseline. A negative difference is in its favour."""

    wins: int
    ties: int
    losses: int
    difference: float | None = None
    interval: tuple[float, float] | None = None
    p_value: float = 1.0
    # Whether the signed ranks lean to the configuration.
    leans_better: bool = False


def duel(scores: Mapping[str, float], baseline: Mapping[str, float]) -> Duel:
    """Wilcoxon's signed-rank test, and a bootstrap interval for the mean difference."""
    differences = np.array([scores[name] - baseline[name] for name in scores if name in baseline])
    differences[np.abs(differences) < TIE / 10] = 0.0
    decided = differences[differences != 0]
    wins = int((decided < 0).sum())
    counts = (wins, len(differences) - len(decided), len(decided) - wins)
    if not differences.size:
        return Duel(*counts)
    mean, interval = float(differences.mean()), None
    if len(differences) > 1:
        interval = (mean, mean)
    if np.ptp(differences) > 0:
        low, high = stats.bootstrap(
            (differences,),
            np.mean,
            n_resamples=RESAMPLES,
            batch=200,
            confidence_level=1 - LEVEL,
            method="percentile",
            rng=np.random.default_rng(0),
        ).confidence_interval
        interval = (float(low), float(high))
    p_value = float(stats.wilcoxon(decided).pvalue) if len(decided) > 1 else 1.0
    leaning = float(np.sign(decided) @ stats.rankdata(np.abs(decided)))
    return Duel(*counts, mean, interval, p_value, leaning < 0)


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, raised so that LEVEL bounds the chance of any false finding among them."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1.0)[np.argsort(order)].tolist()  # type: ignore[no-any-return]
