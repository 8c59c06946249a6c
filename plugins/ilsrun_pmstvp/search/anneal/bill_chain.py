"""The Markov chain under a bill with peak charges, a battery, scenarios or meter periods.

The kernels see only a surrogate cost, one curve for each period. So the best schedule that they
record is a candidate, which is costed exactly here whenever the curves are refreshed.
"""

import math

import numpy as np

from ilsrun import Run
from ilsrun.kit import Budget, Throttle
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.bill.curves import Curves
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import load_of
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.tariff import SurrogateCost, surrogate_of
from ilsrun_pmstvp.model.validation import is_feasible
from ilsrun_pmstvp.search.anneal import kernels
from ilsrun_pmstvp.search.anneal.chain import Chain, ChainSettings

# Refreshing the curves takes about 2/7 of the time, and costing candidates 1/6. A repeatable run
# does each after every fortieth of a round.
REFRESHING_PAUSE, COSTING_PAUSE, COUNTED_STEP = 2.5, 5.0, 1 / 40
# In all about a twentieth of a second.
MOST_REPAIR_BATCHES, REPAIR_SWEEPS = 60, 5


def _surrogate(run: Run) -> SurrogateCost:
    return surrogate_of(run.instance)


class BillChain(Chain):
    def __init__(
        self, run: Run, schedule: Schedule, settings: ChainSettings, budget: Budget, seeking: bool
    ) -> None:
        self._surrogate, self._seeking = run.resource(_surrogate), seeking
        self._surrogate.forget()
        # Seeking ignores prices, so then the curves change only if a battery moves the limits.
        features, limits = (
            run.instance.features,
            {"purchase_limit", "export_limit", "storage_trade"},
        )
        has_moving_limit = "storage" in features and not features.isdisjoint(limits)
        self._follows = self._surrogate.follows_load and (has_moving_limit or not seeking)
        curves = self._objective(self._surrogate.curves)
        super().__init__(run, schedule, settings, budget, seeking, curves)
        self._cheapest: Schedule | None = None
        self._least_cost = math.inf
        self._costs: dict[bytes, float] = {}
        self._refreshing = Throttle(run, REFRESHING_PAUSE, counted_step=COUNTED_STEP)
        self._costing = Throttle(run, COSTING_PAUSE, counted_step=COUNTED_STEP)

    def _objective(self, curves: Curves) -> Curves:
        if self._seeking:
            return curves._replace(slope=0 * curves.slope, rises=0 * curves.rises)
        return curves

    @property
    def best_cost(self) -> float:
        if not self._follows:
            self._cost_incumbent()
        return self._least_cost

    @property
    def best(self) -> Schedule | None:
        if self.best_cost == math.inf or self._cheapest is None:
            return None
        return self._cheapest.copy() if is_feasible(self._run.instance, self._cheapest) else None

    @property
    def penalised_cost(self) -> float:
        energy, over = self._energy, self._energy.over
        assert energy.corners is not None
        tariff = energy.sell @ energy.net + energy.corners.present.sum()
        return float(tariff + energy.weight @ np.where(over > 0, over + energy.fixed_penalty, 0))

    def mix_in_duals(self, share: float) -> None:
        """The curves hold dual prices already."""

    def follow_load(self, progress: float) -> None:
        """Cost the candidate and refresh the curves, each if it is due."""
        if not self._follows:
            return
        if progress >= 1:
            self._keep_limits()
            self.candidate()
        elif self._refreshing.is_due(progress):
            own = self._settings
            if (self._seeking or progress >= own.costed_from) and self._costing.is_due(progress):
                with self._costing.turn(progress):
                    cost, _ = self.candidate()
                if not self._seeking:
                    change = 1 / own.urgency_step if cost < math.inf else own.urgency_step
                    self._urgency = min(max(self._urgency * change, 1.0), own.most_urgency)
            with self._refreshing.turn(progress):
                self._refresh(1.0 if self._seeking else progress)

    def _keep_limits(self) -> None:
        """Walk on until the limits hold, as a short round can end while the weights are low."""
        for _ in range(MOST_REPAIR_BATCHES if self.budget.done and not self._seeking else 0):
            if super().best_cost < math.inf:
                return
            self.walk(REPAIR_SWEEPS, self.temperature, self._settings.most_rise, slots_over=0.0)

    def _refresh(self, progress: float) -> None:
        load = self._run.instance.bill.meter.sums(self._energy.load)
        self._enter(self._objective(self._surrogate.refresh(load, progress, self._urgency)))

    def _enter(self, curves: Curves) -> None:
        kernels.state.enter_curves(self._energy, curves, self._run.instance.typical_price)
        kernels.state.enter_floor(self._energy, self._surrogate.floor, self._run.instance)
        kernels.loop.reprice(self._shop, self._state, self._energy, self._incumbent)

    def anchor(self, schedule: Schedule) -> None:
        """Perturb the prices of this schedule from now on."""
        self._surrogate.anchor(self._load(schedule))

    def restart_perturbed(self, schedule: Schedule, jump_chance: float) -> None:
        """Go back to a schedule, under curves at random prices."""
        state = self._state
        state.machine[:], state.start[:] = schedule.machine, schedule.start
        state.rows[:] = self._energy.load[:] = 0.0
        kernels.loop.set_up(self._shop, state, self._energy, self._incumbent)
        self._enter(self._surrogate.perturbed(self._run.rng, jump_chance))

    def candidate(self, below: float = -math.inf) -> tuple[float, Schedule]:
        """The best under the present curves, and its cost: the true one if it is the least so far
        or `below` that number, and else perhaps a higher one.

        If none was within the limits, it is the present one, which another battery plan may mend.
        """
        source = self._incumbent if super().best_cost < math.inf else self._state
        schedule = Schedule(source.machine, source.start)
        return self._cost(schedule, max(below, self._least_cost)), schedule

    def _cost_incumbent(self) -> None:
        if super().best_cost < math.inf:
            self.candidate()

    def _load(self, schedule: Schedule) -> Floats:
        instance: Instance = self._run.instance
        return instance.bill.meter.sums(load_of(instance, schedule))

    def _cost(self, schedule: Schedule, below: float) -> float:
        # Machines of one class give the same load.
        key = self._shop.machine_class[schedule.machine].tobytes() + schedule.start.tobytes()
        if key not in self._costs:
            self._costs[key] = self._surrogate.cost(self._load(schedule), below)
            if self._costs[key] < self._least_cost:
                self._least_cost, self._cheapest = self._costs[key], schedule
        return self._costs[key]
