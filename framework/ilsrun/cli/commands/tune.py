"""`ilsrun tune`."""

import textwrap
from typing import TYPE_CHECKING

import typer

from ilsrun.cli import exit_codes, options
from ilsrun.cli.console import print_facts, print_json, print_line, print_table
from ilsrun.support.formatting import format_cost
from ilsrun.support.text import printable

if TYPE_CHECKING:
    from ilsrun.experiments.tuning.findings import Findings


def command(
    plan: options.PlanPath,
    output: options.ExperimentFolder,
    processes: options.Processes = None,
    scheduler: options.Scheduler = None,
    retry_failed: options.RetryFailed = False,
    plugin: options.PluginFiles = None,
    as_json: options.AsJson = False,
) -> None:
    """Search for a better configuration, and judge it on held-out instances."""
    import attrs

    from ilsrun.experiments.runner import RunOptions
    from ilsrun.experiments.tuning.tune import BEST_CONFIG, tune

    findings = tune(plan, output, plugin or (), RunOptions(processes, scheduler, retry_failed))
    if as_json:
        print_json(attrs.asdict(findings) | {"conclusion": findings.conclusion()})
    else:
        print_line(stderr=True)
        _print_findings(findings)
        print_line(
            printable(f"The best trial's configuration, for --config: {output / BEST_CONFIG}")
        )
    if not findings.is_solved:
        raise typer.Exit(exit_codes.FAILURE if findings.all_failed else exit_codes.NOT_FOUND)


def _print_findings(findings: "Findings") -> None:
    from ilsrun.experiments.configurations import show_value

    rows = [
        [key, show_value(value), show_value(findings.best_values[key])]
        for key, value in findings.start_values.items()
    ]
    dropped = f"{findings.dropped} dropped early"
    facts = {"best": f"trial {findings.best_trial} of {findings.trials} ({dropped})"}
    if found := findings.judgement:
        if found.objectives:
            label = "mean objective (higher is better)" if findings.maximise else "mean cost"
            rows.append([label, *map(format_cost, found.objectives.values())])
        if any(found.unsolved.values()):
            rows.append(["runs with no solution", *map(str, found.unsolved.values())])
        kind = "held-out" if findings.held_out else "training"
        interval = (
            " (95% interval {:+.3%} to {:+.3%})".format(*found.interval) if found.interval else ""
        )
        facts |= {
            "judged on": f"{found.instances} {kind} instance(s) x "
            f"{len(findings.fresh_seeds)} fresh seeds",
            "record": f"{found.wins} win(s), {found.ties} tie(s), {found.losses} loss(es); "
            f"p = {found.p_value:.4f}",
            "improvement": f"{found.improvement:+.3%}{interval}",
        }
    print_table(["", "start", "best"], rows)
    print_line()
    print_facts(facts)
    print_line(f"\n{textwrap.fill(findings.conclusion(), 100)}")
