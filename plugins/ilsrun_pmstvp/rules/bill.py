"""The bill's keys, as in the JSON format, and the load cost that follows."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ilsrun.kit import structure
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.bill.limits import Limit
from ilsrun_pmstvp.model.bill.load_cost import Bill
from ilsrun_pmstvp.model.bill.meter import Meter
from ilsrun_pmstvp.model.pickling import pickled_in, since_3
from ilsrun_pmstvp.model.rule import records
from ilsrun_pmstvp.model.timeline import Violation
from ilsrun_pmstvp.model.wording import Names
from ilsrun_pmstvp.rules import battery, limits
from ilsrun_pmstvp.rules.battery import BatteryTerms
from ilsrun_pmstvp.rules.peak_charges import PeakCharge, cost_line_of, peaks_of
from ilsrun_pmstvp.rules.scenarios import Scenario, check_count, table_of

_RULE_OF_FEATURE = {
    "meter_periods": "meter_slots",
    "purchase_limit": "grid_limit",
    "peaks": "peak_charges",
    "storage": "battery",
    "scenarios": "scenarios",
    "export_limit": "export_limit",
    "storage_levels": "storage_levels",
    "storage_trade": "storage_trade",
}
# Released parts state these as the rules that they handle, so nothing is ever added.
BILL_RULES = frozenset({"meter_slots", "grid_limit", "peak_charges", "battery", "scenarios"})


@pickled_in("bill.terms")
@attrs.frozen(eq=False)
class BillTerms:
    """The fields are arguments of `Instance.build`."""

    cap: Floats
    grid_limit: Floats
    meter_slots: int = 1
    peak_charges: tuple[PeakCharge, ...] = ()
    battery: BatteryTerms | None = None
    scenarios: tuple[Scenario, ...] = ()
    export_limit: Floats | None = since_3(None)

    @classmethod
    def of(
        cls,
        cap: Floats,
        grid_limit: Floats,
        meter_slots: int,
        peak_charges: Sequence[Any],
        battery: Any,
        scenarios: Sequence[Any],
        export_limit: Floats,
    ) -> "BillTerms | None":
        """From tables, or from the records of another instance. None if they say nothing."""
        check_count(len(scenarios), len(cap))
        if not isinstance(battery, BatteryTerms | None):
            battery = structure(battery, BatteryTerms, "battery")
        terms = cls(
            cap,
            grid_limit,
            structure(meter_slots, int, "meter_slots"),
            records(peak_charges, PeakCharge, "peak_charges"),
            battery,
            tuple(
                scenario.checked(len(cap), f"scenarios[{index}]")
                for index, scenario in enumerate(records(scenarios, Scenario, "scenarios"))
            ),
            None if np.isinf(export_limit).all() else export_limit,
        )
        is_plain = terms.has_plain_limits and not peak_charges and np.isinf(grid_limit).all()
        return None if is_plain and terms.export_limit is None else terms

    @property
    def peak_lines(self) -> list[str]:
        """For each of `peak_charges`, its line of the cost."""
        return [cost_line_of(self.peak_charges, at) for at in range(len(self.peak_charges))]

    @property
    def has_plain_limits(self) -> bool:
        """Whether the grid limit is just one more cap on each slot's load."""
        return self.meter_slots == 1 and self.battery is None and not self.scenarios


def bill_of(terms: BillTerms | None, cap: Floats, series: Mapping[str, Floats]) -> Bill:
    """Raises InputError for terms that make no sense."""
    unlimited = np.full(len(cap), np.inf)
    terms = terms or BillTerms(cap, unlimited)
    meter = Meter.of(terms.meter_slots, len(cap))
    scenarios = table_of(terms.scenarios, series, meter)
    grid_limit = meter.sums(unlimited if terms.has_plain_limits else terms.grid_limit)
    peaks = peaks_of(terms.peak_charges, meter, len(scenarios))
    bill = Bill(
        meter,
        scenarios,
        Limit("the cap", "the load", meter.sums(cap)),
        Limit("the grid limit", "the purchase", grid_limit),
        peaks,
        None,
        terms.meter_slots > 1,
        bool(terms.scenarios),
        meter.sums(unlimited if terms.export_limit is None else terms.export_limit),
    )
    if terms.battery is None:
        return bill
    return attrs.evolve(bill, battery=battery.battery_of(terms.battery, bill))


def rules_of(bill: Bill) -> frozenset[str]:
    return frozenset(_RULE_OF_FEATURE[feature] for feature in bill.features)


def violations(bill: Bill, load: Floats, flows: Floats | None, names: Names) -> Iterator[Violation]:
    context = (bill.meter, bill.scenarios, names)
    yield from limits.violations(bill.cap, load + bill.scenarios.base_load, *context)
    yield from limits.violations(bill.grid_limit, bill.net(load, flows), *context)
    if bill.battery and flows is not None:
        yield from battery.violations(bill.battery, load, flows, names)
