"""`ilsrun solve`."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import ilsrun
from ilsrun.cli import exit_codes, garbage, interrupts, options
from ilsrun.cli.console import print_facts, print_json, print_line, print_message
from ilsrun.cli.outcome import outcome_of


def command(
    context: typer.Context,
    files: options.Files,
    config: options.ConfigName = "default",
    time_limit: options.TimeLimit = None,
    iterations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Stop after N iterations. Such a run repeats exactly."),
    ] = None,
    seed: options.Seed = 0,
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
    output: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Write the solution; .json holds the whole result. Repeatable."
        ),
    ] = None,
    report: Annotated[
        list[Path] | None, typer.Option(metavar="PAGE.html", help="Draw the solution. Repeatable.")
    ] = None,
    best_effort: Annotated[
        bool,
        typer.Option(
            "--best-effort",
            help="If no solution keeps the rules, write and draw one that does not.",
        ),
    ] = False,
    explain_time: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help="Seconds for explaining the result; 0 for none. Default: half the time limit "
            "without a solution, a tenth with one.",
        ),
    ] = None,
    debug: Annotated[
        bool, typer.Option("--debug", help="Check every call of every part; show tracebacks.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Search for the best solution of an instance.

    The result goes to standard output, and progress to standard error. It is never worse than a
    feasible --initial, and an infeasible one is repaired.

    After the search come further quiet runs of the default preset, which explain the result. Their
    time is on top of the time limit; without one, it is a share of 30 s.
    """
    quick_start = garbage.QuickStart()
    import attrs

    from ilsrun.api import figures_of, read_both
    from ilsrun.cli.autosave import Autosave
    from ilsrun.cli.outputs import checked_outputs, draw_all, rescue_undrawn, save_all
    from ilsrun.cli.progress import progress_display
    from ilsrun.cli.summary import print_details, print_explanation, print_headline

    if explain_time is not None and not 0 <= explain_time < math.inf:
        raise ilsrun.InputError(f"expected 0 or more, got {explain_time:g}", place="--explain-time")
    if best_effort and explain_time == 0:
        raise ilsrun.InputError("this needs an --explain-time above 0", place="--best-effort")
    registry = options.load_plugins(plugin)
    overrides = options.parse_settings(settings)
    if initial:
        instance, start = read_both("load_start", files, initial, registry, context.params)
    else:
        instance, start = ilsrun.read(*files, plugins=registry), None
    resolved = ilsrun.load_config(
        config,
        problem=registry.problem_of(instance).name,
        overrides=overrides,
        disable=disable or (),
        plugins=registry,
    )

    outputs, reports = checked_outputs(registry, instance, output or [], report or [])
    print_facts(ilsrun.describe(instance, plugins=registry), stderr=True)

    result, code = outcome_of(
        lambda: ilsrun.solve(
            instance,
            resolved,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=workers,
            initial=start,
            observers=[quick_start, progress_display(), *([Autosave(outputs)] if outputs else [])],
            debug=debug,
            plugins=registry,
        ),
        debug,
    )
    explain = partial(
        ilsrun.explain, instance, time_limit=explain_time, best_effort=best_effort, plugins=registry
    )
    if code in (exit_codes.INFEASIBLE, exit_codes.NOT_FOUND):
        result, code = outcome_of(partial(explain, result), debug, result)
    is_interrupted, is_solved = code == exit_codes.INTERRUPTED, result.solution is not None
    is_best_effort = result.explanation is not None and result.explanation.best_effort is not None
    if not (is_solved or is_best_effort):
        outputs, reports = [], []
    # Figures, the summary and reports can take seconds, so an interrupt skips them.
    has_details = is_solved and not is_interrupted

    failure = save_all(outputs, result)
    saved_at = [each.saved_at for each in outputs if each.saved_at]
    if as_json:
        figures = figures_of(registry, instance, result.solution) if has_details else {}
        print_json(result.to_dict() | figures)
    else:
        print_line(stderr=True)
        print_headline(result)
        print_explanation(result)
        if outputs and not saved_at:
            print_line("\nNo file could be written, so here is the result. Save it as .json:")
            print_json(result.to_dict())
    if is_best_effort:
        for path in saved_at:
            print_message(f"warning: the plan in {path} does not meet the rules")
    elif best_effort and not is_solved:
        print_message("warning: --best-effort has no plan, so nothing is written")

    if not is_interrupted:
        interrupts.release()
    if not as_json:
        facts = ilsrun.describe(instance, result.solution, plugins=registry) if has_details else {}
        if code == exit_codes.OK and (explanation := explain(result).explanation):
            facts |= explanation.facts
            result = attrs.evolve(result, explanation=explanation)
        print_details(result, facts)
    if is_interrupted:
        raise typer.Exit(code)

    note = "; its plan does not meet the rules" if is_best_effort else ""
    failure = draw_all(reports, result, note) or failure
    if not outputs:
        rescue_undrawn(registry, instance, reports, result)
    raise typer.Exit(failure or code)
