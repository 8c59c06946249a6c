"""`ilsrun bound`."""

import typer

import ilsrun
from ilsrun.cli import exit_codes, options
from ilsrun.cli.console import print_facts, print_items, print_json, print_line
from ilsrun.support.formatting import format_cost


def command(
    files: options.Files,
    config: options.ConfigName = "default",
    time_limit: options.TimeLimit = None,
    settings: options.Settings = None,
    plugin: options.PluginFiles = None,
    as_json: options.AsJson = False,
) -> None:
    """Prove a cost that no solution can beat."""
    registry = options.load_plugins(plugin)
    result = ilsrun.bound(
        ilsrun.read(*files, plugins=registry),
        config,
        time_limit=time_limit,
        overrides=options.parse_settings(settings),
        plugins=registry,
    )
    if as_json:
        print_json(result.to_dict())
    elif result.reasons:
        print_line("No solution exists:")
        print_items(result.reasons)
    else:
        met = " (met by a solution, so optimal)" if result.status == "optimal" else ""
        print_facts({"bound": format_cost(result.bound) + met, "time": f"{result.seconds:.2f} s"})
    if result.status == "infeasible":
        raise typer.Exit(exit_codes.INFEASIBLE)
    raise typer.Exit(exit_codes.NOT_FOUND if result.bound is None else exit_codes.OK)
