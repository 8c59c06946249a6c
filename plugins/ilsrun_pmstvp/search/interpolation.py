"""Settings that change in the course of a round."""


def between(ends: tuple[float, float], share: float) -> float:
    """Geometrically from the first end to the second, where it stays."""
    return float(ends[0] * (ends[1] / ends[0]) ** min(share, 1.0))
