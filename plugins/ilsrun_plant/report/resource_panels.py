"""The panels of workers' and tools' load."""

from typing import Any

import altair as alt
import numpy as np

from ilsrun.kit import printable
from ilsrun_plant.model.holdings import resource_names
from ilsrun_plant.report.data import ChartData
from ilsrun_plant.report.frame import Frame
from ilsrun_plant.report.style import VERMILION, Table, line_styles, scale_over, table

MOST_PANELS = 8
# The page finds the panels by this, to hide them.
NAME = "resource_"


class ResourcePanels:
    """One for each resource in use; of many, the overloaded and then the busiest."""

    def __init__(self, data: ChartData) -> None:
        self._axis, self._panels, self.left_out = data.axis, [], 0
        rule, terms = data.instance.shop.resources, data.instance.terms
        if rule is None or terms is None:
            return
        held = rule.amounts(data.timeline)
        share = held.sum(axis=1) / np.maximum(rule.capacity.sum(axis=1), 1e-9)
        ranked = np.lexsort((-share, ~(held > rule.capacity).any(axis=1)))
        used = [at for at in ranked.tolist() if held[at].any()]
        self.left_out = max(len(used) - MOST_PANELS, 0)
        for at in sorted(used[:MOST_PANELS]):
            name = printable(resource_names(data.instance)[at])
            self._panels.append((name, held[at], rule.capacity[at]))

    def __bool__(self) -> bool:
        return bool(self._panels)

    def tables(self, frame: Frame) -> dict[str, Table]:
        tables = {}
        for index, (name, held, capacity) in enumerate(self._panels):
            changes = (np.flatnonzero((np.diff(held) != 0) | (np.diff(capacity) != 0)) + 1).tolist()
            rows = [
                {"x": self._axis.x(begin), "x2": self._axis.x(end), "resource": name}
                | {"In use": float(held[begin]), "Available": float(capacity[begin])}
                for begin, end in zip([0, *changes], [*changes, len(held)], strict=True)
            ]
            steps = frame.visible(rows)
            tables[f"{NAME}{index}"] = [*steps, steps[-1] | {"x": steps[-1]["x2"]}]
        return tables

    def charts(self, frame: Frame) -> list[Any]:
        charts = []
        for index, (name, held, capacity) in enumerate(self._panels):
            source = table(f"{NAME}{index}").encode(x=frame.x())
            axis = alt.Axis(
                title=name,
                titleAngle=0,
                titleAlign="right",
                titleLimit=110,
                tickCount=2,
                format="~g",
            )
            y = alt.Y("value:Q", title="Amount", axis=axis, scale=scale_over(held, capacity))
            styles = line_styles(["Available"])
            colour = f"datum['In use'] > datum.Available + 1e-6 ? '{VERMILION}' : '#7FB5D9'"
            layers = [
                source.mark_rect(clip=True, fill={"expr": colour}).encode(
                    x2="x2",
                    y="In use:Q",
                    y2=alt.datum(0),
                    tooltip=["resource:N", "In use:Q", "Available:Q"],
                ),
                source.transform_calculate(line="'Available'", value="datum.Available")
                .mark_line(interpolate="step-after", clip=True, strokeWidth=1.5)
                .encode(y=y, **styles),
            ]
            charts.append(
                frame.panel(layers, max(55 * frame.height, 40)).properties(name=f"{NAME}{index}")
            )
        return charts
