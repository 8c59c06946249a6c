"""Peak charges: a column for each charge and scenario, at least as high as every purchase."""

import numpy as np

from ilsrun_pmstvp.milp.bill.demand import Demand, Units
from ilsrun_pmstvp.milp.precision import STEEPEST_PEAK_PRICE, TYPICAL_COST
from ilsrun_pmstvp.milp.program import Program
from ilsrun_pmstvp.model.bill.terms import Bill


def add_peaks(program: Program, bill: Bill, demand: Demand, units: Units) -> float:
    """Returns what the peaks cost at the least demand. The columns count from there."""
    origin, probability, slots = 0.0, bill.outlooks.probability, bill.meter.slots
    least, most = bill.net(demand.least, None), bill.net(demand.most, None)
    for peak in bill.peaks:
        lowest = peak.billed(least)
        origin += float(probability @ peak.costs(least))
        # Lowering a price leaves every bound valid.
        price = min(peak.price / slots / units.price, STEEPEST_PEAK_PRICE * TYPICAL_COST)
        # As energy in a whole meter period, like the demand.
        above = program.add_columns(len(probability), cost=price * probability)
        scenario, at = np.nonzero(peak.rates(most) > lowest[:, None])
        period, length = peak.periods[at], peak.lengths[at]
        room = lowest[scenario] * length + bill.outlooks.surplus[scenario, period]
        rows = program.add_rows("<", (room - demand.fixed[period]) / units.energy)
        demand.add_to(program, rows, period)
        program.add_entries(rows, above[scenario], -length / slots)
    return origin
