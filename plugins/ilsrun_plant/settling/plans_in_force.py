"""The plans that are settled, in order of time. Each is in force until the next one begins."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from ilsrun import InputError, Registry
from ilsrun.kit import located, warn
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.clock import HOUR
from ilsrun_plant.common.horizon import Horizon
from ilsrun_plant.loading.reader import PlantReader, read_source
from ilsrun_plant.loading.stored_plan import restored_plan
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.model.optional_parts import idle_jobs
from ilsrun_plant.model.period import period_end
from ilsrun_plant.model.runs import in_runs
from ilsrun_plant.money.planned_load import PlannedLoad
from ilsrun_plant.money.whole_period import whole_baseline
from ilsrun_plant.plans.planned_load import read_planned_load
from ilsrun_plant.plans.reading import read_stored_plan
from ilsrun_plant.replanning.facts import FROZEN, checked_facts
from ilsrun_plant.replanning.replanner import Replanner
from ilsrun_pmstvp import Calendar, wording

EACH_ITS_PLANT = "give a plant file for each plan, as it was when the plan was made"


class Run(NamedTuple):
    """A time in which a job works, in seconds since 1970."""

    job: str
    machine: str
    begin: float
    end: float
    kw: float


@attrs.frozen(eq=False, kw_only=True)
class PlanInForce:
    path: Path
    plant: Path
    calendar: Calendar
    load: PlannedLoad
    runs: Sequence[Run]
    # None if the plant file has moved on to another period, so that only the workbook describes it.
    evaluation: PlanEvaluation | None = None

    @property
    def begin(self) -> float:
        return float(self.load.edges[0])

    @property
    def end(self) -> float:
        return float(self.load.edges[-1])

    @property
    def baseline_method(self) -> str | None:
        return whole_baseline(self.evaluation).method if self.evaluation else None


def read_plans(
    plants: Sequence[Path], solutions: Sequence[Path], registry: Registry
) -> list[PlanInForce]:
    """One plant file serves all plans, or each has its own."""
    if len(plants) not in (1, len(solutions)):
        counts = wording.counted(len(plants), "plant file"), wording.counted(len(solutions), "plan")
        raise InputError(f"got {' and '.join(counts)}; give one plant file, or one for each plan")
    for plant in plants:
        if not PlantReader().recognises([plant]):
            raise InputError("only a plant file has the clock times that a meter needs", plant)
    replanners = {plant: Replanner(read_source(plant, registry)) for plant in dict.fromkeys(plants)}
    given = zip(list(plants) * len(solutions), solutions, strict=False)
    timed = [(_times(replanners[plant], path), plant, path) for plant, path in given]
    # A re-plan holds the past of its period, so of those that begin together the latest says all.
    # The others are not read further, as they may no longer fit the plant file.
    timed.sort(key=lambda each: each[0])
    in_force = {begin: (plant, path) for (begin, _), plant, path in timed}.values()
    latest = [_read_plan(plant, replanners[plant], path, registry) for plant, path in in_force]
    for one, other in pairwise(latest):
        for key in ("timezone", "currency"):
            if (own := getattr(other.calendar, key)) != getattr(one.calendar, key):
                cause = f"it is {own}, but {getattr(one.calendar, key)} in {one.plant}"
                raise InputError(cause, other.plant, key)
    return latest


def _times(replanner: Replanner, path: Path) -> tuple[float, float]:
    """When the plan begins, and until when it is frozen."""
    with located(path):
        written = read_planned_load(replanner.source.plant, path)
        facts = checked_facts(replanner.stored(path))
    begin = float(written.edges[0]) if written else replanner.source.calendar.time_of(0).timestamp()
    frozen = [fact.time.timestamp() for fact in facts if fact.what == FROZEN and fact.time]
    return begin, max(frozen, default=begin)


def _read_plan(plant: Path, replanner: Replanner, path: Path, registry: Registry) -> PlanInForce:
    instance, calendar = replanner.source.plant, replanner.source.calendar
    in_force = partial(PlanInForce, path=path, plant=plant, calendar=calendar)
    with located(path):
        written = read_planned_load(instance, path)
        edges = Horizon(calendar, period_end(instance)).edges
        if written and not np.array_equal(written.edges[[0, -1]], edges[[0, -1]]):
            return in_force(load=written, runs=_written_runs(replanner, path))
        try:
            plan = restored_plan(replanner, path, registry)
        except InputError as error:
            if written is None:
                raise
            warn(f"{path} is taken as it was written, as it no longer fits {plant}: {error.cause}")
            return in_force(load=written, runs=_written_runs(replanner, path))
        starts = plan.timeline.start[plan.timeline.placed]
        if ((starts < 0) | (starts >= plan.instance.n_slots)).any():
            raise InputError(f"it has jobs outside the period of {plant}; {EACH_ITS_PLANT}")
    if plan.violations:
        count, first = wording.counted(len(plan.violations), "rule"), plan.violations[0].message
        warn(f"{path} is settled as it stands, though it breaks {count} of {plant}: {first}")
    load = PlannedLoad.of(plan)
    if written:
        load = load.under_forecast_of(written.on(load.edges))
    runs = _runs(plan, Horizon(calendar, plan.instance.n_slots).edges)
    return in_force(load=load, runs=runs, evaluation=plan)


def _runs(plan: PlanEvaluation, edges: Floats) -> list[Run]:
    """One for each slot of each job, so that pauses and profiles count."""
    plan = PlanEvaluation(*in_runs(plan.instance, plan.schedule))
    instance, cells = plan.instance, plan.timeline.cells
    idle = idle_jobs(instance)
    hours = (edges[1] - edges[0]) / HOUR
    return [
        Run(
            instance.job_name(job),
            instance.machine_name(at),
            edges[slot],
            edges[slot + 1],
            draw / hours,
        )
        for job, at, slot, draw in zip(*(each.tolist() for each in cells[:4]), strict=True)
        if job not in idle
    ]


def _written_runs(replanner: Replanner, path: Path) -> list[Run]:
    runs = []
    for row in read_stored_plan(replanner.source.plant, path).jobs:
        if isinstance(row.start, datetime) and isinstance(row.end, datetime):
            begin, end = row.start.timestamp(), row.end.timestamp()
            kw = (row.energy or 0.0) * HOUR / max(end - begin, 1.0)
            runs.append(Run(row.job, row.machine, begin, end, kw))
    return runs
