"""Conformance checks for plugin authors. Each raises AssertionError with what is wrong."""

import json
import pickle
from collections.abc import Iterable, Mapping
from enum import Enum
from functools import partial
from typing import Any

import attrs
import numpy as np

from ilsrun.config import ANNEALING, DESCENT, KEY_OF_ROLE, RANDOM_MOVES, Config, ConfigSource, Stop
from ilsrun.configuring.loading import load_config
from ilsrun.engine.setup import Setup
from ilsrun.engine.workers import Workers
from ilsrun.errors import PluginError
from ilsrun.plugins.discovery import Package
from ilsrun.plugins.entry import Entry
from ilsrun.plugins.functions import class_of
from ilsrun.plugins.problem import ProblemAdapter
from ilsrun.plugins.registry import ExtraPlugin, Registry
from ilsrun.roles import roles_of
from ilsrun.support.fingerprint import fingerprint

__all__ = ["check_part", "check_problem"]

DEADLINE_SECONDS = 0.2
PRICES_A_DESCENT = 1000
_IMMUTABLE = (str, bytes, int, float, frozenset, type(None), np.number, np.bool_, Enum)


def check_part(
    part: Any,
    instances: Iterable[Any],
    *,
    parameters: Mapping[str, Any] | None = None,
    config: ConfigSource = "default",
    iterations: int = 5,
    plugins: Iterable[ExtraPlugin] = (),
) -> None:
    """Run a part in each of its roles on each instance, in short searches under `--debug`.

    The part is a class, a function, or the name of one that is installed or in `plugins`. It must
    keep solutions feasible, report true costs and bounds, leave the instance alone, repeat under
    a seed and stop at the time limit. `config` supplies the parts in the other roles.

    Each move that a neighbourhood prices is also made on a copy and compared with `check`: exactly
    where the objective is a whole number, and else to one part in a million. That also finds a
    price that changes the solution, an `undo` that does not undo, and a finite price of an
    infeasible move. Outside `--debug`, any reported change may be off by one part in a million of
    the objective.
    """
    instances = list(instances)
    if not instances:
        raise AssertionError("give at least one instance")
    cls: Any = class_of(part)
    registry = Registry(plugins if isinstance(part, str) else [part, *plugins])
    if isinstance(part, str):
        cls = registry.find(part, registry.problem_of(instances[0]).name).cls
    played = {role for each in (cls, *getattr(cls, "stands_for", ())) for role in roles_of(each)}
    name, roles = cls.name, [role for role in KEY_OF_ROLE if role in played]
    if not roles:
        raise AssertionError(f"{cls.__name__} plays no role in the search")
    for role in roles:
        if role == "neighbourhood":
            _check_neighbourhood(name, instances, parameters or {}, config, iterations, registry)
            continue
        calls = kept = 0
        for instance in instances:
            own = _config_with(name, role, parameters or {}, config, instance, registry)
            counted = attrs.evolve(own, stop=Stop(iterations=iterations))
            first = _repeated_run(
                instance,
                counted,
                registry,
                f"{role} {name!r} does not repeat under a seed: draw from run.rng, and when "
                "run.repeatable is true, budget by counting, not by the clock",
            )
            short = first.statistics_of(name, role)
            calls += short.calls
            timed = attrs.evolve(own, stop=Stop(seconds=DEADLINE_SECONDS))
            longer = _audited_run(instance, timed, registry).statistics_of(name, role)
            kept += sum(row.calls - row.counters.get("infeasible", 0) for row in (short, longer))
        if not calls:
            raise AssertionError(f"{role} {name!r} was never called on these instances")
        if role == "perturbation" and not kept:
            raise AssertionError(f"{name!r} never left a feasible solution, and nothing repairs it")


