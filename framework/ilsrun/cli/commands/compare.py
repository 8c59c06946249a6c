"""`ilsrun compare`."""

import math
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from ilsrun.cli import options
from ilsrun.cli.console import print_json, print_line, print_message, print_table
from ilsrun.errors import InputError
from ilsrun.support.text import printable


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that bench wrote.")],
    baseline: Annotated[
        str | None, typer.Option(metavar="CONFIG", help="Default: the plan's first.")
    ] = None,
    group_by: Annotated[
        list[str] | None,
        typer.Option(metavar="FEATURE", help="A size of the instances, or 'instance'. Repeatable."),
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Known results and bounds.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Also write tables (.md, .tex), figures (.pdf, .svg) or both (.html). Repeatable.",
        ),
    ] = None,
    figures: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each figure here, as PDF and as SVG."),
    ] = None,
    target: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT",
            help="For time-to-target plots: the deviation from the best known value to reach. "
            "Default: each instance's worst median.",
        ),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Compare an experiment's configurations, in tables, figures and tests."""
    import attrs

    from ilsrun.experiments import tables
    from ilsrun.experiments.comparison import compare
    from ilsrun.experiments.measures import Experiment
    from ilsrun.experiments.publishing import SUFFIXES, Publication
    from ilsrun.experiments.store import Store
    from ilsrun.files.writing import check_suffix

    for path in output or ():
        check_suffix(path, SUFFIXES)
    if target is not None and not math.isfinite(target):
        raise InputError(f"expected a percentage, got {target}", place="--target")
    experiment = Experiment(folder, reference)
    Store(folder).protect()
    comparison = compare(experiment, baseline, group_by or ())
    deviation = None if target is None else target / 100
    publication = Publication(experiment, comparison, output or (), figures, deviation)
    for warning in comparison.warnings:
        print_message(f"warning: {warning}")
    if as_json:
        print_json(attrs.asdict(comparison))
    else:
        for table in tables.tables_of(comparison):
            print_line(f"{printable(table.title)}\n")
            print_table(table.header, table.rows)
            print_line(f"\n{textwrap.fill(printable(table.note), 100)}\n")
    publication.write()
