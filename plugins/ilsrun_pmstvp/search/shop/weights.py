"""The factors by which the shop's annealers adapt their penalty weights."""

import math

# So that no weight overflows within one call of a kernel.
MOST_RISE_A_SWEEP = 0.1


def rise_a_sweep(rate: float, sweep: int, jobs: int) -> float:
    """For the weight of a violation, which grows at this rate for each proposal a job."""
    return math.exp(min(rate * sweep / jobs, MOST_RISE_A_SWEEP))


def common_factor(rate: float, violations: float, wanted: float) -> float:
    """For all weights: above 1 while there are more violations than wanted, and else below."""
    surplus = (violations - wanted) / (violations + wanted + 1e-9)
    return math.exp(rate * surplus)
