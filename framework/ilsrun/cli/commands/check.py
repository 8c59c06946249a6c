"""`ilsrun check`."""

import math

import typer

import ilsrun
from ilsrun.cli import exit_codes, options
from ilsrun.cli.console import print_facts, print_items, print_json, print_line
from ilsrun.support.formatting import format_cost


def command(
    context: typer.Context,
    files: options.Files,
    solution: options.SolutionFile,
    plugin: options.PluginFiles = None,
    as_json: options.AsJson = False,
) -> None:
    """Give a solution's cost and list every violation."""
    from ilsrun.api import figures_of, read_both

    registry = options.load_plugins(plugin)
    instance, candidate = read_both("load_solved", files, solution, registry, context.params)
    verdict = ilsrun.check(instance, candidate, plugins=registry)
    status = "feasible" if verdict.feasible else "infeasible"
    cost = float(verdict.cost) if math.isfinite(verdict.cost) else None
    if as_json:
        print_json(
            {
                "status": status,
                "feasible": verdict.feasible,
                "objective": cost,
                "violations": list(verdict.violations),
            }
            | figures_of(registry, instance, candidate if verdict.feasible else None)
        )
    else:
        print_facts({"status": status, "objective": format_cost(cost)})
        print_items(verdict.violations)
        if verdict.feasible and (facts := ilsrun.describe(instance, candidate, plugins=registry)):
            print_line()
            print_facts(facts)
    raise typer.Exit(exit_codes.OK if verdict.feasible else exit_codes.FAILURE)
