"""`ilsrun front`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ilsrun
from ilsrun.cli import exit_codes, interrupts, options
from ilsrun.cli.console import (
    print_facts,
    print_json,
    print_line,
    print_message,
    print_table,
)
from ilsrun.cli.outcome import outcome_of

if TYPE_CHECKING:
    from ilsrun.fronts.front import Front

MOST_ROWS = 40
PLOT_WIDTH, PLOT_HEIGHT = 60, 12


def command(
    files: options.Files,
    against: Annotated[
        str, typer.Option(metavar="MEASURE", help="One of the measures that the problem offers.")
    ],
    config: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="A preset or a TOML file. Default: front, if any."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="The seconds for the whole front.")
    ] = None,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="Give at most N points, well spread.")
    ] = None,
    seed: options.Seed = 0,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Threads. Default: all cores.")
    ] = None,
    disable: options.Disabled = None,
    settings: options.Settings = None,
    plugin: options.PluginFiles = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Write each point's solution: a.json gives a-1.json... Repeatable."
        ),
    ] = None,
    report: Annotated[
        list[Path] | None,
        typer.Option(metavar="PAGE.html|.png|.svg|.pdf", help="Draw the front. Repeatable."),
    ] = None,
    debug: Annotated[bool, typer.Option("--debug", help="Check every call of every part.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Trade the objective against a second measure."""
    from ilsrun.cli.output_file import OutputFile
    from ilsrun.cli.outputs import checked_outputs, draw_all
    from ilsrun.files.writing import check_writable
    from ilsrun.fronts.presentation import drawer_for

    registry = options.load_plugins(plugin)
    instance = ilsrun.read(*files, plugins=registry)
    outputs = list(dict.fromkeys(output or ()))
    checked_outputs(registry, instance, [_numbered(path, 1) for path in outputs], [])
    reports = []
    for path in dict.fromkeys(report or ()):
        check_writable(path)
        reports.append(OutputFile(path, drawer_for, is_solution=False))
    print_facts(ilsrun.describe(instance, plugins=registry), stderr=True)

    front, code = outcome_of(
        lambda: ilsrun.front(
            instance,
            against,
            config,
            time_limit=time_limit,
            points=points,
            seed=seed,
            workers=workers,
            disable=disable or (),
            overrides=options.parse_settings(settings),
            debug=debug,
            plugins=registry,
        ),
        debug,
        is_worth_saving=lambda found: bool(found.points),
    )
    if as_json:
        print_json(front.to_dict())
    else:
        _print_front(front)
    failure = _save_points(registry, instance, front, outputs) if front.points else exit_codes.OK
    if front.points and code != exit_codes.INTERRUPTED:
        interrupts.release()
        failure = draw_all(reports, front) or failure
    raise typer.Exit(code if code == exit_codes.INTERRUPTED else failure or code)


def _numbered(path: Path, number: int) -> Path:
    return path.parent / f"{path.stem}-{number}{path.suffix}"


def _save_points(
    registry: "ilsrun.Registry", instance: Any, front: "Front", paths: Sequence[Path]
) -> int:
    from ilsrun.api import writer_for
    from ilsrun.cli.output_file import OutputFile
    from ilsrun.cli.outputs import save_all

    code, writer, count = exit_codes.OK, partial(writer_for, registry, instance), len(front.points)
    for path in paths:
        failure = exit_codes.OK
        for number, point in enumerate(front.points, 1):
            file = OutputFile(_numbered(path, number), writer, is_solution=True)
            failure = save_all([file], front.result_of(point)) or failure
        if not failure:
            names = dict.fromkeys(str(_numbered(path, number)) for number in (1, count))
            print_message(f"The solutions are in {' to '.join(names)}")
        if (stale := _numbered(path, count + 1)).exists():
            print_message(f"warning: {stale}, and any with a higher number, is not of this front")
        code = failure or code
    return code


def _print_front(front: "Front") -> None:
    from ilsrun.cli.summary import print_no_solution
    from ilsrun.fronts.archive import spread
    from ilsrun.fronts.presentation import facts_of, remarks_on, table_of
    from ilsrun.support.text import printable

    print_line(stderr=True)
    print_facts(facts_of(front))
    if not front.points:
        print_no_solution(front.reasons)
        return
    header, rows = table_of(front)
    shown = spread([(point.measure, point.objective) for point in front.points], MOST_ROWS)
    print_line()
    print_table(header, [rows[at] for at in shown])
    if len(shown) < len(rows):
        print_line(f"These are {len(shown)} of the points; --json and an HTML --report have all.")
    if len(rows) > 2:
        print_line("\n" + "\n".join(_plot(front)))
    for remark in remarks_on(front):
        print_line(f"\n{printable(remark)}")


def _plot(front: "Front") -> list[str]:
    """A scatter plot in characters."""
    from ilsrun.fronts.presentation import titles_of

    left, right = front.points[0].measure, front.points[-1].measure
    bottom, top = sorted([front.points[0].objective, front.points[-1].objective])
    grid = [[" "] * PLOT_WIDTH for _ in range(PLOT_HEIGHT)]
    for point in front.points:
        row = round((top - point.objective) / (top - bottom) * (PLOT_HEIGHT - 1))
        grid[row][round((point.measure - left) / (right - left) * (PLOT_WIDTH - 1))] = "*"
    labels = [f"{top:.7g}", *[""] * (PLOT_HEIGHT - 2), f"{bottom:.7g}"]
    margin, (across, upward) = max(map(len, labels)), titles_of(front)
    least, most = f"{left:g}", f"{right:g}"
    title = f" {across} ".center(PLOT_WIDTH - len(least) - len(most))
    return [
        upward,
        *(f"{y:>{margin}} |{''.join(row)}".rstrip() for y, row in zip(labels, grid, strict=True)),
        f"{'':{margin}} +{'-' * PLOT_WIDTH}",
        f"{'':{margin}}  {least}{title}{most}",
    ]
