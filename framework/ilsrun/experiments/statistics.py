"""Paired tests over instances.

Each configuration meets the baseline in a Wilcoxon signed-rank test of each instance's mean primal
gap over the seeds, with Holm's correction at 5%. The interval is a percentile bootstrap of the mean
difference over instances. A test needs 6 instances for 2 configurations, 7 for up to 4, 8 for up to
7, 9 for up to 13, and 10 for up to 26. With fewer, or where ties leave too few that differ, there
is a warning.

In Friedman's test each instance ranks the configurations by their share of runs with a solution,
then by mean objective. The p-value is exact for small studies, such as 11 instances with three
configurations, and else from the chi-squared distribution. Two mean ranks differ if they are
further apart than Nemenyi's critical difference.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import permutations
from operator import add

import attrs
import numpy as np
from scipy import stats

from ilsrun.experiments.measures import TIE
from ilsrun.experiments.study_size import LEVEL, fewest_instances

RESAMPLES = 4000
# With fewer, even winning on every one has a p-value above LEVEL.
FEWEST_INSTANCES = fewest_instances(1)
# Friedman's p-value is exact where the instances can be ranked in at most so many ways.
MOST_RANKINGS = 1e9


@attrs.frozen
class PairedTest:
    """A configuration against the baseline. A negative difference is in its favour."""

    wins: int
    ties: int
    losses: int
    difference: float | None = None
    interval: tuple[float, float] | None = None
    p_value: float = 1.0
    # Whether the signed ranks lean to the configuration.
    leans_better: bool = False


def paired_test(scores: Mapping[str, float], baseline: Mapping[str, float]) -> PairedTest:
    """Wilcoxon's signed-rank test, and a bootstrap interval for the mean difference."""
    differences = np.array([scores[name] - baseline[name] for name in scores if name in baseline])
    differences[np.abs(differences) < TIE / 10] = 0.0
    decided = differences[differences != 0]
    wins = int((decided < 0).sum())
    counts = (wins, len(differences) - len(decided), len(decided) - wins)
    if not differences.size:
        return PairedTest(*counts)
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
    return PairedTest(*counts, mean, interval, p_value, leaning < 0)


@attrs.frozen
class Friedman:
    """Whether the configurations' mean ranks differ by more than chance."""

    instances: int
    mean_ranks: list[float]
    # Chi-squared, corrected for ties.
    statistic: float
    p_value: float
    is_exact: bool
    # Nemenyi's: two mean ranks that are further apart differ at LEVEL.
    critical_difference: float


def friedman(ranks: Sequence[Sequence[float]]) -> Friedman:
    """Friedman's test of each instance's ranks of two or more configurations (Demšar, 2006)."""
    table = np.array(ranks)
    instances, configs = table.shape
    centred = table - (configs + 1) / 2
    squares, variation = float((centred.sum(axis=0) ** 2).sum()), float((centred**2).sum())
    statistic = (configs - 1) * squares / variation if variation else 0.0
    is_exact = instances * math.lgamma(configs + 1) <= math.log(MOST_RANKINGS)
    if is_exact:
        p_value = _share_as_extreme(centred.tolist(), squares)
    else:
        p_value = float(stats.chi2.sf(statistic, configs - 1))
    quantile = float(stats.studentized_range.ppf(1 - LEVEL, configs, math.inf))
    critical = quantile * math.sqrt(configs * (configs + 1) / (12 * instances))
    return Friedman(instances, table.mean(axis=0).tolist(), statistic, p_value, is_exact, critical)


def _share_as_extreme(centred: list[list[float]], squares: float) -> float:
    """Of all ways to deal out each instance's ranks, the share with rank sums as far apart.

    The chi-squared approximation would call four wins out of four significant.
    """
    ways = Counter([tuple(centred[0])])
    for ranks in centred[1:]:
        before, ways = ways, Counter()
        for order in set(permutations(ranks)):
            for sums, count in before.items():
                ways[tuple(sorted(map(add, sums, order)))] += count
    extreme = (count for sums, count in ways.items() if sum(s * s for s in sums) >= squares)
    return sum(extreme) / ways.total()


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, raised so that LEVEL bounds the chance of any false finding among them."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1.0)[np.argsort(order)].tolist()  # type: ignore[no-any-return]
