"""`front`: its arguments, and what it raises."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import attrs

from ilsrun.config import DEFAULT_PRESET, ConfigSource
from ilsrun.configuring.loading import load_config
from ilsrun.engine.setup import Setup
from ilsrun.engine.solver import UNTIMED_SECONDS
from ilsrun.errors import InputError, Interrupted, PluginError
from ilsrun.files.schema import structure
from ilsrun.fronts.front import Front
from ilsrun.fronts.search import FrontSearch
from ilsrun.plugins.problem import ProblemAdapter
from ilsrun.plugins.registry import PluginSource, Registry

# A problem may have a preset of this name, for many short runs.
FRONT_PRESET = "front"


def front(
    instance: Any,
    against: str,
    config: ConfigSource | None = None,
    *,
    time_limit: float | None = None,
    points: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    disable: Iterable[str] = (),
    overrides: Mapping[str, Any] | None = None,
    debug: bool = False,
    plugins: PluginSource = (),
) -> Front:
    """The solutions that trade the objective against the problem's measure of that name.

    `time_limit` is the total, and defaults to the configuration's. That defaults to the problem's
    preset `front` if it has one. With `points`, the time goes to that many, well spread.

    Raises InputError before the search; PluginError or Interrupted, each with the front so far as
    its `result`, during it.
    """
    registry = Registry.of(plugins)
    problem = ProblemAdapter.of(instance, registry)
    name = problem.entry.name
    if config is None:
        config = FRONT_PRESET if FRONT_PRESET in registry.preset_names(name) else DEFAULT_PRESET
    resolved = load_config(
        config, problem=name, overrides=overrides, disable=disable, plugins=registry
    )
    if time_limit is None:
        time_limit = UNTIMED_SECONDS if (own := resolved.stop.least_seconds) is None else own
    else:
        resolved = attrs.evolve(resolved, stop=attrs.evolve(resolved.stop, cpu_seconds=None))
    if not 0 < structure(time_limit, float, "time_limit") < math.inf:
        raise InputError(f"expected more than 0, got {time_limit:g}", place="time_limit")
    if points is not None and structure(points, int, "points") < 2:
        raise InputError(f"expected 2 or more, got {points}", place="points")
    # Like `default`, the preset lists parts for all kinds of instance, so refusals are expected.
    is_quiet = isinstance(config, str) and config == FRONT_PRESET and not debug
    set_up = partial(Setup, registry=registry, workers=workers, debug=debug, is_quiet=is_quiet)
    search = FrontSearch(problem, against, resolved, registry, set_up, seed, time_limit, points)
    try:
        return search.front(search.run())
    except KeyboardInterrupt:
        raise Interrupted(search.front("interrupt")) from None
    except PluginError as error:
        error.result = search.front("error")
        raise
