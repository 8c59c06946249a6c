"""Annealing the machines' sequences alone, with every job as early as it can start.

That is all that lateness and makespan ask for, and the way to a first schedule when links make
the horizon tight: here deadlines are soft and links are hard. Resources, longest waits and the
limit on the load are not seen, and energy only at fixed prices.
"""

from ilsrun_pmstvp.kernels.shop.orders.data import Heat, Orders, new_orders
from ilsrun_pmstvp.kernels.shop.orders.loop import anneal

__all__ = ["Heat", "Orders", "anneal", "new_orders"]
