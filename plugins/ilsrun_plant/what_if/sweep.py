"""A battery or a limit in several sizes, as variants of one instance."""

from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np

from ilsrun.kit import Batches
from ilsrun_plant.model.unrounded_times import slot_hours
from ilsrun_plant.what_if.carrying import Case
from ilsrun_plant.what_if.search import Effort, Search
from ilsrun_pmstvp import Instance

Subject = Literal["battery", "power limit", "grid limit"]

# For a plant that has no battery to scale: the hours in which it fills, and its efficiency.
FILL_HOURS, EFFICIENCY = 2.0, 0.95


@attrs.frozen
class Point:
    """`saving` is against the smallest value that has a schedule."""

    value: float
    status: str
    cost: float | None
    bound: float | None
    saving: float | None
    # What each unit more than the value before has saved.
    saving_per_unit: float | None


def with_value(instance: Instance, subject: Subject, value: float) -> Instance:
    """`value` is in kWh or kW with a calendar, and else as in the instance."""
    terms = instance.bill_terms
    if subject == "battery":
        return instance.replace(battery=_battery(instance, value) if value else None)
    limits: dict[str, Any] = {
        "cap": terms.cap if terms else instance.cap,
        "grid_limit": terms.grid_limit if terms else np.inf,
    }
    limits["cap" if subject == "power limit" else "grid_limit"] = value * slot_hours(instance)
    return instance.replace(**limits)


def _battery(instance: Instance, capacity: float) -> dict[str, Any]:
    own = instance.bill.battery
    if own is None or not own.capacity:
        # Without a calendar the horizon is a day, as in the paper.
        hours = instance.calendar.slot_hours if instance.calendar else 24 / instance.n_slots
        power = capacity / FILL_HOURS * hours
        return {"capacity": capacity, "charge": power, "discharge": power, "efficiency": EFFICIENCY}
    assert instance.bill_terms and instance.bill_terms.battery
    scale, terms = capacity / own.capacity, instance.bill_terms.battery
    return {
        "min": min(terms.min * scale, capacity),
        "max": None if terms.max is None else min(terms.max * scale, capacity),
        "charge_from_grid": terms.charge_from_grid,
        "sell_to_grid": terms.sell_to_grid,
        "capacity": capacity,
        "charge": own.charge * scale,
        "discharge": own.discharge * scale,
        "initial": min(own.initial * scale, capacity),
        "final": min(own.final * scale, capacity),
        "efficiency": own.efficiency,
        "wear": own.wear,
    }


def sweep(
    instance: Instance, subject: Subject, values: Sequence[float], batches: Batches, effort: Effort
) -> list[Point]:
    """From the smallest value up. Each can take the plan of a smaller one, so it is no dearer."""
    values = sorted(set(values))
    cases = [Case(with_value(instance, subject, value), instance) for value in values]
    names = [f"{subject} {value:g}" for value in values]
    search = Search([cases], [names], lambda plans: plans[0].cost, effort)
    search.run(batches, "round", [[None] * len(cases)])
    points, solved = list[Point](), list[tuple[float, float]]()
    for value, plan, proofs in zip(values, search.rounds[-1][0][0], search.proofs[0], strict=True):
        cost, bound, saving, per_unit = plan.cost if plan else None, proofs.bound, None, None
        if cost is not None:
            # Within the tolerance of the proof, another value's plan may undercut it.
            bound = bound if bound is None else min(bound, cost)
            saving = solved[0][1] - cost if solved else 0.0
            per_unit = (solved[-1][1] - cost) / (value - solved[-1][0]) if solved else None
            solved.append((value, cost))
        points.append(Point(value, proofs.status(plan is not None), cost, bound, saving, per_unit))
    return points
