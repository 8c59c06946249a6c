"""Parallel machine scheduling with time-of-use prices and variable power consumption.

The public API is `__all__` here and in `ilsrun_pmstvp.moves`.
"""

from typing import TYPE_CHECKING

from ilsrun.kit import lazy_exports

if TYPE_CHECKING:
    from ilsrun_pmstvp.formats.json_writer import write_instance
    from ilsrun_pmstvp.model.bill.terms import BILL_RULES
    from ilsrun_pmstvp.model.calendar import Calendar
    from ilsrun_pmstvp.model.instance import ALL_RULES, TOLERANCE, Instance
    from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule
    from ilsrun_pmstvp.model.shop.terms import SHOP_RULES
    from ilsrun_pmstvp.samples import sample_instances, sample_shops

__all__ = [
    "ALL_RULES",
    "BILL_RULES",
    "SHOP_RULES",
    "TOLERANCE",
    "UNPLACED",
    "Calendar",
    "Instance",
    "Schedule",
    "sample_instances",
    "sample_shops",
    "write_instance",
]

if not TYPE_CHECKING:
    __getattr__ = lazy_exports(
        __name__,
        {
            "ilsrun_pmstvp.formats.json_writer": ["write_instance"],
            "ilsrun_pmstvp.model.bill.terms": ["BILL_RULES"],
            "ilsrun_pmstvp.model.calendar": ["Calendar"],
            "ilsrun_pmstvp.model.instance": ["ALL_RULES", "TOLERANCE", "Instance"],
            "ilsrun_pmstvp.model.schedule": ["UNPLACED", "Schedule"],
            "ilsrun_pmstvp.model.shop.terms": ["SHOP_RULES"],
            "ilsrun_pmstvp.samples": ["sample_instances", "sample_shops"],
        },
    )
