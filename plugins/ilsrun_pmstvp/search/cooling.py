"""One round of annealing: the temperature and the penalty weights, steered by what they achieve.

Nothing here is in units of cost. The temperature follows a target share of uphill moves, and the
weights a target number of slots over the cap.
"""

import math
from typing import NamedTuple

import numpy as np

from ilsrun import Run
from ilsrun_pmstvp import kernels
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.proofs.relaxation import PriceBoard


class Regime(NamedTuple):
    """Each pair is a target at the start and at the end of a round."""

    # Uphill moves made, as a share of the moves priced.
    uphill: tuple[float, float]
    # Slots over the cap.
    over: tuple[float, float]
    # How fast the weight of a slot over the cap grows: powers of e in a whole round.
    pressure: tuple[float, float]
    # What any excess counts at least, in typical draws.
    toll: float
    # How far the search goes by the bound's energy prices instead of the tariff, from 0 to 1.
    steering: tuple[float, float]


# Large instances want one slow descent.
SLOW = Regime((0.0055, 0.0005), (3.5, 1.3), (170.0, 60.0), toll=0.25, steering=(0.95, 0.55))
# Small ones freeze at once. Quick weights drive them from one nearly feasible schedule to the next.
RESTLESS = Regime((0.02, 0.004), (5.0, 2.0), (800.0, 800.0), toll=0.25, steering=(0.05, 0.05))
# Where schedules are rare, nearly constant weights let the search settle into one.
PATIENT = Regime((0.01, 0.001), (5.0, 2.0), (4.0, 4.0), toll=0.15, steering=(0.05, 0.05))

# In typical prices, and for the temperature times a typical draw.
FIRST_TEMPERATURE, TEMPERATURE_RANGE = 0.08, (1e-6, 20.0)
FIRST_WEIGHT, LEAST_WEIGHT, MOST_MEAN_WEIGHT = 0.4, 0.02, 20.0
# A slot within this many typical draws of its cap is one of those that compete for weight.
NEAR_CAP = 0.8
# With few slots in play, weights must still outgrow a search that merely swings between two.
MOST_SHARE_OVER = 0.3
STRETCHES = 400
# About a fiftieth of a second.
MOST_SWEEPS_A_STRETCH = 150
OFFER_EVERY_SECONDS = 0.25


