"""The chart's panels for a bill with rules of its own: the purchase, and the battery."""

from collections.abc import Callable
from typing import Any

import altair as alt
import numpy as np

from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.cost import flows_of
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import load_of
from ilsrun_pmstvp.model.schedule import Schedule

# Okabe-Ito colours, and a dash for each line.
PURCHASE, BAND, CHARGING, DISCHARGING = "#0072B2", "#A9D3EE", "#009E73", "#E69F00"
LINES = {
    "Purchase": (PURCHASE, [1, 0]),
    "Expected purchase": (PURCHASE, [1, 0]),
    "Expected solar": ("#B87800", [6, 3]),
    "Grid limit": ("#1B1B1B", [2, 2]),
    "Billed peak": ("#D55E00", [8, 2]),
}


class BillPanels:
    """`x` places a slot on the shared axis."""

    def __init__(self, instance: Instance, schedule: Schedule, x: Callable[[int], int]) -> None:
        self._instance, self._bill, self._x = instance, instance.bill, x
        self._flows = flows_of(instance, schedule)
        self._net = self._bill.net(self._bill.meter.sums(load_of(instance, schedule)), self._flows)
        self._hours = instance.calendar.slot_hours if instance.calendar else 1.0
        self._lines = self._purchase_lines()

    def _power(self, energies: Floats) -> Floats:
        return energies / self._bill.meter.lengths / self._hours

    def _purchase_lines(self) -> dict[str, Floats]:
        bill, chances = self._bill, self._bill.outlooks.probability
        is_uncertain = len(chances) > 1
        lines = {
            "Expected purchase" if is_uncertain else "Purchase": self._power(chances @ self._net)
        }
        if np.ptp(bill.outlooks.solar, axis=0).any():
            lines["Expected solar"] = self._power(chances @ bill.outlooks.solar)
        if "grid_limit" in bill.rules:
            # A limit far above all else is left out of sight.
            limit = self._power(bill.grid_limit.most)
            lines["Grid limit"] = np.where(limit < 3 * self._power(self._net).max(), limit, np.nan)
        if bill.peaks:
            # Where several charges count, the lowest peak is the one that holds the purchase down.
            billed = np.full(len(bill.meter), np.inf)
            for peak in bill.peaks:
                level = chances @ peak.billed(self._net) / self._hours
                billed[peak.periods] = np.minimum(billed[peak.periods], level)
            lines["Billed peak"] = billed
        return lines

    def table(self) -> list[dict[str, Any]]:
        """A row for each meter period, and the last once more to close the steps."""
        meter, powers, battery = self._bill.meter, self._power(self._net), self._bill.battery
        columns = self._lines | {"Lowest": powers.min(axis=0), "Highest": powers.max(axis=0)}
        levels = np.zeros(len(meter) + 1)
        if battery and self._flows is not None:
            levels = np.append(battery.initial, battery.levels(self._flows))
            columns |= {"Charging": self._power(self._flows), "Stored": levels[:-1]}
        rows = [
            {"x": self._x(begin), "x2": self._x(begin + length)}
            | {"time": wording.moment(self._instance, begin)}
            | {name: _short(values[period]) for name, values in columns.items()}
            for period, (begin, length) in enumerate(
                zip(meter.begins.tolist(), meter.lengths.tolist(), strict=True)
            )
        ]
        return [*rows, rows[-1] | {"x": rows[-1]["x2"], "Stored": _short(levels[-1])}]

    def charts(self, x: alt.X, width: int) -> list[Any]:
        periods = alt.Chart(alt.NamedData(name="periods")).encode(x=x)
        panels = [(self._purchase(periods), 170)]
        if self._flows is not None:
            panels += [(self._flow(periods), 70), (self._stored(periods), 60)]
        return [panel.properties(width=width, height=height) for panel, height in panels]

    def _title(self, name: str, unit: str) -> str:
        return f"{name}, {unit}" if self._instance.calendar else name

    def _purchase(self, periods: Any) -> Any:
        names, is_uncertain = list(self._lines), len(self._net) > 1
        colours, dashes = zip(*(LINES[name] for name in names), strict=True)
        lines = (
            periods.transform_fold(names, as_=["line", "value"])
            .mark_line(interpolate="step-after", clip=True, strokeWidth=1.8)
            .encode(
                y=alt.Y("value:Q", title=self._title("From the grid", "kW")),
                color=alt.Color("line:N", scale=alt.Scale(domain=names, range=colours), title=None),
                strokeDash=alt.StrokeDash(
                    "line:N", scale=alt.Scale(domain=names, range=dashes), title=None
                ),
            )
        )
        band = (
            periods.transform_calculate(band="'Range of scenarios'")
            .mark_area(interpolate="step-after", clip=True)
            .encode(
                y="Lowest:Q",
                y2="Highest",
                fill=alt.Fill("band:N", scale=alt.Scale(range=[BAND]), title=None),
            )
        )
        fields = names + ["Lowest", "Highest"] * is_uncertain
        tips = periods.mark_rect(opacity=0, clip=True).encode(
            x2="x2", tooltip=["time:N", *(f"{field}:Q" for field in fields)]
        )
        return alt.layer(*[band] * is_uncertain, lines, tips)

    def _flow(self, periods: Any) -> Any:
        scale = alt.Scale(domain=["Charging", "Discharging"], range=[CHARGING, DISCHARGING])
        return (
            periods.transform_calculate(way="datum.Charging < 0 ? 'Discharging' : 'Charging'")
            .mark_rect(clip=True)
            .encode(
                x2="x2",
                y=alt.Y("Charging:Q", title=self._title("Battery", "kW")),
                y2=alt.datum(0),
                color=alt.Color("way:N", scale=scale, title=None),
                tooltip=["time:N", "Charging:Q", "Stored:Q"],
            )
        )

    def _stored(self, periods: Any) -> Any:
        assert self._bill.battery
        scale = alt.Scale(domain=[0, self._bill.battery.capacity or 1], nice=False)
        return periods.mark_area(clip=True, fill="#BFE6DA", line={"color": CHARGING}).encode(
            y=alt.Y("Stored:Q", title=self._title("Stored", "kWh"), scale=scale),
            tooltip=["time:N", "Stored:Q"],
        )


def _short(value: float) -> float | None:
    return float(f"{value:.6g}") if np.isfinite(value) else None
