"""The one chart definition behind the page and every picture."""

from typing import Any

import altair as alt

from ilsrun import Result
from ilsrun.kit import printable
from ilsrun_pmstvp.report.bill_panels import BillPanels
from ilsrun_pmstvp.report.data import Scene, convergence

WIDTH = 920
# The Okabe-Ito colours, which stay apart for colour-blind readers. Lines differ in dash as well.
BLUE, SKY, ORANGE, VERMILION, GREEN = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73"
JOB_COLOURS = [SKY, "#5CC9A7", "#CC79A7", "#F0E442", "#9C9CE0", "#C8A97E", "#9DB8C4"]
PLAIN_JOB, EDGE, INK, GREY = "#A9D3EE", "#6A8BA3", "#1B1B1B", "#BDBDBD"
MACHINE_LOAD = "#D9C9A3"
ACTIVITIES = {
    "Changeover": "#5B3F8C",
    "Warm-up": "#F2A65A",
    "Cool-down": "#2F7F86",
    "Idle": "#E8DFC8",
    "Paused": "#8F8F8F",
    "Late": VERMILION,
}
LINES = {
    "Load": (BLUE, [1, 0]),
    "Solar": ("#B87800", [6, 3]),
    "Cap": (INK, [2, 2]),
    "Buy": (INK, [1, 0]),
    "Sell": (GREEN, [6, 3]),
    "Best cost": (BLUE, [1, 0]),
    "Lower bound": (INK, [6, 3]),
}
# It belongs to one panel, but listens to them all.
ZOOM = {
    "name": "zoom",
    "bind": "scales",
    "select": {
        "type": "interval",
        "encodings": ["x"],
        "zoom": "view:wheel!",
        "translate": "[view:pointerdown, window:pointerup] > window:pointermove!",
    },
}
STYLE = {
    "view": {"stroke": "#DDDDDD"},
    "font": "Helvetica, Arial, sans-serif",
    "axis": {"labelFontSize": 11, "titleFontSize": 12, "gridColor": "#EEEEEE"},
    "legend": {"labelFontSize": 12, "symbolSize": 500},
}


def _table(name: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(name=name))


def _line_styles(field: str, names: list[str]) -> dict[str, Any]:
    colours, dashes = zip(*(LINES[name] for name in names), strict=True)
    return {
        "color": alt.Color(f"{field}:N", scale=alt.Scale(domain=names, range=colours), title=None),
        "strokeDash": alt.StrokeDash(
            f"{field}:N", scale=alt.Scale(domain=names, range=dashes), title=None
        ),
    }


