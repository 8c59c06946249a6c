"""A schedule as the tables that the chart draws."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ilsrun import Result
from ilsrun.kit import printable
from ilsrun_plant.common.arrays import Flags, Floats, periods_of
from ilsrun_plant.model.batches import batches_of
from ilsrun_plant.model.carbon import at_billed_prices
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.model.makespan_only import is_makespan_only
from ilsrun_plant.model.modes import mode_label
from ilsrun_plant.model.optional_parts import family_of
from ilsrun_plant.model.period import period_end
from ilsrun_plant.model.rounding import planned_energies
from ilsrun_plant.model.runs import in_runs, is_lot
from ilsrun_plant.model.unrounded_times import clock, slot_hours
from ilsrun_plant.plans.activities import PAUSED, activities_of
from ilsrun_plant.plans.job_status import due_label, job_statuses, order_columns
from ilsrun_plant.reading.shop.setups import without_tool
from ilsrun_plant.report.lots import runs_of, unnamed_lots
from ilsrun_plant.report.style import SKY, Table, short
from ilsrun_plant.report.time_axis import TimeAxis
from ilsrun_pmstvp import Instance, Schedule, wording
from ilsrun_pmstvp.analysis import stated_limits

# So few jobs get a colour each and are stacked in the load chart. Else so few families do.
COLOURS = [SKY, "#5CC9A7", "#DFA3C4", "#F0E442", "#B0B0EA", "#9CCB4E", "#9DB8C4"]
PLAIN_JOB = "#A9D3EE"
MACHINE_BAND, BASE_BAND = "Idling and set-up", "Base load"
CAUSES = {"downtime": "Down", "off shift": "Off shift", "holiday": "Holiday"}


class ChartData(PlanEvaluation):
    """With a calendar, loads are in kW. A table's `row` is the machine's index."""

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        instance, schedule = in_runs(instance, schedule)
        super().__init__(instance, schedule)
        self._batches = batches_of(instance, self.timeline)
        # What follows the makespan is then only the search's spare room.
        slots = min(int(self.cost), instance.n_slots) if is_makespan_only(instance) else None
        self.axis, self.statuses = TimeAxis(instance, slots), job_statuses(self)
        for lot in unnamed_lots(instance):
            self.statuses[lot] = self.statuses[lot]._replace(absent="")
        self.x = self.axis.x
        self.is_coloured = instance.n_jobs <= len(COLOURS)
        self.machines = [printable(instance.machine_name(at)) for at in range(instance.n_machines)]
        self._placed = np.flatnonzero(self.timeline.placed).tolist()
        self._to_power = 1 / slot_hours(instance)
        self._total = self.loads.total + instance.base_load
        # All that is drawn beneath the jobs.
        self._beneath_jobs = self._total - self.loads.jobs

    @property
    def bands(self) -> list[str]:
        """Those beneath the jobs in the load chart that are not empty."""
        draws = {
            MACHINE_BAND: self.loads.changeovers + self.loads.idling + self.loads.resources,
            BASE_BAND: self.instance.base_load,
        }
        return [name for name, draw in draws.items() if draw.any()]

    @cached_property
    def limits(self) -> dict[str, Floats]:
        """[slot]: the limits on the load as they were given, where the cap holds two in one."""
        instance, (cap, grid) = self.instance, stated_limits(self.instance)
        limits = {"Power limit" if instance.order_book else "Cap": cap}
        if "grid_limit" not in instance.rules:
            limits["Grid limit" + " + solar" * bool(instance.solar.any())] = grid + instance.solar
        return {name: limit for name, limit in limits.items() if np.isfinite(limit).any()}

    @property
    def lowest_power(self) -> float:
        """Below 0 only where jobs feed power back."""
        fed_back = np.bincount(
            self.timeline.cells.slot, self.timeline.cells.draw.clip(max=0.0), len(self._total)
        )
        return float((self._beneath_jobs + fed_back).min(initial=0.0) * self._to_power)

    @property
    def highest_power(self) -> float:
        """The top of the load chart. A cap far above all else is left out of sight."""
        highest = max(self._total.max(), self.instance.solar.max()) or 1.0
        caps = self.instance.cap[self.instance.cap < 3 * highest]
        return float(max(highest, caps.max(initial=0.0)) * self._to_power)

    @cached_property
    def families(self) -> dict[str, str]:
        """The colour of each, and of each process, by its entry in the legend."""
        names = dict.fromkeys(map(self._group, range(self.instance.n_jobs)))
        names.pop("", None)
        if self.is_coloured or len(names) >= len(COLOURS):
            return {}
        # The first colour is too like that of a job with no family.
        return dict(zip(names, COLOURS[1:], strict=False))

    def _family(self, job: int) -> str:
        return printable(family_of(self.instance, job))

    def _group(self, job: int) -> str:
        book = self.instance.order_book
        process = printable(book.jobs[job].process or "") if book else ""
        family = without_tool(self._family(job))
        return process or f"Family {family}" * bool(family)

    def _colour(self, job: int) -> str:
        return COLOURS[job] if self.is_coloured else self.families.get(self._group(job), PLAIN_JOB)

    def _when(self, slot: int) -> str:
        return wording.moment(self.instance, slot).removeprefix("slot ")

    @cached_property
    def listing(self) -> Table:
        """Every job in words, in order of start. Those with no place come last."""
        instance, timeline, rows = self.instance, self.timeline, []
        carried, energies = order_columns(instance), planned_energies(instance, timeline)
        for job in np.lexsort((timeline.machine, timeline.start, ~timeline.placed)).tolist():
            row: dict[str, Any] = {
                "id": job,
                "job": printable(instance.job_name(job)),
                "due": due_label(instance, job),
                "note": printable(self.statuses[job].note),
                "carried": [printable(texts[job]) for _, texts in carried],
            }
            if timeline.placed[job]:
                machine = int(timeline.machine[job])
                row |= {
                    "machine": self.machines[machine],
                    "start": self._when(timeline.start[job]),
                    "end": self._when(timeline.end[job]),
                    "energy": short(energies[job]),
                }
            rows.append(row)
        return rows

    @cached_property
    def headings(self) -> list[str]:
        """Of the carried columns."""
        return [printable(heading) for heading, _ in order_columns(self.instance)]

    @cached_property
    def jobs(self) -> Table:
        """A batch is one bar: that of a job that needs attention, or else of its first."""
        hidden = {
            job
            for job, batch in self._batches.items()
            if job != max(batch.jobs, key=lambda each: bool(self.statuses[each].note))
        }
        runs = runs_of(self.instance, self.timeline, self.statuses)
        runs = {first: run for first, run in runs.items() if first not in self._batches}
        hidden |= {job for run in runs.values() for job in run[1:]}
        return [
            self._run_bar(row, runs[row["id"]]) if row["id"] in runs else self._bar(row)
            for row in self.listing
            if "machine" in row and row["id"] not in hidden
        ]

    def _run_bar(self, words: dict[str, Any], run: list[int]) -> dict[str, Any]:
        end, energy = self.timeline.end[run[-1]], short(len(run) * words["energy"])
        whole = {"job": wording.counted(len(run), "lot"), "end": self._when(end), "energy": energy}
        return self._bar(words | whole) | {"x2": self.x(end)}

    def _bar(self, words: dict[str, Any]) -> dict[str, Any]:
        job, timeline = words["id"], self.timeline
        status, machine, start = self.statuses[job], timeline.machine[job], timeline.start[job]
        flags = {
            "overdue": status.is_overdue,
            "late": status.late,
            "moved": status.moved_from,
        }
        flag = next((f" ({name})" for name, is_so in flags.items() if is_so), "")
        energy, peak = ("kWh", "peak kW") if self.instance.calendar else ("energy", "peak")
        tip = {name: words[name] for name in ("job", "machine", "start", "end", "due", "note")}
        tip |= {"family": self._family(job), energy: words["energy"]}
        mode, batch = timeline.mode[job], self._batches.get(job)
        tip[peak] = short(self.instance.profile(job, machine, mode).max() * self._to_power)
        tip["mode"] = printable(mode_label(self.instance, job, mode))
        if batch:
            tip["load"] = printable(batch.words(self.instance))
            tip["together"] = printable(", ".join(map(self.instance.job_name, batch.jobs)))
            flag += f" +{len(batch.jobs) - 1}" * (len(batch.jobs) > 1)
        flag = f" [{tip['mode']}]" * bool(tip["mode"]) + flag
        # Its colour says which process a run belongs to.
        is_named = not (is_lot(self.instance, job) and self.families)
        # The space keeps a heading apart from ours, and from those that a tooltip acts on.
        tip |= zip((f"{each} " for each in self.headings), words["carried"], strict=True)
        return {
            "id": job,
            "row": int(machine),
            "x": self.x(start),
            "x2": self.x(timeline.end[job]),
            "label": "! " * status.is_at_fault + (words["job"] + flag) * is_named,
            "colour": self._colour(job),
            "broken": status.is_at_fault,
            "flagged": bool(status.note),
            "late": bool(status.late),
            "late_x": self.x(max(start, status.late_from)),
            "tip": {name: value for name, value in tip.items() if value != ""},
        }

    @cached_property
    def links(self) -> Table:
        links, (placed, machine, start, end, *_) = self.instance.shop.links, self.timeline
        pairs = zip(links.earlier.tolist(), links.later.tolist(), strict=True) if links else ()
        return [
            {"earlier": earlier, "x": self.x(end[earlier]), "from_row": int(machine[earlier])}
            | {"later": later, "x2": self.x(start[later]), "to_row": int(machine[later])}
            for earlier, later in pairs
            if placed[earlier] and placed[later]
        ]

    @cached_property
    def job_loads(self) -> Table:
        """Each job's part of the load: stacked if jobs have colours, else each on the base load."""
        cells, beneath, rows = self.timeline.cells, self._beneath_jobs.copy(), []
        for job in self._placed:
            own = slice(*np.searchsorted(cells.job, [job, job + 1]))
            slots = cells.slot[own]
            low, high = beneath[slots], beneath[slots] + cells.draw[own]
            changes = (np.diff(low) != 0) | (np.diff(high) != 0) | (np.diff(slots) > 1)
            if slots.size:
                firsts, lasts = np.append(True, changes), np.append(changes, True)
                rows.append(
                    {
                        "id": job,
                        "colour": self._colour(job),
                        "x": [self.x(slot) for slot in slots[firsts]],
                        "x2": [self.x(slot + 1) for slot in slots[lasts]],
                        "low": self._powers(low[firsts]),
                        "high": self._powers(high[firsts]),
                    }
                )
            if self.is_coloured:
                beneath[slots] = high
        return rows

    def _powers(self, energies: Floats) -> list[float | None]:
        return [short(energy * self._to_power) for energy in energies]

    @property
    def sell_prices(self) -> Floats:
        """None after an open end: the plan assumes the buy price there, which nobody pays."""
        is_within = np.arange(self.instance.n_slots) < period_end(self.instance)
        return np.where(is_within, self.instance.sell, np.nan)

    @cached_property
    def slots(self) -> Table:
        """A row for each slot, and the last once more to close the steps."""
        instance = self.instance
        over = {each.slots.start for each in self.violations if each.rule == "cap"}
        columns = {
            "Load": self._powers(self._total),
            "base": self._powers(instance.base_load),
            "floor": self._powers(self._beneath_jobs),
            "Solar": self._powers(instance.solar),
            "cap": self._powers(instance.cap),
            "Buy": list(map(short, at_billed_prices(instance).buy)),
            "Sell": list(map(short, self.sell_prices)),
        } | {name: self._powers(limit) for name, limit in self.limits.items()}
        rows: Table = [
            {
                "x": self.x(slot),
                "x2": self.x(slot + 1),
                "time": self._when(slot),
                "over": slot in over,
            }
            | {name: values[slot] for name, values in columns.items()}
            for slot in range(instance.n_slots)
        ]
        return [*rows, rows[-1] | {"x": rows[-1]["x2"], "over": False}]

    @cached_property
    def activities(self) -> Table:
        return [
            self._block(each.kind, each.machine, each.begin, each.end, printable(each.detail))
            for each in activities_of(self)
            if each.begin < each.end
        ]

    @cached_property
    def pause_causes(self) -> Table:
        """The downtime within each pause, which the job's bar would cover."""
        by_machine = defaultdict(list)
        for closure in self.downtime:
            by_machine[closure["row"]].append(closure)
        return [
            closure | {"x": max(closure["x"], pause["x"]), "x2": min(closure["x2"], pause["x2"])}
            for pause in self.activities
            if pause["kind"] == PAUSED
            for closure in by_machine[pause["row"]]
            if closure["x"] < pause["x2"] and pause["x"] < closure["x2"]
        ]

    def _block(
        self, kind: str, machine: int, begin: int, end: int, detail: str = ""
    ) -> dict[str, Any]:
        tip = {
            "what": f"{kind} {detail}".strip(),
            "start": self._when(begin),
            "end": self._when(end),
        }
        return {"kind": kind, "row": machine, "x": self.x(begin), "x2": self.x(end), "tip": tip}

    @cached_property
    def downtime(self) -> Table:
        """As the planner gave it, where that is known."""
        instance, book = self.instance, self.instance.order_book
        rest = instance.is_down
        closures = list(self._closures(rest))
        if book and instance.replanning:
            # A freeze closes the past with downtime that the planner never gave.
            rest[:, : instance.replanning.now] = False
        return closures + [
            self._block("Not available" if book else "Down", machine, begin, end)
            for machine, is_down in enumerate(rest)
            for begin, end in periods_of(is_down)
        ]

    def _closures(self, rest: Flags) -> Iterator[dict[str, Any]]:
        """Takes their slots out of `rest`. Downtime comes last, to be drawn over the others."""
        book, calendar = self.instance.order_book, self.instance.calendar
        if book is None or calendar is None:
            return
        for each in sorted(book.closures, key=lambda each: each.cause == "downtime"):
            begin, end = (max(calendar.slot_at(time), 0) for time in (each.begin, each.end))
            rest[each.machine, math.floor(begin) : math.ceil(end)] = False
            kind, x, x2 = CAUSES[each.cause], self.axis.x_of(each.begin), self.axis.x_of(each.end)
            tip = {"what": kind, "start": clock(each.begin), "end": clock(each.end)}
            yield {"kind": kind, "row": each.machine, "x": x, "x2": x2, "tip": tip}


def convergence(result: Result) -> Table:
    """The best objective over time, and the bound that the run ended with."""
    points = [(point.seconds, "Best found", point.objective) for point in result.trace]
    points += [(result.seconds, "Best found", result.objective)]
    points += [(seconds, "Lower bound", result.bound) for seconds in (0.0, result.seconds)]
    return [
        {"seconds": seconds, "line": line, "cost": cost}
        for seconds, line, cost in points
        if cost is not None
    ]
