"""A separable surrogate of the bill: one cost curve for each period, for a search to follow.

Peak charges and a battery couple the periods. As in Lagrangian relaxation, each coupling is
replaced by a price: a threshold above which a period pays towards the peak, and the dual price of
stored energy from `battery_lp`. The search reports its load now and then, and the prices follow it
by exponential smoothing. A trust region keeps each period's flow near the battery's plan.

Each scenario adds a breakpoint to a curve, and another where its solar is throttled; beyond eight,
neighbours are merged. Where jobs can break an export limit, a period has a least load too. A peak
is priced as the mean of its highest periods, ever fewer of them as the search cools. Refreshing the
prices takes about a quarter of the time, and on long horizons the battery's come from three merged
scenarios.

The best schedule under the surrogate is only a candidate until it has been costed exactly, since
the surrogate may count on more energy than the battery holds. While candidates break a limit, the
penalty weights rise faster, and each period relies less on the battery.
"""

import math

import numpy as np

from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats
from ilsrun_pmstvp.model.bill.battery import Battery
from ilsrun_pmstvp.model.bill.battery_lp import BatteryLP, LPSolution
from ilsrun_pmstvp.model.bill.battery_plan import best_flows
from ilsrun_pmstvp.model.bill.curves import (
    Curves,
    tidied,
    with_battery,
    with_corners,
    with_floor,
    within,
)
from ilsrun_pmstvp.model.bill.load_cost import Bill
from ilsrun_pmstvp.model.bill.peaks import PeakTariff
from ilsrun_pmstvp.model.bill.scenario_reduction import reduced_bill
from ilsrun_pmstvp.model.typical import OUTLIER

MOST_CORNERS = 8
# A peak is priced as the mean of its highest periods, or else only the highest would pay. Their
# number is that of all its periods to this power, at the start of a search and at its end.
TAIL_EXPONENTS = (0.7, 0.1)
# How far a period's flow may leave the plan, as a share of the battery's range. It shrinks during
# a search, so that the search counts only on what the battery can deliver.
TRUST_RADII = (0.7, 0.15)
# With more scenarios times periods, the battery is priced on a small sample of them.
MOST_PRICING_CELLS, PRICING_SCENARIOS = 1_500, 3
# The weight of the newest load in the prices.
SMOOTHING = 0.45
# What `perturbed` draws from: the shift of a peak, as a share of the mean load; the deviation of
# the value of stored energy, in typical prices; the trust radius; and the exponent of the tail.
PEAK_SHIFTS, VALUE_NOISE, RANDOM_RADII, MOST_TAIL_EXPONENT = (0.005, 0.3), 0.15, (0.02, 1.0), 0.35
# When rescaled, a peak's height above what is paid is multiplied by a number from this range.
PEAK_SCALINGS = (-0.3, 1.5)