class ScheduleChart:
    """Machines, load and prices on one time axis. The parameter `picked` holds a job's index."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._calendar = scene.instance.calendar
        names = ("jobs", "job_loads", "slots", "downtime", "activities")
        self._tables = {name: getattr(scene, name)() for name in names}
        self._power = "kW" if self._calendar else "Energy in a slot"

    def _x(self, panel: str) -> alt.X:
        scene, axis = self._scene, panel != "load"
        orient: Any = "top" if panel == "gantt" else "bottom"
        # The scale is shared, and Vega-Lite warns if more than one layer states its domain.
        whole = [scene.x(0), scene.x(scene.instance.n_slots)]
        domain: Any = whole if panel == "prices" else alt.Undefined
        if not self._calendar:
            look = alt.Axis(orient=orient, tickMinStep=1, format="d", labels=axis, tickCount=16)
            title = "Slot" if axis and orient == "bottom" else None
            return alt.X("x:Q", scale=alt.Scale(domain=domain, nice=False), axis=look, title=title)
        # Formatting as UTC shows the plant's clock, wherever the reader is.
        shifts = "".join(f" + (datum.value >= {x} ? {by} : 0)" for x, by in scene.clock_changes())
        clock = f"(+datum.value{shifts})"
        label = f"utcFormat({clock}, {clock} % 86400000 == 0 ? '%a %d %b' : '%H:%M')"
        if scene.instance.n_slots * self._calendar.slot_hours > 240:
            label = f"utcFormat({clock}, datum.value % 86400000 == 0 ? '%d %b' : '%H:%M')"
        look = alt.Axis(orient=orient, labelExpr=label, labels=axis, tickCount=14, labelFlush=False)
        return alt.X("x:T", scale=alt.Scale(type="utc", domain=domain), axis=look, title=None)

    def _job_fill(self) -> Any:
        if not self._scene.is_coloured:
            return {"expr": f"datum.id == picked ? '{ORANGE}' : '{PLAIN_JOB}'"}
        return {"expr": f"{JOB_COLOURS}[datum.id]"}

    def _activities(self, placed: dict[str, Any], row_height: int) -> list[alt.Chart]:
        """What is not a job's work, and a stripe under the late part of each job."""
        kinds = {row["kind"] for row in self._tables["activities"]}
        kinds |= {"Late" for row in self._tables["jobs"] if row["late"]}
        names = [name for name in ACTIVITIES if name in kinds]
        scale = alt.Scale(domain=names, range=[ACTIVITIES[name] for name in names])
        fill = alt.Fill("kind:N", scale=scale, title=None, legend=alt.Legend(symbolSize=120))
        blocks = _table("activities").mark_rect(clip=True)
        stripes = (
            _table("jobs")
            .transform_filter("datum.late")
            .transform_calculate(x="datum.late_x", kind="'Late'")
            .mark_rect(clip=True, height=4, yOffset=0.43 * row_height - 2)
        )
        layers = [
            blocks.encode(**placed, fill=fill, tooltip=["kind:N", "start:N", "end:N"]).properties(
                name="activities"
            ),
            stripes.encode(**placed, fill=fill).properties(name="late"),
        ]
        return layers if names else []

    def _gantt(self) -> alt.LayerChart:
        machines = self._scene.machines
        y = alt.Y(
            "machine:N", scale=alt.Scale(domain=machines, paddingInner=0.14, paddingOuter=0.1)
        )
        y = y.title("Machine").axis(labelLimit=140, ticks=False, labelPadding=6)
        placed = {"x": self._x("gantt"), "x2": "x2", "y": y}
        downtime = _table("downtime").mark_rect(fill="#6B6B6B", clip=True, tooltip="Machine down")
        bars = _table("jobs").mark_rect(
            clip=True,
            cursor="pointer",
            cornerRadius=2,
            fill=self._job_fill(),
            fillOpacity={"expr": "picked < 0 || datum.id == picked ? 0.9 : 0.35"},
            stroke={
                "expr": f"datum.id == picked ? '{INK}' : datum.broken ? '{VERMILION}' : '{EDGE}'"
            },
            strokeWidth={"expr": "datum.id == picked || datum.broken ? 2.5 : 0.6"},
        )
        tooltip = [alt.Tooltip(f"{field}:N") for field in ("job", "machine", "start", "end")]
        tooltip += [
            alt.Tooltip("energy:Q", title="kWh" if self._calendar else "energy"),
            alt.Tooltip("peak:Q", title="peak kW" if self._calendar else "peak"),
        ]
        tooltip += [alt.Tooltip("late:N")] * bool(self._scene.instance.shop.lateness)
        row_height = max(12, min(40, 620 // len(machines)))
        room = "min(scale('x', datum.x2), width) - max(scale('x', datum.x), 0) - 6"
        names = (
            _table("jobs")
            .transform_calculate(
                label="(datum.broken ? '! ' : '') + datum.job + (datum.late ? ' (late)' : '')"
            )
            .mark_text(
                align="left",
                clip=True,
                color=INK,
                dx={"expr": "4 - min(scale('x', datum.x), 0)"},
                dy={"expr": f"datum.lane * {row_height / 5}"},
                fontSize=12 if row_height > 20 else 10,
                limit={"expr": f"max({room}, 1)"},
                opacity={"expr": f"{room} > 12 ? 1 : 0"},
            )
        )
        down_names = _table("downtime").mark_text(
            align="left",
            clip=True,
            color="white",
            dx=4,
            text="down",
            fontSize=10,
            opacity={"expr": f"{room} > 28 ? 1 : 0"},
        )
        return alt.layer(
            downtime.encode(**placed),
            down_names.encode(x=placed["x"], y=y),
            bars.encode(**placed, tooltip=tooltip).properties(name="bars"),
            *self._activities(placed, row_height),
            names.encode(x=placed["x"], y=y, text="label:N", tooltip=tooltip).properties(
                name="names"
            ),
        ).properties(width=WIDTH, height=row_height * len(machines))  # type: ignore[return-value]

    def _step_lines(self, names: list[str], x: alt.X, y: alt.Y) -> alt.Chart:
        return (  # type: ignore[no-any-return]
            _table("slots")
            .transform_calculate(**{name: f"datum.{name.lower()}" for name in names})
            .transform_fold([*names], as_=["line", "value"])
            .mark_line(interpolate="step-after", clip=True, strokeWidth=1.8)
            .encode(x=x, y=y, **_line_styles("line", names))
        )

    def _load(self) -> alt.LayerChart:
        scene, x = self._scene, self._x("load")
        slots = _table("slots").encode(x=x)
        area = {"interpolate": "step-after", "clip": True}
        parts = _table("job_loads")
        if not scene.is_coloured:
            parts = parts.transform_filter("datum.id == picked")
        parts = parts.transform_flatten(["x", "x2", "low", "high"]).mark_rect(
            clip=True,
            fill=self._job_fill(),
            fillOpacity={"expr": "picked < 0 || datum.id == picked ? 0.9 : 0.2"},
            stroke={"expr": f"datum.id == picked ? '{INK}' : null"},
            strokeWidth=0.7,
        )
        names = ["Load", *(["Solar"] * bool(scene.instance.solar.any()))]
        names += ["Cap"] * bool((scene.instance.cap < float("inf")).any())
        y = alt.Y(
            "value:Q", title=self._power, scale=alt.Scale(domain=[0, 1.1 * scene.highest_power])
        )
        over = slots.transform_filter("datum.over")
        fields = ["load", "solar", "cap", "buy", "sell"]
        return alt.layer(
            slots.mark_area(fill="#DCECF7", **area).encode(y="load:Q"),  # type: ignore[arg-type]
            slots.mark_area(fill=MACHINE_LOAD, **area).encode(y="floor:Q"),  # type: ignore[arg-type]
            slots.mark_area(fill=GREY, **area).encode(y="base:Q"),  # type: ignore[arg-type]
            parts.encode(x=x, x2="x2", y="low:Q", y2="high").properties(name="parts"),
            over.mark_rect(fill=VERMILION, clip=True).encode(x2="x2", y="cap:Q", y2="load"),
            over.transform_calculate(x="(+datum.x + +datum.x2) / 2")
            .mark_point(
                shape="triangle-down",
                fill=VERMILION,
                stroke=INK,
                size=70,
                yOffset=-8,
                opacity=1,
                clip=True,
            )
            .encode(y="load:Q"),
            self._step_lines(names, x, y),
            slots.mark_rect(opacity=0, clip=True).encode(
                x2="x2", tooltip=["time:N", *(f"{field}:Q" for field in fields)]
            ),
        ).properties(width=WIDTH, height=230)  # type: ignore[return-value]

    def _prices(self) -> alt.Chart:
        title = f"{printable(self._calendar.currency)}/kWh" if self._calendar else "Price"
        # A field's title is pasted into an expression, so the currency goes only on the axis.
        y = alt.Y("value:Q", title="Price", axis=alt.Axis(title=title))
        lines = self._step_lines(["Buy", "Sell"], self._x("prices"), y)
        return lines.properties(width=WIDTH, height=100)

    def spec(self) -> dict[str, Any]:
        scene, of_bill = self._scene, []
        if not scene.instance.has_plain_bill:
            panels = BillPanels(scene.instance, scene.schedule, scene.x)
            of_bill, self._tables["periods"] = panels.charts(self._x("load"), WIDTH), panels.table()
        chart = (
            alt.vconcat(self._gantt(), self._load(), *of_bill, self._prices(), spacing=8)
            .resolve_scale(
                x="shared", color="independent", fill="independent", strokeDash="independent"
            )
            .add_params(alt.param(name="picked", value=-1))
        )
        spec = chart.to_dict()
        # Altair would lift the zoom to the top level, from where it lands on every layer at once.
        spec["vconcat"][0]["layer"][0]["params"] = [ZOOM]
        # Altair would validate every row, which takes seconds, so the data joins afterwards.
        return spec | {"datasets": self._tables, "config": STYLE}  # type: ignore[no-any-return]


def convergence_spec(result: Result) -> dict[str, Any]:
    rows = convergence(result)
    costs = [row["cost"] for row in rows]
    # The first schedules are so dear that they would flatten all that follows.
    final = result.objective if result.objective is not None else max(costs)
    low = min(costs)
    high = min(max(costs), final + max(5 * (final - low), 0.01 * abs(final)))
    margin = 0.08 * (high - low) or 0.01 * abs(final) or 1.0
    lines = (
        _table("trace")
        .mark_line(interpolate="step-after", clip=True)
        .encode(
            x=alt.X("seconds:Q", title="Seconds"),
            y=alt.Y("cost:Q", title="Cost", scale=alt.Scale(domain=[low - margin, high + margin])),
            **_line_styles("line", sorted({row["line"] for row in rows})),
        )
        .properties(width=WIDTH, height=160)
    )
    return lines.to_dict() | {"datasets": {"trace": rows}, "config": STYLE}  # type: ignore[no-any-return]
