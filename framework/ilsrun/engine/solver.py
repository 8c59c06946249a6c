"""`solve` and `bound`: settle the set-up, then hand it to the workers."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs

from ilsrun.config import DEFAULT_PRESET, Config, ConfigSource, load_config
from ilsrun.engine.setup import Setup
from ilsrun.engine.workers import Workers
from ilsrun.errors import InputError, located
from ilsrun.files.schema import structure, unstructure
from ilsrun.plugins.registry import PluginSource, Registry
from ilsrun.result import Result
from ilsrun.run import Run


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
        resolved.search, constructors=(), operators=(), perturbation=(), repair=()
    )
    resolved = _with_limits(attrs.evolve(resolved, search=search), time_limit, None)
    return Workers(Setup(instance, resolved, registry, workers=1)).run()


def _with_limits(config: Config, seconds: float | None, iterations: int | None) -> Config:
    limits = unstructure(config.stop)
    if iterations is not None:
        limits |= {"iterations": iterations, "seconds": None}
    if seconds is not None:
        limits["seconds"] = seconds
    with located(place="limits"):
        return attrs.evolve(config, stop=structure(limits, type(config.stop)))
