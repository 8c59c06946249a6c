"""The scheduling problem as the framework sees it."""

from typing import Any, ClassVar

import attrs

from ilsrun import Verdict
from ilsrun_pmstvp.formats.published import schedule_from_data
from ilsrun_pmstvp.model import cost_step, summary, validation
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.plant.replan import freeze_before


@attrs.frozen
class Pmstvp:
    """Schedule jobs whose power draw varies on parallel machines, at the least energy cost.

    Prices, solar supply and the cap on consumption vary by slot.
    """

    name: ClassVar[str] = "pmstvp"
    instance_type: ClassVar[type] = Instance
    depends_on: ClassVar[tuple[str, ...]] = ("mip", "cbcbox", "highspy", "gurobipy", "scipy")

    def check(self, instance: Instance, schedule: Schedule) -> Verdict:
        return validation.validate(instance, schedule)

    def copy(self, schedule: Schedule) -> Schedule:
        return schedule.copy()

    def encode(self, instance: Instance, schedule: Schedule) -> list[list[int]]:
        return schedule.rows()

    def decode(self, instance: Instance, data: Any) -> Schedule:
        return schedule_from_data(instance, data)

    def features(self, instance: Instance) -> dict[str, float]:
        return {"jobs": instance.n_jobs, "machines": instance.n_machines, "slots": instance.n_slots}

    def describe(self, instance: Instance) -> dict[str, str]:
        return summary.describe(instance)

    def summarise(self, instance: Instance, schedule: Schedule) -> dict[str, str]:
        return summary.summarise(instance, schedule)

    def freeze(self, instance: Instance, schedule: Schedule, moment: str) -> Instance:
        return freeze_before(instance, schedule, moment)

    def round_bound(self, instance: Instance, bound: float) -> float:
        return cost_step.round_bound(instance, bound)

    def salvage(self, instance: Instance, schedule: Schedule) -> None:
        validation.salvage(instance, schedule)
