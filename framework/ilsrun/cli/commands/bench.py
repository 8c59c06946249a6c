"""`ilsrun bench`."""

import typer

from ilsrun.cli import exit_codes, options
from ilsrun.cli.console import print_line, print_message
from ilsrun.support.text import printable


def command(
    plan: options.PlanPath,
    output: options.ExperimentFolder,
    processes: options.Processes = None,
    scheduler: options.Scheduler = None,
    retry_failed: options.RetryFailed = False,
    plugin: options.PluginFiles = None,
) -> None:
    """Run instances x configurations x seeds; again, only what is missing."""
    from ilsrun.experiments.bench import run_plan
    from ilsrun.experiments.runner import RunOptions
    from ilsrun.experiments.store import TABLE

    failed = run_plan(plan, output, plugin or (), RunOptions(processes, scheduler, retry_failed))
    print_line(printable(f"The results are in {output / TABLE}. Next: ilsrun compare {output}"))
    if failed:
        print_message(f"{failed} run(s) failed; --retry-failed does them again")
        raise typer.Exit(exit_codes.FAILURE)
