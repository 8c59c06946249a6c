"""A peak charge as prices: it is shared among the periods that might set the peak."""

import numpy as np

from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.bill.peaks import Peak
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.proofs.priced.steps import Pace

MOST_ROUNDS = 8


class PeakShares:
    """The highest of some numbers is at least any weighted mean of them."""

    def __init__(self, instance: Instance, peak: Peak) -> None:
        outlooks, self._peak = instance.bill.outlooks, peak
        self._weight = outlooks.probability[:, None]
        self._whole = peak.price * self._weight
        # [scenario, charged period]: the demand per slot from which the charge begins.
        self._free = outlooks.surplus[:, peak.periods] / peak.lengths + peak.paid
        self._shares = np.zeros(self._free.shape)
        self._pace = Pace(self._free.shape, instance.typical_draw)

    def add_to(self, prices: Floats) -> tuple[float, float]:
        """Returns the part of the bound that no choice changes, and the size of its terms."""
        prices[self._peak.periods] += self._shares.sum(axis=0) / self._peak.lengths
        terms = self._shares * self._free
        return -float(terms.sum()), float(np.abs(terms).sum())

    def step(self, demand: Floats, rate: float) -> None:
        peak, pace = self._peak, self._pace
        above = demand[peak.periods] / peak.lengths - self._free
        sizes = pace.sizes(rate * self._weight * peak.lengths)
        wanted = self._shares + sizes * pace.averaged(above)
        # Newton's method finds the level of the peak at which the shares add up to the charge.
        level = np.zeros_like(self._whole)
        for _ in range(MOST_ROUNDS):
            shares = np.maximum(wanted - sizes * level, 0.0)
            total = shares.sum(axis=1, keepdims=True)
            if (total <= self._whole * (1 + 1e-6)).all():
                break
            slope = (sizes * (shares > 0)).sum(axis=1, keepdims=True)
            level += np.maximum(total - self._whole, 0.0) / np.maximum(slope, 1e-300)
        self._shares = shares * np.minimum(self._whole / np.maximum(total, 1e-300), 1.0)
        pace.note(above - level)
