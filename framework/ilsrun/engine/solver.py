"""`solve` and `bound`: settle the options, then hand over to a crew of workers."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from ilsrun.config import DEFAULT_PRESET, Config, ConfigSource, load_config
from ilsrun.engine.crew import Crew
from ilsrun.errors import InputError, located
from ilsrun.files.schema import structure, unstructure
from ilsrun.plugins.registry import PluginSource, Registry
from ilsrun.result import Result

MAX_WORKERS = 256


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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
    debug: bool = False,
    plugins: PluginSource = (),
) -> Result:
    """Search for the cheapest solution of an instance.

    `iterations` without `time_limit` lifts the configuration's time limit. `workers` defaults to
    the available cores, or to one under an iteration limit, so that such a run repeats exactly.
    The result is never worse than a feasible `initial`; an infeasible one is repaired.

    Raises InputError before the search; PluginError or Interrupted, each with the `result` so
    far, during it.
    """
    registry = Registry.of(plugins)
    problem = registry.problem_of(instance).name
    resolved = load_config(
        config, problem=problem, overrides=overrides, disable=disable, plugins=registry
    )
    resolved = _with_limits(resolved, time_limit, iterations)
    if workers is None:
        workers = min(available_cores(), MAX_WORKERS) if resolved.stop.iterations is None else 1
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"expected 1 to {MAX_WORKERS}, got {workers}", place="workers")
    if seed < 0:
        raise InputError(f"expected 0 or more, got {seed}", place="seed")
    crew = Crew(instance, resolved, registry, seed=seed, workers=workers, debug=debug)
    return crew.work(initial, observers)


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
    return Crew(instance, resolved, registry, seed=0, workers=1, debug=False).work(None, ())


def _with_limits(config: Config, seconds: float | None, iterations: int | None) -> Config:
    limits = unstructure(config.stop)
    if iterations is not None:
        limits |= {"iterations": iterations, "seconds": None}
    if seconds is not None:
        limits["seconds"] = seconds
    with located(place="limits"):
        return attrs.evolve(config, stop=structure(limits, type(config.stop)))
