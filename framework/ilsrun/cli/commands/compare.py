"""`ilsrun compare`."""

import textwrap
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ilsrun.cli import options
from ilsrun.cli.console import print_json, print_line, print_message, print_table
from ilsrun.errors import InputError
from ilsrun.support.text import printable

SUFFIXES = (".md", ".tex", ".html")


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
        typer.Option(metavar="FILE.md|.tex|.html", help="Also write this file. Repeatable."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Compare an experiment's configurations, with paired tests."""
    import attrs

    from ilsrun.experiments import tables
    from ilsrun.experiments.comparison import compare
    from ilsrun.experiments.measures import Experiment
    from ilsrun.experiments.page import as_page
    from ilsrun.experiments.store import Store
    from ilsrun.files.writing import check_distinct, check_writable, write_atomically

    for path in output or ():
        if path.suffix.lower() not in SUFFIXES:
            raise InputError(f"the extension must be one of {', '.join(SUFFIXES)}", path)
    experiment = Experiment(folder, reference)
    Store(folder).protect()
    check_distinct({f"--output {path}": path for path in output or ()})
    for path in output or ():
        check_writable(path)
    comparison = compare(experiment, baseline, group_by or ())
    for warning in comparison.warnings:
        print_message(f"warning: {warning}")
    if as_json:
        print_json(attrs.asdict(comparison))
    for table in () if as_json else tables.tables_of(comparison):
        print_line(f"{printable(table.title)}\n")
        print_table(table.header, table.rows)
        print_line(f"\n{textwrap.fill(printable(table.note), 100)}\n" if table.note else "")
    renderers = (tables.as_markdown, tables.as_latex, partial(as_page, experiment))
    for path in output or ():
        write_atomically(path, renderers[SUFFIXES.index(path.suffix.lower())](comparison))
