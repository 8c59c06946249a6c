"""The Lagrangian relaxation in double precision. Any prices give a valid bound."""

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ilsrun_pmstvp.model.arrays import Flags, Floats
from ilsrun_pmstvp.model.cost import slot_costs
from ilsrun_pmstvp.model.instance import TOLERANCE, Instance
from ilsrun_pmstvp.model.places import open_places
from ilsrun_pmstvp.model.shapes import shapes_of


def cost_corners(instance: Instance) -> tuple[Floats, Floats]:
    """[slot, 3]: the loads between which a slot's cost is linear, and the costs there."""
    most = np.maximum(instance.headroom + TOLERANCE, 0.0)
    loads = np.stack([np.zeros_like(most), np.clip(instance.surplus, 0.0, most), most])
    return loads.T.copy(), slot_costs(instance, loads).T.copy()


def machines_up(instance: Instance) -> Floats:
    """[class, slot]: how many machines can run."""
    return (instance.class_sizes[:, None] * ~instance.down).astype(np.float64)


@attrs.frozen
class Prices:
    """A price for each slot's energy, and a rent (0 or more) for each class in each slot."""

    instance: Instance
    energy: Floats
    rent: Floats

    def bills(self, job: int) -> Floats:
        """[class, start]: what the job pays there; infinite where it cannot run."""
        instance, duration = self.instance, int(self.instance.durations[job])
        bills = np.full(instance.down.shape, np.inf)
        if duration <= instance.n_slots:
            windows = sliding_window_view(self.energy, duration)
            shapes, basis, factor = shapes_of(instance)
            profiles = shapes[:, instance.offsets[job] : instance.offsets[job + 1]]
            energy = (profiles @ np.ascontiguousarray(windows).T)[basis] * factor[:, None]
            rent = self._rent_until[:, duration:] - self._rent_until[:, :-duration]
            places = open_places(instance, job, instance.down, instance.headroom)
            np.copyto(bills[:, : len(windows)], energy + rent, where=places[:, : len(windows)])
        return bills

    _rent_until: Floats = attrs.field(init=False)

    @_rent_until.default
    def _sum_rent(self) -> Floats:
        return np.pad(np.cumsum(self.rent, axis=1), [(0, 0), (1, 0)])

    def supply_value(self) -> float:
        """The part of the bound that does not depend on the jobs."""
        loads, costs = cost_corners(self.instance)
        margins = (costs - self.energy[:, None] * loads).min(axis=1)
        return float(margins.sum() - (self.rent * machines_up(self.instance)).sum())

    def places_within(self, cost: float) -> Flags:
        """[job, class, start]: the places that a schedule of at most this cost can use."""
        bills = np.array([self.bills(job) for job in range(self.instance.n_jobs)])
        cheapest = bills.min(axis=(1, 2), keepdims=True)
        slack = cost - self.supply_value() - cheapest.sum()
        return bills <= cheapest + slack + 1e-9 * np.abs(cheapest).sum()  # type: ignore[no-any-return]


@attrs.define
class PriceBoard:
    """Where the bound leaves its prices for the other parts."""

    prices: Prices | None = None
