"""The bill of many loads at once, straight from the JSON data. Shares no code with the product."""

import math

import numpy as np

from tests.pmstvp.claims.enumeration import TOLERANCE, series


class Bill:
    """Series are [scenario, meter period], and loads and flows [plan, meter period]."""

    def __init__(self, data):
        slots, scenarios = len(data["buy"]), data.get("scenarios") or [{}]
        self.begins = np.arange(0, slots, data.get("meter_slots", 1))
        self.lengths = np.diff(self.begins, append=slots)
        weights = np.array([each.get("weight", 1) for each in scenarios], np.longdouble)
        self.odds = weights / weights.sum()
        buy, sell, self.solar, self.base = (
            self.sums([series(each.get(key, data.get(key, 0)), slots) for each in scenarios])
            for key in ("buy", "sell", "solar", "base_load")
        )
        self.buy, self.sell = buy / self.lengths, sell / self.lengths
        self.cap, self.grid, self.export = (
            self.sums(series(data.get(key), slots, math.inf))
            for key in ("cap", "grid_limit", "export_limit")
        )
        self.battery = data.get("battery")
        self.peaks = [
            (charge["price"], charge.get("paid", 0), self._charged(charge.get("periods")))
            for charge in data.get("peak_charges", ())
        ]

    def _charged(self, periods):
        within = periods or [[0, math.inf]]
        return np.array([any(a <= begin < b for a, b in within) for begin in self.begins])

    def sums(self, by_slot):
        return np.add.reduceat(by_slot, self.begins, axis=-1)

    def within_cap(self, loads):
        used = loads + self.base.max(axis=0)
        return (used + 1e-15 * np.abs(used) <= self.cap + TOLERANCE).all(axis=1)

    def price(self, loads, flows=0.0):
        """By plan: the cost, the money that changes hands, and the excess over the limits."""
        used = (loads + flows)[:, None] + self.base
        net = np.maximum(used - self.solar, -self.export)
        trade = np.where(net > 0, self.buy, self.sell) * net
        others = np.zeros(net.shape[:2], np.longdouble)
        for price, paid, charged in self.peaks:
            others += price * ((net / self.lengths)[:, :, charged].max(axis=2, initial=paid) - paid)
        others += (self.battery or {}).get("wear", 0) * np.maximum(-flows, 0).sum()
        rounded_up = net + 1e-15 * (np.abs(net) + self.solar)
        excess = np.maximum(rounded_up - self.grid - TOLERANCE, 0).sum(axis=(1, 2))
        excess += np.maximum(-used * (1 + 1e-15) - self.export - TOLERANCE, 0).sum(axis=(1, 2))
        return (trade.sum(2) + others) @ self.odds, (abs(trade).sum(2) + others) @ self.odds, excess

    def noise(self, load):
        """What double precision may get wrong about the cost."""
        prices = np.abs(self.buy) + np.abs(self.sell) + sum(price for price, *_ in self.peaks)
        return 1e-15 * float((prices * (abs(load) + self.base + self.solar)).sum())

    def _level_limits(self):
        """[meter period]: the least and the most that the battery may hold at its end."""
        terms, past = self.battery, np.array(self.battery.get("done", ()))
        efficiency, initial = terms.get("efficiency", 1), terms.get("initial", 0)
        bottom, top = terms.get("min", 0), terms.get("max", terms["capacity"])
        now = initial + np.where(past > 0, past * efficiency, past / efficiency).sum()
        ahead = self.lengths * (np.arange(len(self.lengths)) >= len(past))
        gains = np.minimum(terms["charge"] * ahead * efficiency, terms["capacity"])
        losses = np.minimum(terms["discharge"] * ahead / efficiency, terms["capacity"])
        may_buy, may_sell = (terms.get(key, True) for key in ("charge_from_grid", "sell_to_grid"))
        # From outside its band it returns at full power, wherever no limit could bar that.
        least = np.minimum(now + np.cumsum(gains * np.isinf(self.grid) * may_buy), bottom)
        most = np.maximum(now - np.cumsum(losses * np.isinf(self.export) * may_sell), top)
        least[: len(past)], most[: len(past)] = 0, terms["capacity"]
        reserve = min(bottom, now + gains.sum()) * may_buy
        least[-1] = max(least[-1], terms.get("final", max(min(initial, top), reserve)))
        return least, most

    def _flow_limits(self, load):
        """[meter period]: the least and the most that the battery may take in under this load."""
        terms, spare = self.battery, self.solar - self.base - load
        least, most = np.outer([-terms["discharge"], terms["charge"]], self.lengths).astype(float)
        if not terms.get("charge_from_grid", True):
            most = np.clip(spare.min(axis=0), 0, most)
        if not terms.get("sell_to_grid", True):
            least = np.clip(spare.max(axis=0), least, 0)
        past = terms.get("done", ())
        least[: len(past)] = most[: len(past)] = past
        return least, most

    def good_flows(self, load):
        """A battery plan by an LP: the best, unless waste or throttling pays. Or None."""
        from scipy.optimize import linprog

        terms, (scenarios, periods) = self.battery, self.buy.shape
        efficiency, initial = terms.get("efficiency", 1), terms.get("initial", 0)
        # Columns: charge, discharge, each scenario's purchases, each charge's peaks.
        widths = np.cumsum([periods, periods, self.buy.size, len(self.peaks) * scenarios])
        charge, discharge, bought, peaks = np.split(np.eye(widths[-1]), widths[:-1])
        flow, fixed = charge - discharge, (load + self.base - self.solar).ravel()
        level = np.cumsum(efficiency * charge - discharge / efficiency, axis=0)
        (emptiest, fullest), (least, most) = self._level_limits(), self._flow_limits(load)
        rows = [
            (np.tile(flow, (scenarios, 1)) - bought, -fixed),
            (level, fullest - initial),
            (-level, initial - emptiest),
        ]
        floor = -self.export - self.base.min(axis=0) - load
        rows.append((-flow[np.isfinite(floor)], -floor[np.isfinite(floor)]))
        sell = np.minimum(self.sell, self.buy)
        cost = self.odds @ sell @ flow + (self.odds[:, None] * (self.buy - sell)).ravel() @ bought
        cost += terms.get("wear", 0) * discharge.sum(axis=0)
        for index, (price, paid, charged) in enumerate(self.peaks):
            own = peaks[index * scenarios : (index + 1) * scenarios]
            rates = bought / np.tile(self.lengths, scenarios)[:, None] - own.repeat(periods, axis=0)
            rows.append(
                (rates[np.tile(charged, scenarios)], np.full(scenarios * charged.sum(), paid))
            )
            cost += price * self.odds @ own
        lower = [least.clip(0), (-most).clip(0), np.zeros(len(bought) + len(peaks))]
        upper = [most.clip(0), (-least).clip(0), np.tile(self.grid, scenarios)]
        upper.append(np.full(len(peaks), math.inf))
        matrix, right = (np.concatenate(each).astype(float) for each in zip(*rows, strict=True))
        limits = np.column_stack([np.concatenate(lower), np.concatenate(upper)]).astype(float)
        cost = (cost / (np.abs(cost).max() or 1)).astype(float)
        if (found := linprog(cost, matrix, right, bounds=limits).x) is None:
            return None
        changes = np.diff(level @ found, prepend=0)
        flows = np.where(changes > 0, changes / efficiency, changes * efficiency)
        misses = [(rows[1][0] @ found - rows[1][1]), (rows[2][0] @ found - rows[2][1])]
        misses += [flows - most, least - flows]
        return flows if np.max(misses) <= 1e-12 * terms["capacity"] else None
