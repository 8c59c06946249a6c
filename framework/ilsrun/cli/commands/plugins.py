"""`ilsrun plugins`."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ilsrun.cli import options
from ilsrun.cli.console import print_facts, print_json, print_line, print_table
from ilsrun.errors import unknown_name

if TYPE_CHECKING:
    from ilsrun.plugins.entry import Entry


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Show this part in full.")
    ] = None,
    plugin: options.PluginFiles = None,
    as_json: options.AsJson = False,
) -> None:
    """List the parts and rules that the installed plugins offer."""
    from ilsrun.roles import ROLE_METHODS

    registry = options.load_plugins(plugin)
    entries = [entry for entry in registry.entries if name in (None, entry.name)]
    rules = [entry for entry in registry.rules() if name in (None, entry.name)]
    if name and not entries + rules:
        raise registry.missing(unknown_name("part", name, (e.name for e in registry.entries)))
    # Looking each part up brings a clash of names to light.
    for entry in entries:
        registry.find(entry.name, entry.problem)
    entries.sort(key=lambda entry: (entry.problem or "", list(ROLE_METHODS).index(entry.roles[0])))
    parts = [_describe(entry) for entry in entries + rules]
    if as_json:
        print_json(parts)
    elif name:
        for part in parts:
            _print_in_full(part)
    else:
        print_table(
            ["name", "roles", "problem", "package", "summary"],
            [[part["name"], *_facts(part).values(), part["doc"].split("\n")[0]] for part in parts],
        )


def _defaults(entry: "Entry") -> dict[str, Any]:
    import attrs

    from ilsrun.files.schema import unstructure

    if entry.members:
        targets = ((key, *entry.targets(key)[0]) for key in entry.keys)
        return {key: _defaults(member)[own] for key, member, own in targets}
    fields = [field for field in attrs.fields(entry.cls) if field.init]
    required = [field.alias for field in fields if field.default is attrs.NOTHING]
    if required:
        return {f.alias: None if f.alias in required else f.default for f in fields}
    return unstructure(entry.cls())


def _describe(entry: "Entry") -> dict[str, Any]:
    return {
        "name": entry.name,
        "roles": list(entry.roles),
        "problem": entry.problem,
        "package": entry.package.name,
        "doc": entry.doc,
        "parameters": json.loads(json.dumps(_defaults(entry), default=str), parse_constant=str),
        "stands_for": [member.name for member in entry.members],
    }


def _facts(part: dict[str, Any]) -> dict[str, str]:
    return {
        "roles": ", ".join(part["roles"]),
        "problem": part["problem"] or "any",
        "package": part["package"],
    }


def _print_in_full(part: dict[str, Any]) -> None:
    members = {"stands for": ", ".join(part["stands_for"])} if part["stands_for"] else {}
    print_facts({"name": part["name"], **_facts(part), **members})
    print_line(f"\n{part['doc']}\n")
    if part["parameters"]:
        table = "rules" if part["roles"] == ["rule"] else "plugin"
        print_line(f"[{table}.{part['name']}]")
        for key, value in part["parameters"].items():
            print_line(f"{key} = {json.dumps(False if value is None else value)}")
