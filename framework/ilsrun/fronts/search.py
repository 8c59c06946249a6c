"""The epsilon-constraint method (Haimes, Lasdon and Wismer, 1971), with warm starts.

Each run minimises the objective under a limit on the measure. The first has no limit, and bisection
finds the least measure. Each further run halves the largest rectangle between two neighbouring
points, and starts from one of them. Where runs gain little, their time doubles. If the measure can
be weighed, each rectangle first gets one run on the weighted sum. Every point is checked on the
original instance.

If the measure cannot restrict the instance, the engine penalises solutions over the limit, undoes
each operator call that makes matters worse, and keeps every nondominated solution that it checks.
Neighbourhoods are then searched by random moves, each of which goes through `check`.

The clock decides which limits are tried, so a front does not repeat exactly unless it is proved.
Ctrl-C prints the points so far and writes their solutions. The table shows at most 40 points.
"""

import math
from collections.abc import Callable
from functools import partial
from time import perf_counter
from types import SimpleNamespace
from typing import Any

import attrs

from ilsrun.config import RANDOM_MOVES, Config
from ilsrun.configuring.loading import load_config
from ilsrun.engine.setup import Setup
from ilsrun.engine.solver import SETUP_SECONDS
from ilsrun.engine.workers import Workers
from ilsrun.errors import Interrupted, PluginError
from ilsrun.fronts.archive import Archive, Member, hypervolume_gain, spread
from ilsrun.fronts.choice import Chooser, Task
from ilsrun.fronts.front import Front, Point
from ilsrun.fronts.offered import measure_of
from ilsrun.plugins.problem import ProblemAdapter
from ilsrun.plugins.registry import Registry
from ilsrun.result import Result, Status
from ilsrun.run import Run
from ilsrun.support.cpu_time import CpuClock
from ilsrun.support.log import show_progress

# In ranges of the cost: the price of any excess over a limit, and of each range of the measure.
PENALTY = 1e3
PROGRESS_SECONDS = 2.0


