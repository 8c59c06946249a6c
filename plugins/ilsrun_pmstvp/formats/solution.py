"""A schedule as data: `[[job, machine, start], ...]`, or an object with `jobs` and `on`."""

from typing import Any

import attrs

from ilsrun.kit import structure
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import loads_of, timeline_of
from ilsrun_pmstvp.model.schedule import Schedule


@attrs.frozen
class _Solution:
    jobs: list[tuple[int, int, int]]
    on: list[tuple[int, int, int]] | None = None


def schedule_from_data(instance: Instance, data: Any) -> Schedule:
    if not isinstance(data, dict):
        return Schedule.from_rows(instance, structure(data, list[tuple[int, int, int]]))
    solution = structure(data, _Solution)
    schedule = Schedule.from_rows(instance, solution.jobs)
    if solution.on is not None:
        schedule.switch_as_listed(instance, solution.on)
    return schedule


def schedule_to_data(instance: Instance, schedule: Schedule) -> Any:
    if instance.shop.switching is None:
        return schedule.rows()
    on = loads_of(instance, timeline_of(instance, schedule), schedule.on).on
    return {"jobs": schedule.rows(), "on": [list(period) for period in on]}
