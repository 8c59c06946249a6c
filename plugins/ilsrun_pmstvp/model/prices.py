"""The dual prices that a Lagrangian bound finds, which other parts use."""

import attrs

from ilsrun_pmstvp.model.arrays import Floats


@attrs.frozen
class Prices:
    energy: Floats  # [slot]
    machine: Floats  # [class, slot], never negative


@attrs.define
class LatestPrices:
    """Shared by all workers of a run."""

    prices: Prices | None = None
