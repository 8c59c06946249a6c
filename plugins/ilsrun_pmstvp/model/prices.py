"""The prices that a bound finds, which other parts steer by."""

import attrs

from ilsrun_pmstvp.model.arrays import Floats


@attrs.frozen
class Prices:
    """A price for each slot's energy, and a rent (0 or more) for each class in each slot."""

    energy: Floats
    rent: Floats


@attrs.define
class LatestPrices:
    """Shared by all workers of a run."""

    prices: Prices | None = None
