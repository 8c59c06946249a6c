"""`ilsrun inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from ilsrun_plant.common.commands import AsJson, PluginFiles


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="A plant file or another instance, or single tables."
        ),
    ],
    key: Annotated[
        str | None,
        typer.Option(
            "--as", metavar="KEY", help="Read single tables as buy, solar, jobs, profile, ..."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="A key for single tables, such as column=PUN."
        ),
    ] = None,
    timezone: Annotated[
        str, typer.Option(metavar="ZONE", help="The plant's time zone, for single tables.")
    ] = "UTC",
    plugin: PluginFiles = None,
    as_json: AsJson = False,
) -> None:
    """Show how each file is understood, and what decided that. Solves nothing.

    Values are in the plant's time, after `scale` and `add`. Of a list, it shows the columns used
    and unused, and the first 30 entries. If a file is refused, it shows what it had understood,
    then the error, and exits with 2.

    JSON has `version`, `series`, `tables`, `instance`, `warnings`, `notes`, `error` and `proposal`.
    A series has each decision by name, the reasons in `decided_by`, and `first_values`. A table has
    `used`, `unused` and `understood`, with up to 1,000 jobs.
    """
    from ilsrun import InputError, Registry
    from ilsrun.kit import print_json
    from ilsrun_plant.common.findings import Findings
    from ilsrun_plant.loading.inspection import (
        as_data,
        inspect_files,
        print_findings,
        print_proposal,
        proposed_keys,
    )

    findings, facts, failure = Findings(), {}, None
    try:
        facts = inspect_files(
            files, findings, key, settings or [], timezone, Registry(plugin or ())
        )
    except InputError as error:
        # What was understood before the error is what helps to put it right.
        failure = error
    proposal = proposed_keys(findings, failure)
    if as_json:
        print_json(
            as_data(findings, facts) | {"error": failure and str(failure), "proposal": proposal}
        )
    else:
        print_findings(findings, facts)
        if proposal:
            print_proposal(proposal)
    if failure:
        raise failure