def blend(small: Regime, share: float) -> Regime:
    """The regime between SLOW (at 0) and one for small instances (at 1)."""

    def pair(slow: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
        return _between((slow[0], other[0]), share), _between((slow[1], other[1]), share)

    return Regime(
        pair(SLOW.uphill, small.uphill),
        pair(SLOW.over, small.over),
        pair(SLOW.pressure, small.pressure),
        _between((SLOW.toll, small.toll), share),
        pair(SLOW.steering, small.steering),
    )


def _between(ends: tuple[float, float], share: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** share)


class Round:
    """Anneals from a schedule whose jobs are all placed, within the cap or not.

    A round that is only `seeking` ignores the cost, and ends at the first schedule within the cap.
    """

    def __init__(self, run: Run, schedule: Schedule, regime: Regime, seeking: bool = False) -> None:
        self._seeking = seeking
        self._run = run
        self._regime = regime
        self._shop = kernels.state.shop_of(run.instance)
        self._floor, self._meter, self._record = kernels.anneal.lay_out(run.instance, regime.toll)
        self._floor.machine[:], self._floor.start[:] = schedule.machine, schedule.start
        self._weights = self._meter.weight[: run.instance.n_slots]
        self._weights[:] = FIRST_WEIGHT
        self._near_cap = np.ones(run.instance.n_slots)
        self._prices = None if seeking else run.shared(PriceBoard).prices
        if seeking:
            self._meter.sell[:] = self._meter.spread[:] = 0.0
        self._span = math.ceil(run.instance.durations.mean())
        self._temperature = FIRST_TEMPERATURE
        self._next_offer = 0.0
        self.proposals = 0
        kernels.anneal.set_up(self._shop, self._floor, self._meter, self._record)

    @property
    def best(self) -> Schedule | None:
        """The cheapest schedule within the cap that the round has seen."""
        if self._record.totals[kernels.anneal.BEST_COST] == math.inf:
            return None
        return Schedule(self._record.machine, self._record.start)

    @property
    def least_excess(self) -> float:
        """The least that the round has seen of the excess over the cap, summed over the slots."""
        return float(self._record.totals[kernels.anneal.LEAST_EXCESS])

    def cool(self, *, proposals: float = math.inf, seconds: float = math.inf) -> None:
        """Go from hot to cold within both limits."""
        run, began = self._run, self._run.elapsed
        progress, step, sweeps = 0.0, 1 / STRETCHES, 1
        while progress < 1 and not run.should_stop() and not (self._seeking and self.best):
            self._stretch(sweeps, progress, step)
            reached = max(self.proposals / proposals, (run.elapsed - began) / max(seconds, 1e-9))
            wanted = sweeps / (STRETCHES * max(reached - progress, 1e-12))
            next_sweeps = int(max(1, min(wanted, 2 * sweeps, MOST_SWEEPS_A_STRETCH)))
            # A pause of the whole process must not count as time in which weights could act.
            step = min((reached - progress) * next_sweeps / sweeps, 0.02)
            progress, sweeps = reached, next_sweeps
            self._offer_now_and_then()

    def _stretch(self, sweeps: int, progress: float, step: float) -> None:
        """Anneal for the share `step` of the round, then correct the temperature."""
        uphill_target, over_target, pressure = (
            _between(ends, progress) for ends in self._regime[:3]
        )
        slots = len(self._weights)
        self._steer(_between(self._regime.steering, progress))
        self._near_cap += 0.1 * ((self._meter.over[:slots] > -NEAR_CAP) - self._near_cap)
        competing = max(1.0, float(self._near_cap.sum()))
        # Where the target cannot be met, only the weights' ratios still matter.
        self._weights *= min(1.0, MOST_MEAN_WEIGHT * competing / self._weights.sum())
        rise = min(0.2, pressure * step / sweeps)
        decay = rise * min(MOST_SHARE_OVER, over_target / competing)
        heat = kernels.anneal.Heat(
            self._temperature, math.exp(rise), math.exp(-decay), LEAST_WEIGHT, self._span
        )
        arrays = (self._shop, self._floor, self._meter, self._record)
        priced, uphill = kernels.anneal.anneal(
            *arrays, heat, sweeps, int(self._run.rng.integers(2**61))
        )
        self.proposals += sweeps * kernels.anneal.SWEEP
        self._run.count("moves", priced)

        too_cold = max(-1.0, 1 - uphill / (max(priced, 1) * uphill_target))
        # The first guess may be far off, so the start of a round corrects faster.
        gain = min(0.2, step * (80 if progress < 0.06 else 20))
        low, high = TEMPERATURE_RANGE
        self._temperature = min(max(self._temperature * math.exp(gain * too_cold), low), high)

    def _steer(self, share: float) -> None:
        """Mix the bound's prices into the tariff.

        Jobs freeze in place, held by the cap, while it is still too hot for them to tell a good
        place from a fair one. The bound's prices show that difference without the cap's noise.
        """
        if self._prices is not None:
            instance, slots = self._run.instance, len(self._weights)
            mixed = (1 - share) * instance.sell + share * self._prices.energy
            self._meter.sell[:slots] = mixed / instance.typical_price
            self._meter.spread[:slots] = (
                (1 - share) * (instance.buy - instance.sell) / instance.typical_price
            )

    def _offer_now_and_then(self) -> None:
        """So that an interrupt loses nothing, and a met bound ends the run."""
        run, cost = self._run, self._record.totals[kernels.anneal.BEST_COST]
        # A repeatable run counts a million proposals as a second.
        now = self.proposals / 1e6 if run.repeatable else run.elapsed
        if now >= self._next_offer and cost < run.best_cost - self._shop.epsilon:
            self._next_offer = now + OFFER_EVERY_SECONDS
            run.offer(self.best)
