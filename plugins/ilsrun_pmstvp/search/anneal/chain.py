"""A Markov chain over schedules, with a penalty weight for each slot's excess over the cap.

Nothing here is in units of cost: weights are in typical prices, and temperatures in typical prices
times typical draws.
"""

import math

import attrs
import numpy as np

from ilsrun import Run
from ilsrun.kit import AdaptiveTemperature, Budget, Throttle
from ilsrun_pmstvp.model.bill.curves import Curves
from ilsrun_pmstvp.model.prices import LatestPrices
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.validation import is_feasible
from ilsrun_pmstvp.search import grid
from ilsrun_pmstvp.search.anneal import kernels
from ilsrun_pmstvp.search.parameters import Mix, fraction, move_mix, number, positive
from ilsrun_pmstvp.search.rounds import kernel_seed

OFFER_EVERY_SECONDS = 0.25
# About as long in proposals, which a repeatable run counts instead.
OFFER_EVERY_PROPOSALS = 250_000


def new_temperature(value: float) -> AdaptiveTemperature:
    """Beyond its limits no move would be accepted, or every move."""
    return AdaptiveTemperature(value, 1e-6, 20.0)


@attrs.define(slots=False)
class ChainSettings:
    """The entry of `anneal-cooling` explains these to users."""

    mix: Mix = move_mix(72, 88, 16, 28, 64, 20, 112)
    reach: float = positive(1.0, most=1e3)
    first_temperature: float = positive(0.08)
    fixed_penalty: float = number(0.25)
    first_weight: float = positive(0.4)
    least_weight: float = positive(0.02)
    most_mean_weight: float = positive(20.0)
    most_rise: float = fraction(0.2)
    near_cap: float = number(0.8)
    # It limits the decay, so that weights still grow when the excess alternates between two slots.
    most_share_over: float = fraction(0.3)
    costed_from: float = fraction(0.6)
    urgency_step: float = number(2.0, least=1)
    most_urgency: float = number(30.0, least=1)


class Chain:
    """Starts from a schedule whose jobs are all placed, within the cap or not.

    It counts its proposals in `budget`. If only `seeking` a feasible schedule, it ignores the cost.
    """

    def __init__(
        self,
        run: Run,
        schedule: Schedule,
        settings: ChainSettings,
        budget: Budget,
        seeking: bool = False,
        curves: Curves | None = None,
    ) -> None:
        self._run, self._settings, self.budget = run, settings, budget
        self._slots = slots = len(run.instance.bill.meter)
        self._shop = grid.state.shop_of(run.instance)
        self._state, self._energy, self._incumbent = kernels.state.lay_out(
            run.instance, settings.fixed_penalty, curves
        )
        self._state.machine[:], self._state.start[:] = schedule.machine, schedule.start
        self._weights = self._energy.weight[:slots]
        self._weights[:] = settings.first_weight
        self._near_cap = np.ones(slots)
        self._prices = None if seeking else run.shared(LatestPrices).prices
        self._sell = self._energy.sell[:slots].copy()
        self._spread = self._energy.spread[:slots].copy()
        if seeking:
            self._energy.sell[:] = self._energy.spread[:] = 0.0
        self.mix, self.temperature = settings.mix, settings.first_temperature
        self._reach = math.ceil(settings.reach * run.instance.durations.mean())
        self._offers = Throttle(run, 0.0, OFFER_EVERY_SECONDS, OFFER_EVERY_PROPOSALS)
        self._proposals = 0
        # Above 1 while it fails to get within the limits. Its weights then rise faster.
        self._urgency = 1.0
        kernels.loop.set_up(self._shop, self._state, self._energy, self._incumbent)

    @property
    def best_cost(self) -> float:
        return float(self._incumbent.totals[kernels.state.BEST_COST])

    @property
    def best(self) -> Schedule | None:
        """The cheapest schedule within the cap that it has seen."""
        if self.best_cost == math.inf:
            return None
        schedule = Schedule(self._incumbent.machine, self._incumbent.start)
        if is_feasible(self._run.instance, schedule):
            return schedule
        # The running loads have drifted, as they can with draws of very different sizes.
        self._incumbent.totals[kernels.state.BEST_COST] = math.inf
        return None

    @property
    def least_excess(self) -> float:
        """The least total excess over the cap that it has seen."""
        return float(self._incumbent.totals[kernels.state.LEAST_EXCESS])

    @property
    def is_within_cap(self) -> bool:
        return bool(self._incumbent.totals[kernels.state.SLOTS_OVER] == 0)

    @property
    def penalised_cost(self) -> float:
        """The objective of its moves: the present cost plus the penalties."""
        energy, over = self._energy, self._energy.over
        tariff = energy.sell @ energy.net + energy.spread @ np.maximum(energy.net, 0)
        return float(tariff + energy.weight @ np.where(over > 0, over + energy.fixed_penalty, 0))

    def mix_in_duals(self, share: float) -> None:
        """Mix the bound's dual prices into the tariff.

        The cap freezes jobs in place while the temperature is still above the differences between
        their places. Dual prices show those differences without the noise of the penalties.
        """
        if self._prices is not None:
            energy = self._prices.energy / self._run.instance.typical_price
            self._energy.sell[: self._slots] = (1 - share) * self._sell + share * energy
            self._energy.spread[: self._slots] = (1 - share) * self._spread

    def smooth_weights(self, mean: float, share: float) -> None:
        """Scale the weights to this mean, and move each this share of the way to it."""
        self._weights *= (1 - share) * mean / self._weights.mean()
        self._weights += share * mean

    def follow_load(self, progress: float) -> None:
        """Called between walks, and at the end with 1. A plain bill has nothing to follow."""

    def walk(self, sweeps: int, temperature: float, rise: float, slots_over: float) -> float:
        """Returns the uphill moves made, as a share of the moves priced.

        The weight of a slot over the cap grows by the rate `rise` each sweep. The others decay at
        the rate that keeps about `slots_over` slots over the cap, or with 0 not at all.
        """
        own = self._settings
        rise, slots_over = min(rise * self._urgency, own.most_rise), slots_over / self._urgency
        is_near = self._energy.over[: self._slots] > -own.near_cap
        self._near_cap += 0.1 * (is_near - self._near_cap)
        competing = max(1.0, float(self._near_cap.sum()))
        if slots_over:
            # Where the target cannot be met, only the weights' ratios still matter.
            self._weights *= min(1.0, own.most_mean_weight * competing / self._weights.sum())
        decay = rise * min(own.most_share_over, slots_over / competing)
        settings = kernels.loop.Settings(
            temperature, math.exp(rise), math.exp(-decay), own.least_weight, self._reach, self.mix
        )
        run, arrays = self._run, (self._shop, self._state, self._energy, self._incumbent)
        priced, uphill = kernels.loop.anneal(*arrays, settings, sweeps, kernel_seed(run.rng))
        self.temperature = temperature
        self._proposals += sweeps * sum(self.mix)
        self.budget.count(sweeps * sum(self.mix))
        run.count("moves", priced)
        # Offered along the way, so that an interrupt loses nothing and a met bound ends the run.
        is_due = self._offers.is_due(self._proposals)
        if is_due and self.best_cost < run.best_cost - self._shop.epsilon:
            with self._offers.turn(self._proposals):
                if best := self.best:
                    run.offer(best)
        return uphill / max(priced, 1)


def best_of(chains: list[Chain]) -> Schedule | None:
    return min(chains, key=lambda chain: chain.best_cost).best