class FrontSearch:
    def __init__(
        self,
        problem: ProblemAdapter,
        against: str,
        config: Config,
        registry: Registry,
        set_up: Callable[..., Setup],
        seed: int,
        seconds: float,
        points: int | None,
    ) -> None:
        self._offered = measure_of(problem, against)
        self._name, self._owner, self._measure = self._offered
        self._problem, self._config, self._set_up = problem, config, set_up
        self._penalised = config if self._measure.restrict else _move_by_move(config, registry)
        self._first = set_up(problem.instance, config, seed=seed)
        self._cpu_of_runs = 0.0
        self._clock: Callable[[], float] = perf_counter
        if config.stop.cpu_seconds == seconds:
            # Under a CPU limit, time is counted in CPU seconds for each worker.
            cpu, workers = CpuClock(), self._first.workers
            cpu.start()
            self._clock = lambda: (cpu.read() + self._cpu_of_runs) / workers
            seconds /= workers
        self._seconds, self._points = seconds, points
        measure = self._measure
        self._archive = Archive(measure.step, measure.least)
        self._chooser = Chooser(
            self._archive, seconds, measure, config.stop.gap, points or math.inf
        )
        self._began, self._runs, self._shown = self._clock(), 0, 0.0
        self._setups: list[float] = []
        self._reasons: tuple[str, ...] = ()
        self._versions: dict[str, str] = {}

    @property
    def _elapsed(self) -> float:
        return self._clock() - self._began

    @property
    def _usual_setup(self) -> float:
        """The first run loads the kernels, so it says nothing of the others."""
        return min(self._setups[1:], default=0.0)

    def run(self) -> str:
        """Says what ended it."""
        archive, chooser = self._archive, self._chooser
        self._solve(first := chooser.first())
        chooser.note(first, math.inf, is_solved=True)
        if not (archive.members or self._reasons):
            self._solve(Task(math.inf, self._seconds), lambda run: run.best_cost < math.inf)
        while archive.members and self._elapsed < self._seconds and (task := chooser.next()):
            before = archive.members
            is_solved = self._solve(task)
            chooser.note(task, hypervolume_gain(before, archive.members), is_solved)
            if self._elapsed > self._shown + PROGRESS_SECONDS:
                self._shown = self._elapsed
                state = f"{len(archive.members)} point(s) after {self._runs} runs"
                show_progress(state, seconds=self._elapsed)
        if archive.is_complete():
            return "proof"
        return "time limit" if self._elapsed >= self._seconds else "end of search"

    def _solve(self, task: Task, stop_when: Callable[[Run], bool] | None = None) -> bool:
        """Whether the run found a solution."""
        setup, called = self._setup_for(task), self._clock()
        first_solutions: list[Any] = []

        def on_start(run: Run) -> None:
            # What takes much longer than usual is compiling, which is off the clock.
            taken = self._clock() - called
            self._began += max(0.0, taken - 2 * self._usual_setup - SETUP_SECONDS)
            self._setups.append(taken)

        def on_best(run: Run) -> None:
            # A constructor's solution often lies at the other end of the front.
            if not (first_solutions or self._archive.members):
                first_solutions.append(run.copy_best())

        observer = SimpleNamespace(on_start=on_start, on_best=on_best)
        try:
            result = Workers(setup, task.start and task.start.solution, [observer], stop_when).run()
        except (Interrupted, PluginError) as error:
            if error.result is not None and error.result.solution_data is not None:
                self._admit(self._problem.decode(error.result.solution_data))
            raise
        self._record(task, result)
        for solution in first_solutions:
            self._admit(solution)
        return result.solution is not None

    def _setup_for(self, task: Task) -> Setup:
        instance, measure = self._problem.instance, self._measure
        is_limited = task.limit < math.inf and not task.weight
        if task.weight and measure.weigh:
            instance = self._owner.call(measure.weigh, task.weight)
        elif is_limited and measure.restrict:
            instance = self._owner.call(measure.restrict, task.limit)
        # A run is worth at least the time that it takes to set it up.
        wanted, left = max(task.seconds, self._usual_setup), self._seconds - self._elapsed
        seconds = max(0.0, min(wanted, left))
        gap = max(task.gap, self._config.stop.gap)
        stop = attrs.evolve(
            self._config.stop, seconds=seconds, cpu_seconds=None, gap=gap, target=None
        )
        if seconds and self._clock is not perf_counter:
            stop = attrs.evolve(stop, seconds=None, cpu_seconds=seconds * self._first.workers)
        config = attrs.evolve(self._penalised if is_limited else self._config, stop=stop)
        seed = self._first.seed + self._runs
        setup = self._set_up(instance, config, seed=seed)
        setup.is_quiet |= self._runs > 0
        if is_limited and not measure.restrict:
            setup.problem.penalty = partial(self._penalty, task.limit, *self._chooser.extent())
        self._runs += 1
        return setup

    def _penalty(
        self, limit: float, width: float, height: float, solution: Any, cost: float
    ) -> float:
        """The search sees many solutions on its way, and any of them may be a point."""
        value = self._offered.value_of(solution)
        self._archive.add(Member(value, cost, solution), self._problem.copy)
        is_over = value > limit + self._archive.slack
        return PENALTY * height * (1 + (value - limit) / width) if is_over else 0.0

    def _record(self, task: Task, result: Result) -> None:
        self._versions |= result.versions
        self._cpu_of_runs += result.cpu_seconds or 0.0
        if result.solution_data is not None:
            # The data has whatever the changed instance decided by default.
            value = self._admit(self._problem.decode(result.solution_data))
            is_over = value > task.limit + max(self._archive.resolution, 1e-4 * abs(value)) / 2
            if is_over and self._measure.restrict and not task.weight:
                raise PluginError(
                    f"{self._owner.label} restricted {self._name} to {task.limit:g}, "
                    f"but that allowed a solution with {value:g}"
                )
        if task.weight:
            if result.bound is not None:
                self._archive.add_weighted_bound(task.weight, self._problem.sign * result.bound)
        elif result.status == "infeasible":
            self._archive.add_bound(task.limit, math.inf)
            self._reasons = result.reasons if task.limit == math.inf else ()
        elif result.bound is not None:
            self._archive.add_bound(task.limit, self._problem.sign * result.bound)

    def _admit(self, solution: Any) -> float:
        """Check it on the original instance. Gives its measure."""
        cost, violations = self._problem.entry.call(self._problem.evaluate, solution)
        if violations:
            raise PluginError(
                f"{self._owner.label} gave an instance for {self._name} with a solution that the "
                f"original does not allow: {violations[0]}"
            )
        self._archive.add(Member(value := self._offered.value_of(solution), cost, solution))
        return value

    def front(self, stopped_by: str) -> Front:
        archive, measure, members = self._archive, self._measure, self._archive.distinct()
        kept = spread([each[:2] for each in members], self._points or len(members))
        status: Status = "feasible" if members else "unknown"
        if archive.is_complete() and len(kept) == len(members):
            status = "optimal" if members else "infeasible"
        return Front(
            status=status,
            against=self._name,
            unit=measure.unit,
            objective_unit=measure.objective_unit,
            maximise=self._problem.maximise,
            resolution=archive.resolution,
            seconds=self._elapsed,
            runs=self._runs,
            seed=self._first.seed,
            workers=self._first.workers,
            problem=self._config.problem,
            stopped_by=stopped_by,
            reasons=self._reasons,
            notes=(measure.note,) if measure.note else (),
            points=tuple(self._point(members[at]) for at in kept),
            config=self._config.to_dict(),
            versions=self._versions,
        )

    def _point(self, member: Member) -> Point:
        problem, word = self._problem, self._measure.word
        bound = min(self._archive.bound(member.measure), member.cost)
        return Point(
            measure=member.measure,
            objective=problem.objective(member.cost),
            bound=problem.objective(bound) if bound > -math.inf else None,
            status="optimal" if self._archive.is_optimal(member) else "feasible",
            words=str(self._owner.call(word, member.measure)) if word else "",
            solution=member.solution,
            solution_data=problem.encode(member.solution),
        )


def _move_by_move(config: Config, registry: Registry) -> Config:
    """A search over neighbourhoods would run far past a limit, so the engine judges each move."""
    if not config.search.neighbourhoods:
        return config
    entries = [registry.find(name, config.problem) for name in config.search.operators]
    own = [
        entry.name
        for entry in entries
        if "operator" in entry.roles and not hasattr(entry.cls, "use_neighbourhoods")
    ]
    overrides = {
        "search.operators": own,
        "search.perturbation": list(dict.fromkeys([*config.search.perturbation, RANDOM_MOVES])),
        f"plugin.{RANDOM_MOVES}.least": 1,
        f"plugin.{RANDOM_MOVES}.most": 2,
    }
    return load_config(config, overrides=overrides, plugins=registry)
