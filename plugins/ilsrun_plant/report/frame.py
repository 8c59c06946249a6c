"""The stretch of time that a chart shows, and its size."""

from typing import Any

import altair as alt
import attrs

from ilsrun_plant.report.style import Table, expr, table
from ilsrun_plant.report.time_axis import TimeAxis

SHADES = {"Night": "#E7EAF3", "Weekend": "#F3EEDF"}
# Each is drawn through the other, so that a weekend keeps its nights.
_SEE_THROUGH = {"Night": "rgba(60,80,160,0.12)", "Weekend": "rgba(170,130,20,0.13)"}
PIXELS_A_TICK = 70
DAY_MS = 86_400_000


@attrs.frozen
class Frame:
    axis: TimeAxis
    begin: int
    end: int
    width: int
    # A share of the panels' full heights.
    height: float = 1.0
    # Whether it is on a page, where it zooms and has tooltips.
    is_live: bool = False

    def pixel(self, x: float) -> float:
        """Within the frame."""
        return self.width * min(max((x - self.begin) / (self.end - self.begin), 0.0), 1.0)

    def visible(self, rows: Table) -> Table:
        return [row for row in rows if row["x"] < self.end and row["x2"] > self.begin]

    def steps(self, rows: Table) -> Table:
        """Also the row that closes the last step."""
        return [row for row in rows if row["x"] <= self.end and row["x2"] >= self.begin]

    def x(self, side: str | None = None) -> alt.X:
        """With labels on the `side` "top" or "bottom"."""
        look: dict[str, Any] = {"orient": side or "bottom", "labels": bool(side)}
        look["tickCount"] = self.width // PIXELS_A_TICK
        # As an expression, since Vega-Lite warns if layers that share a scale state it in times.
        ends: dict[str, Any] = {"domain": expr(f"[{self.begin}, {self.end}]"), "nice": False}
        if not self.axis.calendar:
            axis = alt.Axis(tickMinStep=1, format="d", **look)
            title = "Slot" if side == "bottom" else None
            return alt.X("x:Q", scale=alt.Scale(zero=False, **ends), axis=axis, title=title)
        # Formatting as UTC shows the plant's clock, wherever the reader is.
        shifts = "".join(f" + (datum.value >= {x} ? {by} : 0)" for x, by in self.axis.clock_changes)
        clock = f"(+datum.value{shifts})"
        pattern = f"{clock} % {DAY_MS} == 0 ? '%a %d %b' : '%H:%M'"
        if self.end - self.begin > 10 * DAY_MS:
            pattern = f"datum.value % {DAY_MS} == 0 ? '%d %b' : '%H:%M'"
        elif side == "top":
            # The days have a row of their own there.
            pattern = "'%H:%M'"
        axis = alt.Axis(labelExpr=f"utcFormat({clock}, {pattern})", labelFlush=False, **look)
        return alt.X("x:T", scale=alt.Scale(type="utc", **ends), axis=axis, title=None)

    def shades(self) -> Table:
        rows = [
            {"kind": kind, "colour": _SEE_THROUGH[kind], "x": x, "x2": x2}
            for kind, x, x2 in self.axis.shades()
        ]
        return self.visible(rows)

    def tooltips(self, steps: Any, fields: list[str]) -> list[Any]:
        """A layer that shows these of each step, but none in a picture, which it would bloat."""
        tips = ["time:N", *(f"{field}:Q" for field in fields)]
        return [steps.mark_rect(opacity=0, clip=True).encode(x2="x2", tooltip=tips)] * self.is_live

    def panel(self, layers: list[Any], height: float, side: str | None = None) -> Any:
        """The layers on the shared axis, over the shaded nights and weekends."""
        shades = table("shades").mark_rect(clip=True, fill=expr("datum.colour"), aria=False)
        layers = [shades.encode(x=self.x(side), x2="x2"), *layers]
        return alt.layer(*layers).properties(width=self.width, height=round(height))