class SurrogateCost:
    """Serves one search at a time. Loads are by meter period, and `curves` keep their shape."""

    # [period]: the least load under the curves that were made last; minus infinity if any will do.
    floor: Floats

    def __init__(
        self, bill: Bill, least: Floats, most: Floats, first_load: Floats, most_corners: int
    ) -> None:
        """All loads lie between `least` and `most`."""
        self._true_bill = bill
        # Curves that cannot be exact gain nothing from more scenarios than the sample has.
        if bill.couples_periods or _most_breakpoints(bill, least, most) > most_corners:
            bill = reduced_bill(bill)
        self._bill, self._least, self._most, scenarios = bill, least, most, bill.traded
        spreads = scenarios.probability[:, None] * (scenarios.buy - scenarios.sell)
        slope = scenarios.probability @ scenarios.sell
        self._trade = tidied(Curves(bill.meter.slots, slope, scenarios.surplus, spreads, most))
        self._programs: dict[bool, BatteryLP] = {}
        self._last: LPSolution | None = None
        self._mean_load = 0.0
        # Whether `refresh` can change the curves.
        self.follows_load = bill.couples_periods
        if self.follows_load:
            peak_corners = sum(min(len(each.paid), 2) for each in bill.peak_tariffs)
            count = len(self._trade.rises) + len(bill.scenarios) * peak_corners
            count += (3 + bill.has_floor) * bool(bill.battery)
        else:
            count = len(within(self._trade, most, least).rises)
        # Whether a change along the curves is the true change in cost.
        self.is_exact = bill is self._true_bill and not self.follows_load and count <= most_corners
        self._corners = min(count, most_corners)
        self.curves = self._curves_for(first_load, 0.0)
        self.forget()

    def forget(self) -> None:
        """Drop the smoothed prices, as at the start of a new search."""
        self._last = None

    def refresh(self, load: Floats, progress: float, caution: float = 1.0) -> Curves:
        """The curves for a search that stands at this load, and `progress` from 0 to 1.

        `caution` divides how far a period may count on the battery beyond its plan.
        """
        if self.follows_load:
            self.curves = self._curves_for(load, min(progress, 1.0), caution)
        return self.curves

    def anchor(self, load: Floats) -> None:
        """Take the true prices of this load as the centre of the `perturbed` ones."""
        self._last = self._capped(self._dual_prices(load, None))
        self._mean_load = float(np.abs(load).sum() / self._bill.meter.lengths.sum())

    def perturbed(self, rng: np.random.Generator, jump_chance: float = 0.0) -> Curves:
        """Curves at random prices near the anchor's. A peak is rescaled with `jump_chance`.

        With few jobs, the best schedule is often not the cheapest under its own prices.
        """
        assert self._last is not None
        flows, energy_value, thresholds = self._last
        peaks = self._bill.peak_tariffs
        shift, radius = (np.exp(rng.uniform(*np.log(each))) for each in (PEAK_SHIFTS, RANDOM_RADII))
        shifts = rng.normal(0.0, shift * self._mean_load, (len(peaks), 1))
        paid = np.array([each.paid[0] for each in peaks]).reshape(-1, 1)
        is_rescaled = rng.random(paid.shape) < jump_chance
        scalings = np.where(is_rescaled, rng.uniform(*PEAK_SCALINGS, paid.shape), 1.0)
        thresholds = paid + np.maximum(scalings * (thresholds - paid) + shifts, 0.0)
        energy_value = energy_value + VALUE_NOISE * self._bill.typical_price * rng.normal()
        tail_sizes = self._tail_sizes(rng.uniform(0.0, MOST_TAIL_EXPONENT))
        return self._curves_at(LPSolution(flows, energy_value, thresholds), tail_sizes, radius)

    def perturbed_without_peaks(self, rng: np.random.Generator) -> tuple[Curves, Floats]:
        """Like `perturbed`, for a search that prices peaks itself. Also gives the least flows."""
        assert self._last is not None and self._bill.battery
        radius = np.exp(rng.uniform(*np.log(RANDOM_RADII)))
        noise = VALUE_NOISE * self._bill.typical_price * rng.normal()
        prices = self._last._replace(energy_value=self._last.energy_value + noise)
        curves = self._with_battery(self._trade, prices, radius)
        return curves, _flow_range(self._bill.battery, self._last.flows, radius)[0]

    def cost(self, load: Floats, below: float = math.inf) -> float:
        """What the load costs with the plan of `best_flows`; infinite if it breaks a limit.

        If that is not less than `below`, the answer may be any higher number. The relaxation, which
        starts from its last basis, settles most loads far sooner than `best_flows` does.
        """
        bill = self._true_bill
        if (load > bill.most_load + TOLERANCE).any():
            return math.inf
        if bill.battery and below < math.inf:
            program = self._program(bill.battery, is_for_pricing=False)
            if relaxed := program.solve(load):
                cost = self._cost_with(load, relaxed.flows)
                if cost == math.inf:
                    # Another plan than the relaxation's may keep the floor.
                    if not bill.has_floor or program.is_beyond_limits():
                        return cost
                elif program.is_tight(relaxed.flows) or cost - program.gap(relaxed.flows) >= below:
                    return cost
        return self._cost_with(load, best_flows(bill, load))

    def _cost_with(self, load: Floats, flows: Floats | None) -> float:
        bill, beside = self._true_bill, 0.0 if flows is None else flows
        floor, room = bill.floor_beside(beside) - TOLERANCE, bill.room_beside(beside) + TOLERANCE
        return bill.cost(load, flows) if ((floor <= load) & (load <= room)).all() else math.inf

    def _dual_prices(self, load: Floats, tail_sizes: Floats | None) -> LPSolution:
        """The prices with smoothed peaks if `tail_sizes` are given, and else the true ones."""
        bill, battery = self._bill, self._bill.battery
        flows, energy_value = np.zeros(len(load)), np.full(len(load), bill.typical_price)
        if battery:
            program = self._program(battery, is_for_pricing=tail_sizes is not None)
            solved = program.solve(load, tail_sizes)
            if solved and program.bill is bill:
                return solved
            flows, energy_value = solved[:2] if solved else (battery.least_flows(), energy_value)
        net = bill.net(load, flows)
        thresholds = np.empty((len(bill.peak_tariffs), len(bill.scenarios)))
        for index, peak in enumerate(bill.peak_tariffs):
            rank = -1 if tail_sizes is None else -math.ceil(tail_sizes[index])
            rates = np.partition(peak.rates(net), rank, axis=1)[:, rank]
            thresholds[index] = np.maximum(rates, peak.paid[0])
        return LPSolution(flows, energy_value, thresholds)

    def _program(self, battery: Battery, *, is_for_pricing: bool) -> BatteryLP:
        """Each purpose has its own LP, since each is best warm-started from its own last basis."""
        if is_for_pricing not in self._programs:
            bill, scenarios = self._bill, len(self._bill.scenarios)
            is_large = scenarios * len(bill.meter) > MOST_PRICING_CELLS
            if is_for_pricing and is_large and scenarios > PRICING_SCENARIOS:
                bill = bill.with_fewer_scenarios(PRICING_SCENARIOS)
            self._programs[is_for_pricing] = BatteryLP(bill, battery)
        return self._programs[is_for_pricing]

    def _tail_sizes(self, power: float) -> Floats:
        return np.array([len(peak.periods) ** power for peak in self._bill.peak_tariffs])

    def _capped(self, prices: LPSolution) -> LPSolution:
        """Cap the value of stored energy, which is huge if the load breaks a limit."""
        dearest = OUTLIER * self._bill.typical_price + sum(peak.price for peak in self._bill.peaks)
        cheapest = -dearest if self._bill.has_floor else -math.inf
        return prices._replace(energy_value=np.clip(prices.energy_value, cheapest, dearest))

    def _curves_for(self, load: Floats, progress: float, caution: float = 1.0) -> Curves:
        power, radius = (
            first + progress * (last - first) for first, last in (TAIL_EXPONENTS, TRUST_RADII)
        )
        tail_sizes = self._tail_sizes(power)
        new = self._capped(self._dual_prices(load, tail_sizes))
        pairs = zip(self._last or new, new, strict=True)
        self._last = LPSolution(*(old + SMOOTHING * (each - old) for old, each in pairs))
        return self._curves_at(self._last, tail_sizes, radius / caution)

    def _curves_at(self, prices: LPSolution, tail_sizes: Floats, radius: float) -> Curves:
        return self._with_battery(self._with_peaks(prices.thresholds, tail_sizes), prices, radius)

    def _with_battery(self, curves: Curves, prices: LPSolution, radius: float) -> Curves:
        bill, room, floor = self._bill, self._bill.most_load, self._bill.floor
        if bill.battery:
            flows = _flow_range(bill.battery, prices.flows, radius)
            buys_below = prices.energy_value * bill.battery.efficiency
            sells_above = prices.energy_value / bill.battery.efficiency + bill.battery.wear
            margins = np.array([buys_below, np.maximum(sells_above, buys_below)])
            if bill.has_floor:
                curves = with_floor(curves, bill.floor, buys_below)
            turns = np.array([bill.battery.charges_below, bill.battery.discharges_above])
            is_free = "storage_trade" not in bill.features
            curves = with_battery(
                curves, margins, flows, bill.grid_room, None if is_free else turns
            )
            room, floor = bill.room_beside(flows[0]), bill.floor_beside(flows[2])
        self.floor = floor - TOLERANCE / 2
        curves = with_corners(within(curves, self._most, self._least), self._corners)
        return curves._replace(limit=np.minimum(room, self._most) + TOLERANCE / 2)

    def _with_peaks(self, thresholds: Floats, tail_sizes: Floats) -> Curves:
        bill, corners, rises = self._bill, [self._trade.corners], [self._trade.rises]
        for tariff, threshold, tail in zip(bill.peak_tariffs, thresholds, tail_sizes, strict=True):
            shares = np.zeros(len(bill.meter))
            shares[tariff.periods] = 1 / (tail * tariff.lengths)
            for level, price in _breakpoints_from(tariff, threshold):
                corners.append(bill.scenarios.surplus + level[:, None] * bill.meter.lengths)
                rises.append(np.outer(bill.scenarios.probability * price, shares))
        return tidied(self._trade._replace(corners=np.vstack(corners), rises=np.vstack(rises)))


