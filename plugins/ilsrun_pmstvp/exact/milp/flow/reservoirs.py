"""Reservoirs: a column for what the jobs have added by each boundary between slots."""

import numpy as np

from ilsrun_pmstvp.exact.milp.flow.places import Places, Steps
from ilsrun_pmstvp.exact.milp.flow.subproblem import Model
from ilsrun_pmstvp.exact.milp.limits import limit_on_sum
from ilsrun_pmstvp.exact.milp.program import Program
from ilsrun_pmstvp.exact.precision import TYPICAL_COST
from ilsrun_pmstvp.exact.reservoirs import needed_inflow
from ilsrun_pmstvp.model.arrays import Floats, Ints, matches, spans
from ilsrun_pmstvp.model.primitives import AT_START, EVENLY, Reservoirs

# For each boundary and unit within a margin: far more than a job's slot costs.
MARGIN_PRICE = 20 * TYPICAL_COST


def add_reservoirs(
    model: Model, reservoirs: Reservoirs, places: Places, steps: Steps, columns: Ints
) -> None:
    flow, row = model.instance.modes.rows_of(reservoirs.job, reservoirs.mode)
    place, index = matches(places.row, row)
    flow = flow[index]
    parts = np.where(reservoirs.timing[flow] == EVENLY, places.length[place], 1)
    pair, step = spans(np.zeros_like(parts), parts)
    place, flow, amount = place[pair], flow[pair], (reservoirs.amount[flow] / parts)[pair]
    first_step = (np.cumsum(places.length) - places.length)[place]
    boundary = np.select(
        [reservoirs.timing[flow] == EVENLY, reservoirs.timing[flow] == AT_START],
        [steps.slot[first_step + step] + 1, places.start[place]],
        places.end[place],
    )
    reach = np.bincount(reservoirs.stock, np.abs(reservoirs.amount), len(reservoirs.labels))
    for stock, (least, most) in enumerate(zip(*needed_inflow(reservoirs), strict=True)):
        own = (reservoirs.stock[flow] == stock) & (amount != 0)
        # Limits beyond all that the jobs can move need no large numbers.
        limits = np.maximum(least, -2 * reach[stock]), np.minimum(most, 2 * reach[stock])
        largest = np.abs(reservoirs.amount[reservoirs.stock == stock]).max(initial=0.0)
        margin = (model.task.level_margin or 0.0) * largest
        _add_levels(model, columns[place[own]], boundary[own], amount[own], limits, margin)


def _add_levels(
    model: Model,
    columns: Ints,
    boundary: Ints,
    amount: Floats,
    limits: tuple[Floats, Floats],
    margin: float,
) -> None:
    least, most = limits
    program, unit = model.program, float(np.abs(amount).max(initial=0.0))
    if unit:
        least = -limit_on_sum(-least, amount, unit, model.task.keeps_clear) / unit
        most = limit_on_sum(most, amount, unit, model.task.keeps_clear) / unit
    else:
        least, most = np.maximum(least, 0.0), np.minimum(most, 0.0)
    if (least > most).any():
        program.add_rows("<", -1.0)
    elif unit:
        # Each column counts from the least that its boundary allows.
        above = program.add_columns(len(least), upper=most - least)
        rows = program.add_rows("=", np.diff(least, prepend=0.0))
        program.add_entries(rows[boundary], columns, amount / unit)
        program.add_entries(rows, above, -1.0)
        program.add_entries(rows[1:], above[:-1], 1.0)
        if margin:
            _add_margins(program, above, most - least, margin / unit)


def _add_margins(program: Program, above: Ints, width: Floats, margin: float) -> None:
    """They are soft, since a stock may have to begin or end at a limit."""
    kept = np.minimum(margin, width / 2)
    for sign, right in ((-1.0, -kept), (1.0, width - kept)):
        rows = program.add_rows("<", right)
        program.add_entries(rows, above, sign)
        program.add_entries(rows, program.add_columns(len(rows), cost=MARGIN_PRICE), -1.0)
