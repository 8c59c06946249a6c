"""Checking a configuration's names and parameters against the registry."""

import attrs

from ilsrun.config import DESCENT, ESSENTIAL_ROLES, RANDOM_SOLUTION, Config, Table
from ilsrun.configuring.groups import group_table
from ilsrun.errors import InputError, located, unknown_name
from ilsrun.files.schema import structure, unstructure
from ilsrun.plugins.entry import Entry
from ilsrun.plugins.registry import Registry


def validated(table: Table, problem: str, registry: Registry) -> Config:
    """Check every name and parameter, and spell out the parameters left at their defaults."""
    config = structure(table, Config)
    with located(place="problem"):
        registry.find(config.problem, None, "problem")
        if config.problem != problem:
            raise InputError(f"this is a configuration for {config.problem}, not for {problem}")
    for key, role, name in config.search.parts():
        with located(place=f"search.{key}"):
            registry.find(name, problem, role)
    named: dict[str, Entry] = {}
    listed = [name for _, _, name in config.search.parts()]
    # A neighbourhood among the operators is searched by the general descent.
    if any(
        "operator" not in registry.find(name, problem).roles for name in config.search.operators
    ):
        listed.append(DESCENT)
    for name in [*listed, *config.plugin]:
        with located(place=f"plugin.{name}"):
            entry = registry.find(name, problem)
        named |= {each.name: each for each in (entry, *entry.members)}
    resolved = {name: _spelled_out(entry, config) for name, entry in named.items()}
    for name, parameters in resolved.items():
        _check_named_parts(named[name], parameters, config, registry)
    resolved |= {
        name: group_table(entry, resolved) for name, entry in named.items() if entry.members
    }
    return attrs.evolve(config, plugin={name: own for name, own in resolved.items() if own})


def _check_named_parts(entry: Entry, parameters: Table, config: Config, registry: Registry) -> None:
    """The two parameters whose values are names of other parts."""
    with located(place=f"plugin.{entry.name}.yields_to"):
        for other in parameters.get("yields_to", ()):
            if registry.find(other, config.problem).members:
                raise InputError(f"{other!r} is a group; name its members")
    if hasattr(entry.cls, "use_neighbourhoods"):
        for other in parameters.get("neighbourhoods", ()):
            if other not in config.search.neighbourhoods:
                raise InputError(
                    f"{other!r} is not listed in search.neighbourhoods",
                    place=f"plugin.{entry.name}.neighbourhoods",
                )


def _spelled_out(entry: Entry, config: Config) -> Table:
    place, given = f"plugin.{entry.name}", config.plugin.get(entry.name, {})
    keys = ["enabled", *entry.keys]
    for key in given:
        if key not in keys:
            raise InputError(unknown_name("key", key, keys), place=place)
    if entry.members:
        return {}
    parameters = unstructure(structure(config.parameters(entry.name), entry.cls, place))
    if not structure(given.get("enabled", True), bool, f"{place}.enabled"):
        parameters["enabled"] = False
    return parameters


def check_roles_filled(config: Config, registry: Registry) -> None:
    filled = {role for _, role, name in config.search.parts() if config.enabled(name)}
    if "constructor" not in filled:
        problem = config.problem
        names = {entry.name for entry in registry.serving(problem, "constructor")}
        if names <= {RANDOM_SOLUTION} and (bases := registry.base_problems(problem)):
            raise registry.made_for_others("the installed constructors serve", problem, bases)
        raise InputError("at least one constructor must be enabled", place="search.constructors")
    for role in ESSENTIAL_ROLES:
        if role not in filled:
            raise InputError(
                "the search cannot do without this part; choose another instead of disabling it",
                place=f"search.{role}",
            )