def _most_breakpoints(bill: Bill, least: Floats, most: Floats) -> int:
    """The most loads in one period at which a scenario's price changes."""
    scenarios = bill.traded
    is_breakpoint = (scenarios.surplus > least) & (scenarios.surplus < most)
    is_breakpoint &= (scenarios.buy != scenarios.sell) & (scenarios.probability[:, None] > 0)
    breakpoints = np.sort(np.where(is_breakpoint, scenarios.surplus, least), axis=0)
    return int((np.diff(breakpoints, axis=0, prepend=least[None]) > 0).sum(axis=0).max())


def _breakpoints_from(tariff: PeakTariff, threshold: Floats) -> list[tuple[Floats, Floats]]:
    """By scenario: the threshold with the price there, and all higher breakpoints as their mean."""
    found = [(threshold, tariff.price_at(threshold))]
    if len(tariff.paid) > 1:
        higher = tariff.rises[1:] * (tariff.paid[1:] > threshold[:, None])
        rise = higher.sum(axis=1)
        found.append((higher @ tariff.paid[1:] / np.where(rise > 0, rise, 1.0), rise))
    return found


def _flow_range(battery: Battery, planned: Floats, radius: float) -> Floats:
    """The trust region: the least flow, the one nearest to zero, and the most."""
    reach = radius * (battery.most_in + battery.most_out)
    least, most = np.clip([planned - reach, planned + reach], battery.lowest, battery.highest)
    # Without the grid, each planned flow would bar all loads that leave no use for it.
    if not battery.may_buy:
        least = np.minimum(least, battery.least_flows())
    if not battery.may_sell:
        most = np.maximum(most, battery.least_flows())
    return np.array([least, np.clip(0.0, least, most), most])
