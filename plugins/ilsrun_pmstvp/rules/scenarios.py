"""Ways in which prices, solar and base load may turn out. One plan serves them all."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model.arrays import Floats, one_each
from ilsrun_pmstvp.model.bill.meter import Meter
from ilsrun_pmstvp.model.bill.scenarios import ScenarioTable
from ilsrun_pmstvp.model.pickling import pickled_in
from ilsrun_pmstvp.model.rule import check_amount, labels_of

MAX_SCENARIOS = 1_000
MAX_SCENARIO_SLOTS = 5_000_000
PRICES, AMOUNTS = ("buy", "sell"), ("solar", "base_load")


@pickled_in("bill.scenarios")
@attrs.frozen(eq=False, kw_only=True)
class Scenario:
    """Each series is by slot, or None for the instance's own."""

    # For messages and charts.
    name: str | None = None
    # Its weight in the expected cost.
    weight: float = 1.0
    # Its prices for buying.
    buy: Any = None
    # Its prices for selling.
    sell: Any = None
    # Its solar supply.
    solar: Any = None
    # Its base load.
    base_load: Any = None

    def checked(self, slots: int, place: str) -> "Scenario":
        check_amount(self.weight, f"{place}.weight")
        series: dict[str, Any] = {
            key: one_each(given, slots, f"{place}.{key}", signed=key in PRICES)
            for key in (*PRICES, *AMOUNTS)
            if (given := getattr(self, key)) is not None
        }
        return attrs.evolve(self, **series)


def check_count(scenarios: int, slots: int) -> None:
    if scenarios > MAX_SCENARIOS:
        raise InputError(f"more than the limit of {MAX_SCENARIOS:,}", place="scenarios")
    if scenarios * slots > MAX_SCENARIO_SLOTS:
        raise InputError(
            f"{scenarios:,} of {slots:,} slots each are more than the limit of "
            f"{MAX_SCENARIO_SLOTS:,} in all",
            place="scenarios",
        )


def table_of(
    scenarios: Sequence[Scenario], own: Mapping[str, Floats], meter: Meter
) -> ScenarioTable:
    scenarios = scenarios or [Scenario()]
    weights = np.array([each.weight for each in scenarios])
    if not weights.any():
        raise InputError("at least one needs a weight above 0", place="scenarios")

    def column(key: str) -> Floats:
        rows = [getattr(each, key) for each in scenarios]
        return np.array([own[key] if row is None else row for row in rows])

    buy, sell = (meter.means(column(key)) for key in PRICES)
    solar, base_load = (meter.sums(column(key)) for key in AMOUNTS)
    labels, probability = labels_of(scenarios), weights / weights.sum()
    return ScenarioTable(labels, probability, buy, sell, solar, base_load, solar - base_load)
