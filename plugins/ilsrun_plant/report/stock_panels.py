"""The panels of the levels of silos and tanks."""

from typing import Any

import altair as alt
import numpy as np

from ilsrun.kit import printable
from ilsrun_plant.common.arrays import corners_of
from ilsrun_plant.model.stocks import stock_name, stock_unit
from ilsrun_plant.report.data import ChartData
from ilsrun_plant.report.frame import Frame
from ilsrun_plant.report.style import INK, VERMILION, Table, scale_over, table

MOST_PANELS = 8


class StockPanels:
    """One for each stock; of many, those that come nearest to a limit."""

    def __init__(self, data: ChartData) -> None:
        self._axis, self._panels, instance = data.axis, [], data.instance
        if (rule := instance.shop.stocks) is None:
            return
        levels = rule.levels(data.timeline)
        margin = np.minimum(levels.min(axis=1) - rule.least, rule.most - levels.max(axis=1))
        margin /= np.maximum(np.abs(levels).max(axis=1), 1e-9)
        for at in sorted(np.argsort(margin, kind="stable")[:MOST_PANELS].tolist()):
            unit = stock_unit(instance, at)
            name = printable(stock_name(instance, at) + f" ({unit})" * bool(unit))
            limits = [float(each) for each in (rule.least[at], rule.most[at]) if each < np.inf]
            self._panels.append((name, levels[at], limits))

    def tables(self) -> dict[str, Table]:
        """Only the corners of each curve."""
        tables = {}
        for index, (name, levels, limits) in enumerate(self._panels):
            tables[f"stock_{index}"] = [
                {"x": self._axis.x(slot), "stock": name, "Level": round(float(levels[slot]), 6)}
                for slot in corners_of(levels)
            ]
            tables[f"stock_limits_{index}"] = [{"limit": limit} for limit in limits]
        return tables

    def charts(self, frame: Frame) -> list[Any]:
        charts = []
        for index, (name, levels, limits) in enumerate(self._panels):
            axis = alt.Axis(
                title=name, titleAngle=0, titleAlign="right", titleLimit=110, tickCount=3
            )
            y = alt.Y(
                "Level:Q", title="Level", axis=axis, scale=scale_over(levels, np.array(limits))
            )
            layers = [
                table(f"stock_{index}")
                .mark_area(clip=True, fill="#D9C9A3", line={"color": INK, "strokeWidth": 1})
                .encode(x=frame.x(), y=y.stack(None), tooltip=["stock:N", "Level:Q"]),
                table(f"stock_limits_{index}")
                .mark_rule(color=VERMILION, strokeDash=[4, 3])
                .encode(y="limit:Q"),
            ]
            charts.append(frame.panel(layers, max(70 * frame.height, 45)))
        return charts
