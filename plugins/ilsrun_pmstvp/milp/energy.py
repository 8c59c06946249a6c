"""The part that both formulations share: buying, selling and the cap (equations 1, 5 and 6)."""

import numpy as np

from ilsrun_pmstvp.milp.program import Program
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.instance import TOLERANCE, Instance

# What a job's slot costs in the program. CBC ignores gains below about 1e-4.
TYPICAL_COST = 100.0


class EnergyBalance:
    """A row for each slot, to which a formulation adds the draw of the free jobs.

    Energy counts in `unit`s and cost in `cost_unit`s, both taken from the instance, so that the
    solver's absolute tolerances mean the same in euros as in cents.
    """

    def __init__(self, program: Program, instance: Instance, fixed_load: Floats, soft_cap: bool):
        self._program = program
        self.unit = instance.typical_draw
        self._price_unit = (1.0 if soft_cap else instance.typical_price) / TYPICAL_COST
        self.cost_unit = self.unit * self._price_unit
        self._surplus = (instance.surplus - fixed_load) / self.unit
        self._room = (instance.headroom + TOLERANCE / 2 - fixed_load) / self.unit
        self._soft_cap = soft_cap
        if soft_cap:
            self.rows = program.add_rows("<", self._room)
            program.add_entries(
                self.rows, program.add_columns(instance.n_slots, cost=TYPICAL_COST), -1.0
            )
        else:
            self._add_trade(instance)

    def _add_trade(self, instance: Instance) -> None:
        program, slots = self._program, instance.n_slots
        most_bought = np.maximum(self._room - self._surplus, 0.0)
        most_sold = np.maximum(self._surplus, 0.0)
        buy, sell = instance.buy / self._price_unit, instance.sell / self._price_unit
        self._bought = bought = program.add_columns(slots, upper=most_bought, cost=buy)
        self._sold = sold = program.add_columns(slots, upper=most_sold, cost=-sell)
        self.rows = program.add_rows("=", self._surplus)
        program.add_entries(self.rows, bought, -1.0)
        program.add_entries(self.rows, sold, 1.0)
        cap_rows = program.add_rows("<", self._room - self._surplus)
        program.add_entries(cap_rows, bought, 1.0)
        program.add_entries(cap_rows, sold, -1.0)

        # Where selling pays more than buying costs, only a binary stops a slot from doing both.
        self._concave = concave = np.flatnonzero((sell > buy) & (most_bought * most_sold > 0))
        self._buying = buying = program.add_columns(len(concave), upper=1.0, integer=True)
        rows = program.add_rows("<", np.zeros(len(concave)))
        program.add_entries(rows, bought[concave], 1.0)
        program.add_entries(rows, buying, -most_bought[concave])
        rows = program.add_rows("<", most_sold[concave])
        program.add_entries(rows, sold[concave], 1.0)
        program.add_entries(rows, buying, most_sold[concave])

    def cut_between_loads(self, load_step: float) -> None:
        """Where all loads are multiples of a step, no slot can meet a surplus between two."""
        if self._soft_cap:
            return
        step = load_step / self.unit
        below = self._surplus % step
        slots = np.flatnonzero((self._surplus > 0) & (np.minimum(below, step - below) > step / 100))
        rows = self._program.add_rows("<", np.full(len(slots), -1.0))
        self._program.add_entries(rows, self._sold[slots], -1 / below[slots])
        self._program.add_entries(rows, self._bought[slots], -1 / (step - below[slots]))

    def set_binaries(self, values: Floats, free_load: Floats) -> None:
        """Fill in this block's integer columns for a schedule with this load of free jobs."""
        if not self._soft_cap:
            values[self._buying] = (free_load / self.unit > self._surplus)[self._concave]
