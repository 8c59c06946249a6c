"""The penalty weights of the time lags, which follow a falling target number of violations."""

from typing import TYPE_CHECKING

import numpy as np

from ilsrun.kit import geometric
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.search.flow_shop import stages_of
from ilsrun_pmstvp.search.push_anneal.kernels.lags import Penalties
from ilsrun_pmstvp.search.shop.base import cost_unit, has_maximum_lag
from ilsrun_pmstvp.search.shop.kernels.plant import plant_of
from ilsrun_pmstvp.search.shop.weights import common_factor, rise_a_sweep

if TYPE_CHECKING:
    from ilsrun_pmstvp.search.push_anneal.part import PushAnneal


def suits_soft_lags(instance: Instance) -> bool:
    """In a flow shop one order passes another on all machines, which no feasible move can do.

    A tight job shop would lose the short critical path that lets it fit its horizon.
    """
    return stages_of(instance) is not None and not has_maximum_lag(instance)


class SoftLags:
    def __init__(self, instance: Instance, part: "PushAnneal", sweep: int) -> None:
        self._part, self._jobs, self._unit = part, instance.n_jobs, cost_unit(instance)
        plant = plant_of(instance)
        self.penalties = Penalties(
            weights=np.full(len(plant.lags) // 2, part.first_weight * self._unit),
            violating=np.zeros(len(plant.lags), np.uint32),
            fixed=part.fixed_penalty * plant.mean_length,
            quadratic=part.quadratic_penalty / plant.mean_length,
            rise=rise_a_sweep(part.rise, sweep, self._jobs),
            along_lags=int(256 * part.along_lags),
            focus=int(256 * part.violation_focus),
        )

    def follow(self, violations: float, progress: float) -> None:
        """Scale all weights, given the mean number of violated lags at this point of the round."""
        part, weights, wanted = self._part, self.penalties.weights, 0.0
        if progress < part.soft_share:
            wanted = self._jobs * geometric(part.violations, progress / part.soft_share)
        least, most = (each * self._unit for each in part.weights)
        np.clip(
            weights * common_factor(part.common_rise, violations, wanted), least, most, out=weights
        )
