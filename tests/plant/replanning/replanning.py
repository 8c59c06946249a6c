"""Planning again, as `solve --initial` does, with the checks that every such plan must pass."""

import pytest

import ilsrun
from ilsrun_plant.plans import CsvSchedule, WorkbookSchedule
from ilsrun_pmstvp.model.load import timeline_of
from tests.pmstvp.small import REGISTRY

QUICK = {
    "iterations": 2,
    "disable": ["milp", "milp-proof", "milp-rounding", "lagrangian"],
    "overrides": {"plugin.shop-anneal.moves": 30_000},
}


def write(plant, path, schedule):
    """As a first plan."""
    instance = ilsrun.read(plant, plugins=REGISTRY)
    assert ilsrun.check(instance, schedule, plugins=REGISTRY).violations == []
    form = {".csv": CsvSchedule, ".xlsx": WorkbookSchedule}[path.suffix]()
    path.write_bytes(form.dump_solution(instance, schedule))
    return path


def follow(plant, old, freeze_before=None):
    return ilsrun.replan(plant, initial=old, freeze_before=freeze_before, plugins=REGISTRY)


def plan(plant, output, old=None, freeze_before=None):
    """The instance and its result."""
    instance, start = (
        follow(plant, old, freeze_before) if old else (ilsrun.read(plant, plugins=REGISTRY), None)
    )
    return instance, solve_and_check(plant, output, instance, start)


def solve_and_check(plant, output, instance, start):
    """The result. Its file must pass `check` at the same cost."""
    result = ilsrun.solve(instance, initial=start, plugins=REGISTRY, **QUICK)
    assert result.solution is not None, result.reasons
    ilsrun.write(instance, result, output, plugins=REGISTRY)
    stored = ilsrun.read_solved(plant, solution=output, plugins=REGISTRY)
    verdict = ilsrun.check(*stored, plugins=REGISTRY)
    assert (verdict.violations, verdict.cost) == ([], pytest.approx(result.objective))
    return result


def places(instance, result, form="%H:%M"):
    """The machine, start and end of each job."""
    ends, time = timeline_of(instance, result.solution).end, instance.calendar.time_of
    return {
        instance.job_name(job): (
            instance.machine_name(machine),
            *(time(slot).strftime(form) for slot in (start, ends[job])),
        )
        for job, machine, start in result.solution.rows()
    }


def summary(instance, result):
    return ilsrun.describe(instance, result.solution, plugins=REGISTRY)
