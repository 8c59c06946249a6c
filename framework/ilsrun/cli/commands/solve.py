"""`ilsrun solve`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import ilsrun
from ilsrun.cli import exit_codes, interrupts, options
from ilsrun.cli.console import print_facts, print_json, print_line, print_message

if TYPE_CHECKING:
    from ilsrun.result import Result


def command(
    files: options.Files,
    config: options.ConfigName = "default",
    time_limit: options.TimeLimit = None,
    iterations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Stop after N iterations. Such a run repeats exactly."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the random generator.")] = 0,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Threads. Default: all cores; one with --iterations."),
    ] = None,
    disable: options.Disabled = None,
    settings: options.Settings = None,
    plugin: options.PluginFiles = None,
    initial: Annotated[
        Path | None, typer.Option(metavar="SCHEDULE", help="Start from this solution.")
    ] = None,
    freeze_before: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Keep what --initial has begun before this time."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the solution; .json holds the whole result."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="PAGE.html", help="Draw the solution.")
    ] = None,
    debug: Annotated[
        bool, typer.Option("--debug", help="Check every call of every part; show tracebacks.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Search for the best solution of an instance."""
    from ilsrun import api
    from ilsrun.cli.autosave import Autosave
    from ilsrun.cli.progress import progress_display
    from ilsrun.cli.summary import print_details, print_headline
    from ilsrun.files.writing import check_distinct, check_writable

    registry = options.load_plugins(plugin)
    overrides = options.parse_settings(settings)
    instance = ilsrun.read(*files, plugins=registry)
    start = ilsrun.read_solution(instance, initial, plugins=registry) if initial else None
    if freeze_before is not None:
        if start is None:
            raise ilsrun.InputError("this needs --initial", place="--freeze-before")
        instance = ilsrun.freeze(instance, start, freeze_before, plugins=registry)
    resolved = ilsrun.load_config(
        config,
        problem=registry.problem_of(instance).name,
        overrides=overrides,
        disable=disable or (),
        plugins=registry,
    )

    check_distinct({"--output": output, "--report": report})
    if output:
        check_writable(output, is_solution=True)
    if report:
        check_writable(report)
    write = api.writer_for(registry, instance, output) if output else None
    draw = api.reporter_for(registry, instance, report) if report else None
    print_facts(ilsrun.describe(instance, plugins=registry), stderr=True)

    result, code = _outcome(
        lambda: ilsrun.solve(
            instance,
            resolved,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=workers,
            initial=start,
            observers=[progress_display(), *([Autosave(write)] if write else [])],
            debug=debug,
            plugins=registry,
        ),
        debug,
    )
    solved = result.solution is not None
    try:
        if write and solved:
            write(result)
    finally:
        # Even if the file could not be written, the result is not lost.
        if as_json:
            print_json(result.to_dict())
        else:
            print_line(stderr=True)
            print_headline(result)
    # The summary and the report can take seconds, and an interrupt asks for the prompt back now.
    at_leisure = solved and code != exit_codes.INTERRUPTED
    if code != exit_codes.INTERRUPTED:
        interrupts.release()
    if not as_json:
        facts = ilsrun.describe(instance, result.solution, plugins=registry) if at_leisure else {}
        print_details(result, facts)
    if draw and at_leisure:
        draw(result)
        print_message(f"The report is in {report}")
    raise typer.Exit(code)


def _outcome(solve: Callable[[], "Result"], debug: bool) -> tuple["Result", int]:
    """The result and the exit code, however the run ends."""
    interrupts.raise_once()
    try:
        result = solve()
        return result, exit_codes.BY_STATUS[result.status]
    except ilsrun.Interrupted as interrupt:
        return interrupt.result, exit_codes.INTERRUPTED
    except ilsrun.PluginError as error:
        if error.result is None:
            raise
        if debug and error.__cause__:
            import traceback

            traceback.print_exception(error.__cause__)
        print_message(f"error: {error}")
        return error.result, exit_codes.FAILURE
    finally:
        # From here the result is being saved, which Ctrl-C must not cut short.
        interrupts.hold()
