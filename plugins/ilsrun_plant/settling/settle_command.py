"""`ilsrun settle`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ilsrun_plant.common.commands import AsJson, PluginFiles


def _files(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text + " Repeatable.", show_default=False)


def command(
    plants: Annotated[
        list[Path], typer.Argument(metavar="PLANT...", help="One plant file, or one for each plan.")
    ],
    solution: Annotated[list[Path], _files("PLAN", "A plan. Each counts until the next begins.")],
    meter: Annotated[list[Path], _files("FILE", "What the grid meter recorded.")],
    feed_in: Annotated[
        list[Path] | None, _files("FILE", "What was fed in, if that has a file of its own.")
    ] = None,
    prices: Annotated[
        list[Path] | None, _files("FILE", "The prices that came, in place of the tariff's file.")
    ] = None,
    solar: Annotated[list[Path] | None, _files("FILE", "What the panels gave.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="How to read the meter, such as unit=kWh; or another file, as in solar.unit=W.",
        ),
    ] = None,
    so_far: Annotated[
        bool, typer.Option("--so-far", help="Count the time after the meter's end as planned.")
    ] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="PAGE.html", help="Write one page for a manager.")
    ] = None,
    plugin: PluginFiles = None,
    as_json: AsJson = False,
) -> None:
    """Price what the meter recorded, beside the plan and the baseline.

    In the meter's file, feed-in is negative, or has its own column or rows. --prices is read with
    the keys of the tariff's price file. With a workbook, you may instead update the plant's own
    files, as its sheet `meter` keeps the forecasts.

    In JSON, `metered_cost`, `planned_cost` and `baseline_cost` are energy less feed-in, and what
    the peaks add to those paid before, with taxes. With `fixed_cost`, which is the standing charges
    and those earlier peaks, each is a supplier's bill, whose lines are in `bills`. `causes` splits
    the metered less the planned cost. Beside `saving` stand `planned_saving`, had the plan been
    followed, and `peak_saving`.
    """
    from ilsrun import InputError, Registry, kit
    from ilsrun_plant.report.reporter import Report
    from ilsrun_plant.settling.actuals import FILES, GivenFiles
    from ilsrun_plant.settling.curves import read_curves
    from ilsrun_plant.settling.plans_in_force import read_plans
    from ilsrun_plant.settling.settlement import Settlement
    from ilsrun_plant.settling.statement import Statement

    if report and report.suffix.lower() != ".html":
        raise InputError("the report is a page, so name it .html; a browser prints it", report)
    if report:
        Report().prepare()
    paths = dict(zip(FILES, (meter, feed_in or [], prices or [], solar or []), strict=True))
    plans = read_plans(plants, solution, Registry(plugin or ()))
    curves = read_curves(plans, GivenFiles(paths, settings or []), so_far=so_far)
    statement = Statement(Settlement(curves))
    if report:
        from ilsrun_plant.settling.chart import chart_svg

        kit.check_writable(report)
        template, chart = Path(__file__).with_name("page.html"), chart_svg(statement)
        kit.write_atomically(report, kit.render_page(template, statement=statement, chart=chart))
    if as_json:
        kit.print_json(statement.as_data())
        return
    kit.print_facts(statement.facts | {"plan": statement.plans})
    tables = statement.bill_table, statement.cause_table, statement.saving_table
    for table in (*tables, statement.departure_table):
        if table.rows:
            kit.print_line()
            kit.print_table(table.header, table.rows)
    for note in statement.notes:
        kit.print_line(f"\nnote: {kit.printable(note)}")
