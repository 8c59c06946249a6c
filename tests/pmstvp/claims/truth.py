"""What brute force finds, and whether a result agrees with it."""

import math
from typing import NamedTuple


class Truth(NamedTuple):
    """The least cost among the schedules that are feasible however the loads are rounded."""

    optimum: float
    # The money that changes hands there, and what double precision may get wrong about it.
    turnover: float = 0.0
    noise: float = 0.0


def false_claim(result, truth):
    """What a result says that is not so, or None."""
    if result.status == "infeasible":
        return "infeasible" if truth.optimum < math.inf else None
    slack = 1e-9 * truth.turnover + truth.noise
    if result.status == "optimal" and result.objective > truth.optimum + slack:
        return f"optimal at {result.objective!r}, not {truth.optimum!r}"
    bounds = [point.bound for point in result.trace if point.bound is not None]
    if bounds and max(bounds) > truth.optimum + slack:
        return f"a bound of {max(bounds)!r} above {truth.optimum!r}"
    return None
