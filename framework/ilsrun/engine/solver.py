"""`solve`, `bound` and `explain`: settle the set-up, then hand it to the workers."""

from collections.abc import Callable, Iterable, Mapping
from time import perf_counter
from typing import Any

import attrs

from ilsrun.config import DEFAULT_PRESET, Config, ConfigSource, Stop
from ilsrun.configuring.loading import load_config
from ilsrun.engine.outcome import with_explanation, with_late_solution
from ilsrun.engine.setup import Setup
from ilsrun.engine.workers import Workers
from ilsrun.errors import InputError, Interrupted, PluginError, located
from ilsrun.files.schema import structure, unstructure
from ilsrun.plugins.problem import ProblemAdapter
from ilsrun.plugins.registry import PluginSource, Registry
from ilsrun.result import Explanation, Remedy, Result
from ilsrun.run import Run
from ilsrun.support.log import log

# What `explain` may take, as a share of the run's time limit: without a solution, and with one.
UNSOLVED_SHARE, SOLVED_SHARE = 0.5, 0.1
# Stands for the time limit of a run that had none.
UNTIMED_SECONDS = 30.0
# A trial that takes longer than this to begin is compiling or loading, which is off the clock.
SETUP_SECONDS = 0.2


def solve(
    instance: Any,
    config: ConfigSource = DEFAULT_PRESET,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    disable: Iterable[str] = (),
    overrides: Mapping[str, Any] | None = None,
    initial: Any = None,
    observers: Iterable[Any] = (),
    stop_when: Callable[[Run], object] | None = None,
    debug: bool = False,
    plugins: PluginSource = (),
) -> Result:
    """Search for the best solution of an instance.

    `iterations` without `time_limit` lifts the configuration's time limit. `workers` defaults to
    the available cores, or to one under an iteration limit, so that such a run repeats exactly.
    The result is never worse than a feasible `initial`; an infeasible one is repaired.

    A function among `observers` is called with the Run on each new best. `stop_when(run)` is asked
    after each iteration and new best, and ten times a second; a true answer ends the run.

    Raises InputError before the search; PluginError or Interrupted, each with the `result` so
    far, during it.
    """
    registry = Registry.of(plugins)
    problem = registry.problem_of(instance).name
    resolved = load_config(
        config, problem=problem, overrides=overrides, disable=disable, plugins=registry
    )
    resolved = _with_limits(resolved, time_limit, iterations)
    setup = Setup(instance, resolved, registry, seed=seed, workers=workers, debug=debug)
    return Workers(setup, initial, observers, stop_when).run()


def bound(
    instance: Any,
    config: ConfigSource = DEFAULT_PRESET,
    *,
    time_limit: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: PluginSource = (),
) -> Result:
    """Run only the configuration's bound parts. They may prove more than a bound."""
    registry = Registry.of(plugins)
    problem = registry.problem_of(instance).name
    resolved = load_config(config, problem=problem, overrides=overrides, plugins=registry)
    if not any(map(resolved.enabled, resolved.search.bounds)):
        raise InputError("this configuration has no bound part", place="search.bounds")
    search = attrs.evolve(
        resolved.search,
        constructors=(),
        operators=(),
        perturbation=(),
        repair=(),
        neighbourhoods=(),
    )
    resolved = _with_limits(attrs.evolve(resolved, search=search), time_limit, None)
    return Workers(Setup(instance, resolved, registry, workers=1)).run()


