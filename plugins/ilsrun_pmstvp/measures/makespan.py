"""The time from the start of the horizon until the last job ends."""

import numpy as np

from ilsrun import Measure
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import timeline_of
from ilsrun_pmstvp.model.schedule import Schedule


def measure(instance: Instance) -> Measure:
    calendar = instance.calendar
    slot = calendar.slot_hours if calendar else 1.0

    def evaluate(schedule: Schedule) -> float:
        return slot * timeline_of(instance, schedule).makespan

    def restrict(limit: float) -> Instance:
        return instance.replace(due=np.minimum(instance.as_stated.due, round(limit / slot)))

    def weigh(weight: float) -> Instance:
        price = instance.terms.makespan_cost if instance.terms else 0.0
        return instance.replace(makespan_cost=price + weight * slot)

    return Measure(
        evaluate,
        restrict=restrict,
        # Elsewhere the price would shut out the faster searches and most proofs.
        weigh=weigh if instance.primitives.has_shop else None,
        step=slot,
        least=0.0,
        unit="h" if calendar else "slots",
        word=(lambda hours: calendar.label(round(hours / slot))) if calendar else None,
        note="The objective includes the price of the makespan." * bool(instance.shop.makespan),
    )
