"""The questions of `ilsrun impact` that solve one plant several times."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

import ilsrun
from ilsrun import InputError, Result
from ilsrun.kit import (
    Batches,
    call_vl_convert,
    check_writable,
    located,
    log,
    print_facts,
    print_json,
    print_line,
    print_table,
    printable,
    require,
    write_atomically,
)
from ilsrun_plant.common.arrays import rounded
from ilsrun_plant.common.commands import exit_without_plan
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.loading.reader import PlantReader, read_plant
from ilsrun_plant.money import sensitivity
from ilsrun_plant.what_if.search import Effort
from ilsrun_plant.what_if.sweep import EFFICIENCY, FILL_HOURS, Point, Subject, sweep
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.records import MAX_MAGNITUDE
from ilsrun_pmstvp.wording import money

MOST_VALUES = 100
PICTURES = (".png", ".svg", ".pdf")


@attrs.define
class Study:
    files: list[Path]
    time_limit: float
    seed: int
    as_json: bool
    _batches: Batches

    @property
    def _registry(self) -> ilsrun.Registry:
        return self._batches.registry

    def _read(self) -> Instance:
        # A battery changes what the grid limit means, so it must not be folded into the cap.
        if PlantReader().recognises(self.files):
            return read_plant(
                self.files[0], Findings(), keeps_limits_apart=True, registry=self._registry
            )
        instance = ilsrun.read(*self.files, plugins=self._registry)
        if not isinstance(instance, Instance):
            raise InputError("not an instance of the scheduling problem", self.files[0])
        return instance

    def _solve(self, instance: Instance) -> Result:
        return ilsrun.solve(
            instance, time_limit=self.time_limit, seed=self.seed, plugins=self._registry
        )

    def answer(self, lists: Mapping[Any, str | None], scenarios: bool, chart: Path | None) -> None:
        """`lists` has what was given for each subject."""
        asked = {subject: listed for subject, listed in lists.items() if listed is not None}
        if len(asked) + scenarios != 1 or (chart and scenarios):
            raise InputError(
                "give one of --battery, --power-limit and --grid-limit, perhaps with --chart; "
                "or --scenarios"
            )
        if scenarios:
            self._scenarios()
        else:
            self._sweep(*asked.popitem(), chart)

    def _sweep(self, subject: Subject, listed: str, chart: Path | None) -> None:
        values, instance = _values(listed, subject), self._read()
        if chart:
            if chart.suffix.lower() not in PICTURES:
                raise InputError(f"a chart ends in {', '.join(PICTURES)}", chart)
            check_writable(chart)
            require("vl_convert", extra="report", purpose="A chart")
        effort = Effort({"seconds": self.time_limit}, seed=self.seed)
        points = sweep(instance, subject, values, self._batches, effort)
        unit = ("kWh" if subject == "battery" else "kW") if instance.calendar else ""
        if self.as_json:
            print_json(
                {"subject": subject, "unit": unit, "points": list(map(attrs.asdict, points))}
            )
        else:
            _print_points(instance, subject, unit, points)
        if all(point.cost is None for point in points):
            raise exit_without_plan(points[-1].status == "infeasible")
        if chart:
            spec, suffix = _chart(instance, subject, unit, points), chart.suffix.lower()[1:]
            options = {"scale": 1.5} if suffix == "png" else {}
            write_atomically(chart, call_vl_convert(f"vegalite_to_{suffix}", spec, **options))

    def _scenarios(self) -> None:
        instance = self._read()
        with located(self.files[0]):
            sensitivity.for_mean(instance)
        found = sensitivity.scenario_gain(instance, self._solve)
        if isinstance(found, Result):
            log(f"{self.files[0]}: no plan ({found.status})")
            raise exit_without_plan(found.status == "infeasible")
        if self.as_json:
            print_json(attrs.asdict(found))
            return
        facts = {
            "plan for the scenarios": f"{money(instance, found.cost)} expected",
            "plan for their mean": f"{money(instance, found.cost_of_mean_plan)} expected, "
            f"where it promises {money(instance, found.promised_by_mean_plan)}",
            "gain": money(instance, rounded(found.gain)),
        }
        if broken := found.broken_by_mean_plan:
            facts["limits"] = f"the plan for the mean breaks {len(broken)}, first: {broken[0]}"
        print_facts(facts)


def _values(listed: str, subject: str) -> list[float]:
    try:
        values = [float(each) for each in listed.split(",")]
    except ValueError:
        values = [math.nan]
    if len(values) > MOST_VALUES or not all(0 <= each <= MAX_MAGNITUDE for each in values):
        raise InputError(
            f"expected up to {MOST_VALUES} numbers from 0, like 0,50,100; got {listed[:60]!r}",
            place=f"--{subject.replace(' ', '-')}",
        )
    return values


def _print_points(instance: Instance, subject: Subject, unit: str, points: Sequence[Point]) -> None:
    def shown(amount: float | None) -> str:
        return "-" if amount is None else money(instance, rounded(amount, 6))

    print_table(
        [
            f"{subject} {unit}".strip(),
            "status",
            "cost",
            "at least",
            "saving",
            f"per further {unit or 'unit'}",
        ],
        [
            [f"{each.value:g}", each.status]
            + [
                shown(amount)
                for amount in (each.cost, each.bound, each.saving, each.saving_per_unit)
            ]
            for each in points
        ],
    )
    print_line("\nAmounts are for the planning period.")
    if subject == "battery" and not (instance.bill.battery and instance.bill.battery.capacity):
        print_line(
            f"Each battery starts empty, fills in {FILL_HOURS:g} h and is "
            f"{EFFICIENCY:.0%} efficient each way. "
            "One in the file would be scaled instead."
        )


def _chart(instance: Instance, subject: str, unit: str, points: Sequence[Point]) -> dict[str, Any]:
    rows = [
        {"value": each.value, "line": line, "cost": cost}
        for each in points
        for line, cost in (("Cost", each.cost), ("Lower bound", each.bound))
        if cost is not None and each.cost is not None
    ]
    currency = f", {printable(instance.calendar.currency)}" if instance.calendar else ""
    lines = {"field": "line", "type": "nominal", "title": None}
    across = {"field": "value", "type": "quantitative", "scale": {"zero": False}}
    up = {"field": "cost", "type": "quantitative", "scale": {"zero": False}}
    return {
        "title": f"Cost of the planning period by {subject}",
        "width": 560,
        "height": 300,
        "data": {"values": rows},
        "mark": {"type": "line", "point": True},
        "encoding": {
            "x": across | {"title": f"{subject.capitalize()}{f', {unit}' * bool(unit)}"},
            # A field's title is pasted into an expression, so the currency goes only on the axis.
            "y": up | {"axis": {"title": f"Cost{currency}"}},
            "color": lines | {"scale": {"range": ["#0072B2", "#8A8A8A"]}},
            "strokeDash": lines,
        },
    }
