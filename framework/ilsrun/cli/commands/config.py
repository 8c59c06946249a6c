"""`ilsrun config`."""

from typing import Annotated

import typer

import ilsrun
from ilsrun.cli import options
from ilsrun.cli.console import print_line


def command(
    source: Annotated[
        str, typer.Argument(metavar="[NAME|FILE]", help="A preset or a TOML file.")
    ] = "default",
    problem: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose preset, if several problems have it.")
    ] = None,
    disable: options.Disabled = None,
    settings: options.Settings = None,
    plugin: options.PluginFiles = None,
) -> None:
    """Print a configuration as TOML, with every default spelled out."""
    registry = options.load_plugins(plugin)
    if problem is None and source == "default":
        # Whoever loads a problem from a file means that one.
        given = [e.name for e in registry.serving(None, "problem") if e.package.version is None]
        problem = given[0] if given else None
    config = ilsrun.load_config(
        source,
        problem=problem,
        overrides=options.parse_settings(settings),
        disable=disable or (),
        plugins=registry,
    )
    print_line(
        f"# Presets for {config.problem}: {', '.join(registry.preset_names(config.problem))}"
    )
    print_line(config.to_toml().rstrip())
