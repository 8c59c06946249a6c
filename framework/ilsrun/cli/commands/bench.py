"""`ilsrun bench`."""

from pathlib import Path
from typing import Annotated

import typer

from ilsrun.cli import exit_codes, options
from ilsrun.cli.console import print_line


def command(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.toml", help="What to run.")],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The experiment's folder.")],
    processes: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Runs at a time. Default and most: the cores."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Do the failed runs again too.")
    ] = False,
    plugin: options.PluginFiles = None,
) -> None:
    """Run instances x configurations x seeds; again, only what is missing."""
    from ilsrun.experiments.runner import run_plan
    from ilsrun.experiments.store import TABLE

    failed = run_plan(
        plan,
        output,
        processes=processes,
        scheduler=scheduler,
        retry_failed=retry_failed,
        plugins=plugin or (),
    )
    print_line(f"The results are in {output / TABLE}. Next: ilsrun compare {output}")
    if failed:
        print_line(f"{failed} run(s) failed; --retry-failed does them again", stderr=True)
        raise typer.Exit(exit_codes.FAILURE)
