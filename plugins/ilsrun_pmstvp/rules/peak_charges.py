"""Demand charges, on the highest purchase of any meter period."""

from collections.abc import Sequence

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model.arrays import Ints
from ilsrun_pmstvp.model.bill.meter import Meter
from ilsrun_pmstvp.model.bill.peaks import Peak
from ilsrun_pmstvp.model.pickling import pickled_in
from ilsrun_pmstvp.model.rule import check_amount

MAX_CHARGES = 100
# For the charged periods of all charges, times the scenarios.
MAX_CHARGED = 10_000_000


@pickled_in("bill.peaks")
@attrs.frozen(kw_only=True)
class PeakCharge:
    # For its line of the cost.
    name: str | None = None
    # The charge is this times how far the highest purchase, per slot, exceeds `paid`.
    price: float
    # The peak that is paid for already.
    paid: float = 0.0
    # Only the meter periods that begin within these count. By default, all do.
    periods: tuple[tuple[int, int], ...] | None = None


def cost_line_of(charges: Sequence[PeakCharge], index: int) -> str:
    name = charges[index].name
    is_numbered = name is None and len(charges) > 1
    return "peak charge" + (f" {name!r}" if name else f" {index + 1}" * is_numbered)


def peaks_of(charges: Sequence[PeakCharge], meter: Meter, scenarios: int) -> tuple[Peak, ...]:
    """The charges that can cost anything."""
    if len(charges) > MAX_CHARGES:
        raise InputError(f"more than the limit of {MAX_CHARGES}", place="peak_charges")
    peaks, names = [], [each.name for each in charges]
    for index, charge in enumerate(charges):
        place = f"peak_charges[{index}]"
        check_amount(charge.price, f"{place}.price")
        check_amount(charge.paid, f"{place}.paid")
        if charge.name and names.count(charge.name) > 1:
            raise InputError(f"several charges are called {charge.name!r}", place=f"{place}.name")
        periods = _charged(charge, meter, f"{place}.periods")
        if charge.price and periods.size:
            line = cost_line_of(charges, index)
            peaks.append(Peak(line, charge.price, charge.paid, periods, meter.lengths[periods]))
    if (count := scenarios * sum(len(peak.periods) for peak in peaks)) > MAX_CHARGED:
        raise InputError(
            f"{count:,} charged periods over all scenarios are more than the limit of "
            f"{MAX_CHARGED:,}",
            place="peak_charges",
        )
    return tuple(peaks)


def _charged(charge: PeakCharge, meter: Meter, place: str) -> Ints:
    is_charged = np.full(len(meter), charge.periods is None)
    for begin, end in charge.periods or ():
        if not 0 <= begin < end:
            raise InputError(f"[{begin}, {end}] is no period", place=place)
        is_charged[-(-begin // meter.slots) : -(-end // meter.slots)] = True
    return np.flatnonzero(is_charged)
