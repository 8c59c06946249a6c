"""`ilsrun check`."""

import math

import typer

import ilsrun
from ilsrun.cli import exit_codes, options
from ilsrun.cli.console import format_cost, print_facts, print_json, print_line


def command(
    files: options.Files,
    solution: options.SolutionFile,
    plugin: options.PluginFiles = None,
    as_json: options.AsJson = False,
) -> None:
    """Give a solution's cost and list every violation."""
    registry = ilsrun.Registry(plugin or ())
    instance = ilsrun.read(*files, plugins=registry)
    candidate = ilsrun.read_solution(instance, solution, plugins=registry)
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
        )
    else:
        facts = ilsrun.describe(instance, candidate, plugins=registry) if verdict.feasible else {}
        print_facts({"status": status, "objective": format_cost(cost), **facts})
        for violation in verdict.violations:
            print_line(f"- {violation}")
    raise typer.Exit(exit_codes.OK if verdict.feasible else exit_codes.FAILURE)
