"""Costs and gaps, for people."""


def format_cost(value: float | None) -> str:
    """A cost with four decimals, or more if it is small."""
    if value is None:
        return "-"
    return f"{value:.4f}" if abs(value) >= 0.1 or value == 0 else f"{value:.4g}"


def format_gap(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.3%}"
