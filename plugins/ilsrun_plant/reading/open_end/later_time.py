"""Prices, solar, load and limits after the period, which no file need cover."""

from typing import Any

import attrs
import numpy as np

from ilsrun_plant.common.arrays import Flags, Floats, Ints
from ilsrun_plant.common.clock import DAY
from ilsrun_plant.common.horizon import Horizon
from ilsrun_plant.common.spec import PRICES, SERIES
from ilsrun_plant.model.tariff import BilledPeak, Tariff
from ilsrun_plant.reading.bill.peak_charges import peak_arguments, read_peak_charges
from ilsrun_plant.reading.open_end.keys import OpenEnd
from ilsrun_plant.reading.plant_file import PlantFile
from ilsrun_plant.reading.series_keys import read_series

# Later energy costs as much as this quantile of the period's working hours, so that hardly any
# job gains by waiting. The highest price would let one spike outweigh the costs of lateness.
PRICE_QUANTILE = 0.9
# Of the mean price, on top: even under a flat tariff, waiting is then no free choice.
SURCHARGE = 0.02
# Where energy is free.
LEAST_SURCHARGE = 1e-4


class LaterTime:
    """Continues what was read for the period. `down` is by machine and slot."""

    def __init__(
        self, period: PlantFile, whole: Horizon, open_end: OpenEnd, buy: Floats, down: Flags
    ) -> None:
        self._whole = period._replace(horizon=whole, findings=period.findings.scratch())
        self._end, self._like = period.horizon.slots, _like_slots(period.horizon, whole)
        self._price = _later_price(buy, down) if open_end.price is None else open_end.price

    def series(self, series: dict[str, Floats]) -> dict[str, Floats]:
        """Powers that are given as bands hold for any week, so nothing need be assumed of them."""
        given = {key: getattr(self._whole.plant, key) for key in SERIES if key not in PRICES}
        return self._continued(series) | {
            key: read_series(self._whole, key, value)
            for key, value in given.items()
            if isinstance(value, list) and all(isinstance(each, dict) for each in value)
        }

    def bill(self, bill: dict[str, Any], tariff: Tariff) -> dict[str, Any]:
        """The bill's arguments of `Instance.build`. `tariff` is the continued one."""
        bill = self._continued(bill)
        if scenarios := bill.get("scenarios"):
            bill["scenarios"] = [self._continued(each) for each in scenarios]
        return bill | ({"peak_charges": peak_arguments(tariff)} if tariff.peaks else {})

    def tariff(self, tariff: Tariff) -> Tariff:
        """The later price stands for all that goes by the kWh or by the day."""

        def ended(values: Floats) -> Floats:
            return np.pad(values, (0, len(self._like) - self._end))

        prices = self._continued({"buy": tariff.buy, "sell": tariff.sell})
        factor = tariff.emission_factor
        return attrs.evolve(
            tariff,
            components={name: ended(each) for name, each in tariff.components.items()},
            sell=prices["sell"],
            peaks=self._peaks(tariff),
            standing_charges={name: ended(each) for name, each in tariff.standing_charges.items()},
            emission_factor=None if factor is None else ended(factor),
        ).with_buy(prices["buy"])

    def _peaks(self, tariff: Tariff) -> tuple[BilledPeak, ...]:
        """Each goes on to the end of its month or year, so that work cannot evade it by waiting."""
        start = self._whole.horizon.calendar.time_of(0).date()
        longer = read_peak_charges(self._whole, tariff.meter_slots, start)
        slots = {(each.charge, each.period): each.is_charged for each in longer}
        return tuple(
            attrs.evolve(each, is_charged=slots[each.charge, each.period]) for each in tariff.peaks
        )

    def _continued(self, series: dict[str, Any]) -> dict[str, Any]:
        """Selling earns what buying costs, or else later sunshine would draw work to it."""
        prices = np.full(len(self._like) - self._end, self._price)
        return series | {
            key: np.append(values, prices) if key in PRICES else values[self._like]
            for key, values in series.items()
            if isinstance(values, np.ndarray)
        }


def _later_price(buy: Floats, down: Flags) -> float:
    """`buy` is the period's, and `down` is by machine and slot."""
    works = ~down[:, : len(buy)].all(axis=0)
    prices = buy[works] if works.any() else buy
    surcharge = max(SURCHARGE * float(np.abs(prices).mean()), LEAST_SURCHARGE)
    return round(max(float(np.quantile(prices, PRICE_QUANTILE)), 0.0) + surcharge, 6)


def _like_slots(period: Horizon, whole: Horizon) -> Ints:
    """[slot]: the last slot of the period at the same time of the week, or else of the day."""
    walls, end = whole.walls, period.slots
    like = np.minimum(np.arange(whole.slots), end - 1)
    for cycle in (DAY, 7 * DAY):
        last = {wall: slot for slot, wall in enumerate((walls[:end] % cycle).tolist())}
        found = np.array([last.get(wall, -1) for wall in (walls[end:] % cycle).tolist()])
        like[end:] = np.where(found < 0, like[end:], found)
    return like
