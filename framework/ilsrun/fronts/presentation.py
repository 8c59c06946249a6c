"""A front for people: facts, a table, and a chart as a page or a picture."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ilsrun.files.pages import call_vl_convert, render_page
from ilsrun.files.writing import check_suffix, write_atomically
from ilsrun.fronts.front import Front
from ilsrun.result import relative_gap
from ilsrun.support.formatting import format_cost, format_gap
from ilsrun.support.lazy import require
from ilsrun.support.text import printable

SUFFIXES = (".html", ".pdf", ".png", ".svg")
COLOUR = "#0072B2"


def titles_of(front: Front) -> tuple[str, str]:
    """Of the measure and of the objective."""
    measure, objective = (
        printable(f"{name} ({unit})" if unit else name)
        for name, unit in ((front.against, front.unit), ("objective", front.objective_unit))
    )
    return measure, objective


def facts_of(front: Front) -> dict[str, str]:
    proved = sum(point.status == "optimal" for point in front.points)
    facts = {"status": front.status + " (the whole front is proved)" * (front.status == "optimal")}
    if front.points:
        facts["points"] = f"{len(front.points)}, of which {proved} proved optimal"
    facts["time"] = f"{front.seconds:.2f} s (ended by {front.stopped_by})"
    facts["runs"] = f"{front.runs} (seed {front.seed}, workers {front.workers})"
    return facts


def remarks_on(front: Front) -> list[str]:
    if len(front.points) != 1:
        return list(front.notes) if front.points else []
    verdict = "There is no trade-off" if front.status == "optimal" else "No trade-off was found"
    return [f"{verdict}: the best solution also has the least {front.against}.", *front.notes]


def table_of(front: Front) -> tuple[list[str], list[list[str]]]:
    """The header, and a row for each point."""
    points, (measure, objective) = front.points, titles_of(front)
    best = points[-1].objective
    losses = [abs(point.objective - best) for point in points]
    gaps = [relative_gap(point.objective, point.bound, front.maximise) for point in points]
    decimals = next(
        (n for n in range(6) if all(abs(round(p.measure, n) - p.measure) < 1e-9 for p in points)),
        None,
    )
    form = ".6g" if decimals is None else f".{decimals}f"
    columns: dict[str, list[str]] = {
        "point": [str(number) for number in range(1, len(points) + 1)],
        f"{measure} ": [format(point.measure, form) for point in points],
        "that is": [printable(point.words) for point in points],
        objective: [format_cost(point.objective) for point in points],
        "below the best" if front.maximise else "above the best": list(map(format_cost, losses)),
        "gap": list(map(format_gap, gaps)),
        "status": [point.status for point in points],
    }
    shown = {title: cells for title, cells in columns.items() if set(cells) - {"", "-"}}
    return [title.strip() for title in shown], list(map(list, zip(*shown.values(), strict=True)))


def chart_of(front: Front) -> dict[str, Any]:
    """In Vega-Lite. The steps show the best objective within each limit."""
    titles, scale = titles_of(front), {"zero": False, "padding": 12, "nice": False}
    rows = [
        {"point": number, "x": point.measure, "y": point.objective, "status": point.status}
        for number, point in enumerate(front.points, 1)
    ]
    axes = {
        axis: {"field": axis, "type": "quantitative", "title": title, "scale": scale}
        for axis, title in zip("xy", titles, strict=True)
    }
    fill = {
        "field": "status",
        "title": None,
        "scale": {"domain": ["optimal", "feasible"], "range": [COLOUR, "white"]},
        "legend": {"orient": "top"},
    }
    tips = [{"field": "point"}, *({"field": a, "title": axes[a]["title"]} for a in axes)]
    size = max(12, min(70, 3000 // len(rows)))
    return {
        "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
        "title": printable(f"Objective against {front.against}"),
        "width": 720,
        "height": 400,
        "data": {"values": rows},
        "encoding": axes,
        "layer": [
            {"mark": {"type": "line", "interpolate": "step-after", "color": "#999999"}},
            {
                "mark": {"type": "point", "stroke": COLOUR, "strokeWidth": 1, "opacity": 1},
                "encoding": {"fill": fill, "tooltip": tips, "size": {"value": size}},
            },
        ],
    }


def drawer_for(path: Path) -> Callable[[Front], None]:
    """A function that draws a front to `path`. Fails now on the extension, or a missing extra."""
    check_suffix(path, SUFFIXES)
    for module in ("vl_convert", "jinja2"):
        require(module, extra="report", purpose="A chart")
    return lambda front: write_atomically(path, _drawn(front, path.suffix.lower()))


def _drawn(front: Front, suffix: str) -> str | bytes:
    chart = chart_of(front)
    if suffix != ".html":
        options = {"scale": 1.5} if suffix == ".png" else {}
        picture: str | bytes = call_vl_convert(f"vegalite_to_{suffix[1:]}", chart, **options)
        return picture
    return render_page(
        Path(__file__).with_name("page.html"),
        chart=chart,
        facts=facts_of(front),
        remarks=remarks_on(front),
        table=table_of(front),
    )
