"""Annealing through schedules that break the cap, under a penalty weight for each slot.

`floor` holds the data, `exchange` and `shifts` draw moves, `pricing` prices them, `commit` makes
them, and `loop` ties these together.
"""

from ilsrun_pmstvp.kernels.anneal.floor import BEST_COST, LEAST_EXCESS, lay_out
from ilsrun_pmstvp.kernels.anneal.loop import SWEEP, Heat, anneal, prepare, set_up

__all__ = ["BEST_COST", "LEAST_EXCESS", "SWEEP", "Heat", "anneal", "lay_out", "prepare", "set_up"]
