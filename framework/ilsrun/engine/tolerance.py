"""When two costs count as the same."""

# Costs closer than this, relatively, differ by the rounding of a long sum alone.
ROUNDING = 2e-13
# A figure that a part reports may miss the checked one by this much before the part is at fault.
DISAGREEMENT = 1e-6


def is_below(cost: float, other: float) -> bool:
    """Whether `cost` is lower than `other` by more than rounding."""
    return cost + ROUNDING * abs(cost) < other


def allowed_disagreement(before: float, after: float) -> float:
    """How far a reported change may be off. The checked cost counts, so this can be lenient."""
    return DISAGREEMENT * max(1.0, abs(before), abs(after))
