"""Price and make moves on a schedule, from plain Python or from your own numba code.

Each function takes the `View` that `view` opens. None lets a schedule become infeasible.
"""

from ilsrun_pmstvp.kernels.editing import (
    View,
    apply_move,
    apply_swap,
    cheapest_place,
    insert,
    place_of,
    prepare,
    price_insert,
    price_move,
    price_swap,
    remove,
    view,
)

__all__ = [
    "View",
    "apply_move",
    "apply_swap",
    "cheapest_place",
    "insert",
    "place_of",
    "prepare",
    "price_insert",
    "price_move",
    "price_swap",
    "remove",
    "view",
]
