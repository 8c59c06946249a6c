"""The report: a page that works offline, or a picture."""

import re
import textwrap
from pathlib import Path
from typing import Any, ClassVar

import attrs

from ilsrun import Result
from ilsrun.kit import call_vl_convert, printable, render_page, require
from ilsrun_pmstvp.model import summary, wording
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.report.data import Scene

NOTE_WIDTH = 160
MOST_SKIPPED_NAMED = 20
# A fact's headline is the part before its "at ..." or "against ...".
_DETAIL = re.compile(r" (?=at |against )|(?<=unknown): ")


@attrs.frozen
class Report:
    """Draws the machines, the load and the prices on one time axis: HTML, PNG, SVG or PDF."""

    name: ClassVar[str] = "chart"
    problem: ClassVar[str] = "pmstvp"
    suffixes: ClassVar[tuple[str, ...]] = (".html", ".png", ".svg", ".pdf")

    def prepare(self) -> None:
        for module in ("altair", "vl_convert", "jinja2"):
            require(module, extra="report", purpose="A report")

    def render(
        self, instance: Instance, schedule: Schedule, suffix: str, result: Result | None
    ) -> str | bytes:
        from ilsrun_pmstvp.report.charts import ScheduleChart, convergence_spec

        scene = Scene(instance, schedule)
        spec, figures = ScheduleChart(scene).spec(), _as_text(summary.summarise(instance, schedule))
        notes = [printable(note) for note in instance.notes]
        if scene.skipped:
            more = len(scene.skipped) - MOST_SKIPPED_NAMED
            named = ", ".join(scene.skipped[:MOST_SKIPPED_NAMED]) + f" and {more} more" * (more > 0)
            notes.append(f"{len(scene.skipped)} job(s) skipped: {named}")
        if scene.violations:
            del figures["saving"]
        title, verdict = _title(instance), _verdict(scene, result)
        if suffix != ".html":
            subtitle = [f"Cost {figures['cost']}. {verdict}"]
            subtitle += [
                line for note in notes for line in textwrap.wrap(f"Note: {note}", NOTE_WIDTH)
            ]
            heading = {"text": title, "subtitle": subtitle, "anchor": "start", "fontSize": 16}
            return _picture(spec | {"title": heading}, suffix)
        return render_page(
            Path(__file__).with_name("page.html"),
            title=title,
            verdict=verdict,
            figures=[
                (label, *[*_DETAIL.split(text, 1), ""][:2]) for label, text in figures.items()
            ],
            notes=notes,
            violations=[printable(violation.message) for violation in scene.violations],
            schedule=spec,
            convergence=convergence_spec(result) if result and result.trace else None,
            facts=_as_text(summary.describe(attrs.evolve(instance, notes=()))),
            energy_heading="kWh" if instance.calendar else "Energy",
            skipped=scene.skipped,
            has_machine_load=scene.has_machine_load,
            has_base_load=bool(instance.base_load.any()),
        )


def _as_text(facts: dict[str, str]) -> dict[str, str]:
    return {label: printable(text) for label, text in facts.items()}


def _title(instance: Instance) -> str:
    if instance.calendar:
        period = wording.period(instance, 0, instance.n_slots)
        return f"Schedule {period} ({instance.calendar.timezone})"
    return f"Schedule of {instance.n_jobs} jobs on {instance.n_machines} machines"


def _verdict(scene: Scene, result: Result | None) -> str:
    if scene.violations:
        return (
            f"Infeasible: {len(scene.violations)} violation(s). A job at fault is marked with "
            "'!', a slot over the cap with a triangle."
        )
    if result and result.status == "optimal":
        return "Optimal: no schedule is cheaper."
    if result and result.bound is not None:
        least = printable(summary.money(scene.instance, result.bound))
        return f"Feasible. No schedule costs less than {least}, a gap of {result.gap:.2%}."
    return "Feasible: it keeps every limit."


def _picture(spec: dict[str, Any], suffix: str) -> str | bytes:
    options = {"scale": 1.5} if suffix == ".png" else {}
    picture: str | bytes = call_vl_convert(f"vegalite_to_{suffix[1:]}", spec, **options)
    return picture
