"""Groups: one name and one table of parameters for several parts."""

from collections.abc import Mapping
from typing import Any

import attrs

from ilsrun.config import KEY_OF_ROLE, Config, Table
from ilsrun.configuring.layers import merge
from ilsrun.errors import InputError, located
from ilsrun.files.schema import structure
from ilsrun.plugins.entry import Entry
from ilsrun.plugins.registry import Registry


def without_groups(config: Config, registry: Registry) -> Config:
    """The same configuration, with each group replaced by its members."""
    lists = {
        key: tuple(
            entry.name
            for name in names
            for entry in registry.find(name, config.problem).playing(role)
        )
        for role, key in KEY_OF_ROLE.items()
        if isinstance(names := getattr(config.search, key), tuple)
    }
    groups = _groups(config.problem, registry)
    tables = with_group_keys_copied(config.plugin, config.problem, registry)
    return attrs.evolve(
        config,
        search=attrs.evolve(config.search, **lists),  # type: ignore[arg-type]
        plugin={name: table for name, table in tables.items() if name not in groups},
    )


def _groups(problem: str, registry: Registry) -> dict[str, Entry]:
    return {entry.name: entry for entry in registry.serving(problem) if entry.members}


def with_group_keys_copied(tables: Mapping[str, Any], problem: str, registry: Registry) -> Table:
    """With the keys of groups copied to their members, unless those have them already."""
    copied: Table = {}
    for name, group in _groups(problem, registry).items():
        if not isinstance(table := tables.get(name), Mapping):
            continue
        for key, value in table.items():
            if key not in ["enabled", *group.keys]:
                continue
            for member, own in group.targets(key):
                # Checked here, so that an error names the table that the user wrote.
                with located(place=f"plugin.{name}.{key}"):
                    _check_value(member, own, value)
                copied.setdefault(member.name, {})[own] = value
    return merge(copied, tables)


def _check_value(entry: Entry, key: str, value: Any) -> None:
    try:
        if key == "enabled":
            structure(value, bool)
        else:
            structure({key: value}, entry.cls)
    except InputError as error:
        raise InputError(error.cause) from None


def group_table(group: Entry, resolved: dict[str, Table]) -> Table:
    """A group's table: the values on which its members agree, taken out of their own tables.

    Each value then stands once, so that it can be edited in a stored configuration.
    """
    table: Table = {}
    for key in group.keys:
        tables = [(resolved[member.name], own) for member, own in group.targets(key)]
        values = [each[own] for each, own in tables]
        if values and all(value == values[0] for value in values):
            table[key] = values[0]
            for each, own in tables:
                del each[own]
    if all("enabled" in resolved[member.name] for member in group.members):
        table["enabled"] = False
    return table
