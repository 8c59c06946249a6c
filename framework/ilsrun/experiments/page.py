"""A comparison as one HTML page with charts."""

from pathlib import Path
from typing import Any

import numpy as np

from ilsrun.experiments.comparison import Comparison, Row
from ilsrun.experiments.measures import MOMENTS, Experiment
from ilsrun.experiments.tables import tables_of
from ilsrun.files.pages import render_page
from ilsrun.support.lazy import require

WIDTH = 760
# The Okabe-Ito colours, which stay apart for colour-blind readers.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000"]
# Gaps span many orders of magnitude and include zero.
GAP_SCALE = {"type": "symlog", "constant": 1e-4}
GAP_TICKS = [0, 1e-4, 1e-3, 1e-2, 1e-1, 1]


def _convergence(experiment: Experiment) -> list[Row]:
    rows = []
    for config, by_instance in experiment.by_config.items():
        curves = [run.curve for runs in by_instance.values() for run in runs]
        for moment, gap in zip(MOMENTS, np.mean(curves, axis=0), strict=True) if curves else ():
            rows.append({"config": config, "x": moment * experiment.seconds, "y": float(gap)})
    return rows


def _profiles(experiment: Experiment) -> list[Row]:
    """The share of runs that end within each distance of the best known cost."""
    rows = []
    for config, by_instance in experiment.by_config.items():
        gaps = np.sort([run.primal_gap for runs in by_instance.values() for run in runs])
        for within in [0.0, *np.geomspace(1e-5, 0.999, 120).tolist()] if gaps.size else ():
            share = np.searchsorted(gaps, within, side="right") / gaps.size
            rows.append({"config": config, "x": within, "y": float(share)})
    return rows


def as_page(experiment: Experiment, comparison: Comparison) -> str:
    alt = require("altair", extra="report", purpose="An HTML page")
    configs = list(experiment.by_config)
    gap = {"scale": GAP_SCALE, "axis": {"values": GAP_TICKS, "format": "~%"}}

    def finish(chart: Any, rows: list[Row]) -> dict[str, Any]:
        style = {"legend": {"labelLimit": 320, "symbolSize": 500}, "axis": {"labelLimit": 260}}
        return {**chart.to_dict(), "datasets": {"rows": rows}, "config": style}

    def lines(rows: list[Row], x: Any, y: Any) -> dict[str, Any]:
        chart = alt.Chart(alt.NamedData(name="rows"), width=WIDTH, height=280).mark_line(
            interpolate="step-after"
        )
        colour = alt.Color("config:N", title=None, scale={"domain": configs, "range": COLOURS})
        dash = alt.StrokeDash("config:N", title=None, scale={"domain": configs})
        return finish(
            chart.encode(x=x, y=y, color=colour, strokeDash=dash, tooltip="config:N"), rows
        )

    shares = [
        {
            "config": row["config"],
            "part": f"{row['part']} ({row['role']})",
            "of": of,
            "share": row[of],
        }
        for row in comparison.parts
        for of in ("time", "gain")
    ]
    bars = (
        alt.Chart(alt.NamedData(name="rows"), width=220)
        .mark_bar()
        .encode(
            x=alt.X("share:Q", title=None, axis={"format": "%"}, scale={"domain": [0, 1]}),
            y=alt.Y("part:N", title=None, sort=None),
            yOffset=alt.YOffset("of:N", sort=None),
            color=alt.Color("of:N", title="Share of", sort=None, scale={"range": COLOURS}),
            facet=alt.Facet("config:N", title=None, sort=None, columns=3),
            tooltip=["part:N", "of:N", alt.Tooltip("share:Q", format=".1%")],
        )
        .properties(height={"step": 9})
    )
    charts = {
        "Convergence": lines(
            _convergence(experiment),
            alt.X("x:Q", title="Seconds", scale={"type": "log", "nice": False}),
            alt.Y("y:Q", title="Mean primal gap", **gap),
        ),
        "Performance profiles": lines(
            _profiles(experiment),
            alt.X("x:Q", title="Distance from the best known result", **gap),
            alt.Y("y:Q", title="Share of runs within it", axis={"format": "%"}),
        ),
        "Each part's share of time and gain": finish(bars, shares),
    }
    template = Path(__file__).with_name("page.html")
    return render_page(
        template, tables=tables_of(comparison), warnings=comparison.warnings, charts=charts
    )