def _check_neighbourhood(
    name: str,
    instances: list[Any],
    parameters: Mapping[str, Any],
    config: ConfigSource,
    iterations: int,
    registry: Registry,
) -> None:
    """Random moves and descents try proposed and enumerated moves, uphill and downhill."""
    search = {
        "search.operators": [DESCENT],
        "search.descent": "chain",
        "search.perturbation": [RANDOM_MOVES],
        f"plugin.{DESCENT}.untimed_steps": PRICES_A_DESCENT,
    }
    made = 0
    for instance in instances:
        own = _config_with(name, "neighbourhood", parameters, config, instance, registry)
        counted = attrs.evolve(
            load_config(own, overrides=search, plugins=registry), stop=Stop(iterations=iterations)
        )
        fault = f"neighbourhood {name!r} does not repeat under a seed: draw from `rng`"
        first = _repeated_run(instance, counted, registry, fault)
        for part, role in (DESCENT, "operator"), (RANDOM_MOVES, "perturbation"):
            made += first.statistics_of(part, role).counters.get(f"{name} made", 0)
    if not made:
        raise AssertionError(f"neighbourhood {name!r} has no feasible move on these instances")


def _config_with(
    name: str,
    role: str,
    parameters: Mapping[str, Any],
    config: ConfigSource,
    instance: Any,
    registry: Registry,
) -> Config:
    problem = registry.problem_of(instance).name
    search = load_config(config, problem=problem, plugins=registry).search
    # A proof would end the run before the part has had its turn.
    overrides: dict[str, Any] = {"search.bounds": [], f"search.{KEY_OF_ROLE[role]}": name}
    if role not in ("operator", "bound", "descent"):
        overrides["search.operators"] = []
    elif ANNEALING in search.operators:
        # Under `debug`, each of its steps costs several calls of `check`.
        overrides[f"plugin.{ANNEALING}.untimed_steps"] = PRICES_A_DESCENT
    if role == "selection":
        overrides["search.perturbation"] = list(search.perturbation) * 2
    overrides |= {f"plugin.{name}.{key}": value for key, value in parameters.items()}
    return load_config(config, problem=problem, overrides=overrides, plugins=registry)


def _audited_run(instance: Any, config: Config, registry: Registry) -> Workers:
    workers = Workers(Setup(instance, config, registry, seed=1, workers=1, debug=True))
    try:
        workers.run()
    except PluginError as error:
        raise AssertionError(str(error)) from error
    return workers


def _repeated_run(instance: Any, config: Config, registry: Registry, fault: str) -> Workers:
    first, second = (_audited_run(instance, config, registry) for _ in range(2))
    if first.transcript != second.transcript:
        raise AssertionError(fault)
    return first


def check_problem(problem: Any, instance: Any, solution: Any) -> None:
    """Check a problem's methods, or their defaults, on an instance and a feasible solution."""
    entry = Entry.of(problem, Package(problem.__module__))
    adapter, before = ProblemAdapter(entry, instance), fingerprint((instance, solution))
    cost, violations = adapter.evaluate(solution)
    copy = adapter.copy(solution)
    decoded = adapter.decode(json.loads(json.dumps(adapter.encode(solution))))
    other_instance, unpickled = pickle.loads(pickle.dumps((instance, solution)))
    unpickled_cost = ProblemAdapter(entry, other_instance).evaluate(unpickled)[0]
    shares = _shares_state(instance, solution, copy)
    for holds, fault in [
        (not violations, f"finds the given solution infeasible: {violations}"),
        (fingerprint((instance, solution)) == before, "changes the instance or the solution"),
        (not shares, "makes copies that share state with the original"),
        (adapter.evaluate(copy)[0] == cost, "makes copies that differ in cost"),
        (adapter.evaluate(decoded)[0] == cost, "does not decode what it has encoded"),
        (unpickled_cost == cost, "has instances or solutions that pickling changes"),
    ]:
        if not holds:
            raise AssertionError(f"{problem.__name__} {fault}")


def _shares_state(instance: Any, original: Any, copy: Any) -> bool:
    if original is instance or isinstance(original, _IMMUTABLE):
        return False
    if isinstance(original, np.ndarray):
        return bool(original.flags.writeable and np.shares_memory(original, copy))
    if original is copy and not isinstance(original, tuple):
        return True
    return any(map(partial(_shares_state, instance), _contents(original), _contents(copy)))


def _contents(value: Any) -> Iterable[Any]:
    if attrs.has(type(value)):
        return attrs.astuple(value, recurse=False)
    if isinstance(value, list | tuple):
        return value
    return (value if isinstance(value, dict) else getattr(value, "__dict__", {})).values()