def explain(
    instance: Any,
    result: Result,
    *,
    time_limit: float | None = None,
    best_effort: bool = False,
    plugins: PluginSource = (),
) -> Result:
    """The result with an `explanation` from further runs, if the problem has one to give.

    Without a solution it says what collides and which changes would do, and `best_effort` adds a
    solution that breaks rules. The status changes if a solution or a proof turns up, but only
    after a run of the default preset without an iteration limit.
    `time_limit` defaults to half of the run's, or a tenth if the run found a solution.

    Raises PluginError or Interrupted, each with the `result` so far.
    """
    registry = Registry.of(plugins)
    problem = ProblemAdapter.of(instance, registry)
    is_solved = result.objective is not None
    if time_limit is None:
        stop = result.config.get("stop", {})
        limit = Stop(stop.get("seconds"), cpu_seconds=stop.get("cpu_seconds")).least_seconds
        share = SOLVED_SHARE if is_solved else UNSOLVED_SHARE
        time_limit = share * (UNTIMED_SECONDS if limit is None else limit)
    if structure(time_limit, float, "time_limit") < 0:
        raise InputError(f"expected 0 or more, got {time_limit:g}", place="time_limit")
    if not (time_limit and problem.has("explain_result")):
        return result
    if not is_solved:
        log(f"No solution. Looking for a change that gives one, for up to {time_limit:.3g} s.")
    elif result.solution is None:
        result = attrs.evolve(result, solution=problem.decode(result.solution_data))
    trials = _Trials(problem, result, registry, time_limit, best_effort)
    try:
        if (explanation := problem.ask("explain_result", result, trials)) is not None:
            trials.offer(explanation)
    except KeyboardInterrupt:
        raise Interrupted(trials.result) from None
    except PluginError as error:
        error.result = trials.result
        raise
    return trials.result


class _Trials:
    """See `roles.Trials`. `result` holds all that has been handed in."""

    def __init__(
        self,
        problem: ProblemAdapter,
        result: Result,
        registry: Registry,
        seconds: float,
        wants_best_effort: bool,
    ) -> None:
        self.result = result
        self.wants_best_effort = wants_best_effort
        self._problem, self._registry, self._seconds = problem, registry, seconds
        self._seed, self._began, self._searched = result.seed, perf_counter(), result.seconds
        self._cpu_seconds = result.cpu_seconds or 0.0

    @property
    def _elapsed(self) -> float:
        return perf_counter() - self._began

    @property
    def remaining(self) -> float:
        return max(0.0, self._seconds - self._elapsed)

    def solve(
        self,
        instance: Any,
        seconds: float,
        /,
        *,
        initial: Any = None,
        disable: Iterable[str] = (),
        overrides: Mapping[str, Any] | None = None,
    ) -> Result:
        called, registry, self._seed = perf_counter(), self._registry, self._seed + 1
        config = load_config(
            problem=self.result.problem, overrides=overrides, disable=disable, plugins=registry
        )
        config = _with_limits(config, min(seconds, self.remaining), None)
        setup = Setup(
            instance, config, registry, seed=self._seed, workers=self.result.workers, is_quiet=True
        )
        result = Workers(setup, initial).run()
        self._cpu_seconds += result.cpu_seconds or 0.0
        self._began += max(0.0, perf_counter() - called - result.seconds - SETUP_SECONDS)
        return result

    def offer(self, explanation: Explanation, /) -> None:
        explanation = attrs.evolve(explanation, seconds=self._elapsed)
        if not self.wants_best_effort:
            explanation = attrs.evolve(explanation, best_effort=None)
        self.result = with_explanation(self.result, explanation, self._problem)

    def offer_solution(self, solution: Any, /) -> None:
        if self._may_change_status():
            seconds = self._searched + self._elapsed
            self.result = with_late_solution(
                self.result, solution, seconds, self._cpu_seconds, self._problem
            )
        else:
            summary = "No change, but a further search with the default preset"
            found = Remedy(
                summary=summary, is_least=True, instance=self._problem.instance, solution=solution
            )
            self.offer(Explanation(remedies=(found,)))

    def prove_infeasible(self, reason: str, /) -> None:
        if self.result.status == "unknown" and self._may_change_status():
            changes: dict[str, Any] = {"status": "infeasible", "bound": None, "reasons": (reason,)}
            self.result = attrs.evolve(self.result, **changes)

    def _may_change_status(self) -> bool:
        """Not where that would credit another configuration, or spoil a repeatable run."""
        config = self.result.config
        default = load_config(problem=self.result.problem, plugins=self._registry).to_dict()
        is_timed = config.get("stop", {}).get("iterations") is None
        return is_timed and config | {"stop": None} == default | {"stop": None}


def _with_limits(config: Config, seconds: float | None, iterations: int | None) -> Config:
    limits = unstructure(config.stop)
    if iterations is not None:
        limits |= {"iterations": iterations, "seconds": None}
    if seconds is not None:
        limits["seconds"] = seconds
    with located(place="limits"):
        return attrs.evolve(config, stop=structure(limits, type(config.stop)))
