"""The key `production`: processes that fill and empty stocks at a rate, for as long as they run.

A process becomes identical optional jobs, its lots. `model.runs` joins them again for people.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import Row, fold
from ilsrun_plant.common.arrays import Flags
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.common.horizon import Horizon, slots_for
from ilsrun_plant.common.spec import ListFile
from ilsrun_plant.reading.orders.columns import JobContext
from ilsrun_plant.reading.orders.flows import SIGNS, items_in
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.orders.runs import Run
from ilsrun_plant.reading.orders.uses import Demand, needs_listed
from ilsrun_plant.reading.tables.amounts import Amount
from ilsrun_plant.reading.tables.cells import Cell
from ilsrun_plant.reading.tables.columns import Column, read_list
from ilsrun_plant.reading.tables.list_table import ListTable
from ilsrun_pmstvp.records import MAX_JOBS, Flow, Stock
from ilsrun_pmstvp.wording import listed

COLUMNS = {
    # Its name.
    "process": Column(("name",), ("stage", "product", "recipe")),
    # One of the ways to run it, each on a row of its own.
    "mode": Column(("speed",)),
    # Where it can run.
    "machines": Column(("machine",), ("line", "work centre", "work center")),
    # What it draws.
    "kw": Column(("power", "power kw"), ("load", "draw"), "power"),
    # What it adds to stocks, as in `125 t/h Cement`; beside a column `rate`, only the stock's name.
    "makes": Column(("fills",), ("output", "produces"), "material"),
    # What it takes from stocks, likewise.
    "takes": Column(("empties",), ("input", "consumes"), "material"),
    # For the stocks that are named without one.
    "rate": Column((), ("throughput",), "material"),
    # Paid for each hour that it runs.
    "run_cost": Column(("cost",), ("running cost",), "rate"),
    # It runs for multiples of this time; by default of one slot. Longer lots plan faster.
    "lot": Column(("lot time",), (), "duration"),
    # What the machine must be set up for.
    "family": Column(("setup family",)),
    # The resources that it holds.
    "uses": Column(),
}


class Process(NamedTuple):
    name: str
    # One lot of it.
    lot: Job

    @property
    def machines(self) -> list[int]:
        return sorted({machine for run in self.lot.runs for machine in run.machines or ()})


def read_production(
    path: Path, source: ListFile, horizon: Horizon, plant: JobContext, findings: Findings
) -> list[Process]:
    """One row for each process at each speed."""
    reading = findings.begin("production", path)
    records = read_list(path, source, COLUMNS, "process", horizon.calendar, reading)
    cells = ListTable(records, source, horizon, reading, ("kw", "rate", "run_cost", "lot"))
    cells.report_columns(())
    if not records.rows:
        raise InputError("the table lists no process", path)
    processes = []
    for name, row in zip(_names(cells), records.rows, strict=True):
        processes.append(Process(name, lot := _lot(name, cells, row, plant)))
        hours = lot.runs[0].minutes / 60
        rates = (attrs.evolve(each, amount=each.amount / hours) for each in lot.flows)
        powers = listed([f"{run.profile.sum() / hours:g} kW" for run in lot.runs])
        machines = listed([plant.machines.names[each] for each in processes[-1].machines])
        parts = [f"{powers} on {machines}", *(plant.stocks.described(e, "/h") for e in rates)]
        parts += [f"costs {lot.cost / hours:g} an hour"] * bool(lot.cost)
        parts += [f"uses {need.described(plant.resources.names)}" for need in lot.needs]
        reading.details[name] = "; ".join([*parts, f"in lots of {60 * hours:g} min"])
    return processes


def _names(cells: ListTable) -> list[str]:
    """With the mode, and with the machines where rows would be alike without them."""
    records, names, process = cells.records, [], ""
    for row in records.rows:
        if not (process := str(records.text(row, "process")) or process):
            raise cells.error("the process has no name", row)
        names.append(f"{process} ({mode})" if (mode := records.text(row, "mode")) else process)
    counts, seen = Counter(map(fold, names)), set[str]()
    for at, row in enumerate(records.rows):
        if counts[fold(names[at])] > 1 and (machines := records.text(row, "machines")):
            names[at] += f" on {machines}"
        if fold(names[at]) in seen:
            raise cells.error(f"{names[at]!r} is listed twice; name each `mode`", row)
        seen.add(fold(names[at]))
    return names


def _lot(name: str, cells: ListTable, row: Row, plant: JobContext) -> Job:
    calendar, once = cells.horizon.calendar, partial(cells.once, [row])
    if not cells.filled([row], "machines"):
        raise cells.error("name the process's machines", row)
    machines = cells.read(row, "machines", lambda cell: plant.machines.listed(cell.text))
    slots = max(slots_for(cells.once([row], "lot", Cell.minutes) or 0.0, calendar), 1)
    if slots > cells.horizon.slots:
        raise cells.error("a lot is longer than the period", row, "lot")
    own, by_power = cells.once([row], "kw", Cell.signed_kilowatts), dict[float, set[int]]()
    for machine in sorted(machines or range(len(plant.machine_kw))):
        where = repr(plant.machines.names[machine])
        if (power := plant.machine_kw[machine] if own is None else own) is None:
            raise cells.error(f"neither the process nor {where} has a power in `kw`", row)
        if machine in plant.batch_capacities:
            raise cells.error(f"{where} runs batches, so list its work as jobs", row, "machines")
        by_power.setdefault(power, set()).add(machine)
    hours = slots * calendar.slot_hours
    cost = cells.once([row], "run_cost", lambda cell: cell.money_an_hour(calendar.currency))
    return Job(
        order=name,
        written_order=name,
        process=name,
        rows=[row],
        runs=[
            Run(frozenset(each), np.full(slots, power * calendar.slot_hours), 60 * hours)
            for power, each in by_power.items()
        ],
        skip_cost=0.0,
        family=cells.once([row], "family", lambda cell: str(cell.text)),
        pauses=False,
        needs=once("uses", partial(_needs, plant=plant)) or (),
        cost=hours * (cost or 0.0),
        flows=_flows(cells, row, plant, hours),
    )


def _needs(cell: Cell, plant: JobContext) -> tuple[Demand, ...]:
    needs = needs_listed(cell, plant.resources)
    if not all(need.is_held_throughout for need in needs):
        raise InputError("a process holds a resource for as long as it runs")
    return needs


def _flows(cells: ListTable, row: Row, plant: JobContext, hours: float) -> tuple[Flow, ...]:
    """Of one lot. A stock without a rate of its own has the column `rate`."""
    rate, stocks = cells.once([row], "rate", Amount.of), plant.stocks

    def read(cell: Cell, sign: float) -> list[Flow]:
        flows = []
        for stock, own, at in items_in(cell, stocks.names):
            if at or (amount := own or rate) is None or (own and not own.per):
                name = stocks.names.names[stock]
                raise InputError(f'give a rate, as in "20 {stocks.units[stock]}/h {name}"')
            flows.append(Flow(stock, sign * hours * amount.an_hour(stocks.units[stock])))
        return [each for each in flows if each.amount]

    found = (cells.once([row], key, partial(read, sign=sign)) for key, sign in SIGNS.items())
    if not (flows := tuple(flow for each in found for flow in each or ())):
        raise cells.error("a process needs a stock in `makes` or in `takes`", row)
    return flows


def lots_of(
    processes: Sequence[Process], stocks: Sequence[Stock], jobs: Sequence[Job], down: Flags
) -> list[Job]:
    """As many as any plan could run: no more than fit its machines, or the stocks that it fills.

    The count holds for any first level, as a rolled period takes that from the old plan.
    """
    counts = [
        int(((~down[each.machines]).sum(axis=1) // len(each.lot.runs[0].profile)).sum())
        for each in processes
    ]
    room = np.array([math.inf if s.max is None else s.max - min(s.min, 0.0) for s in stocks])
    room += [np.broadcast_to(s.demand, down.shape[1]).clip(0.0).sum() for s in stocks]
    for job in jobs:
        for flow in (*job.flows, *(each for mode in job.modes for each in mode.flows)):
            room[flow.stock] += max(-flow.amount, 0.0)
    rates = np.zeros((len(processes), len(stocks)))
    for at, process in enumerate(processes):
        for flow in process.lot.flows:
            rates[at, flow.stock] += flow.amount
    # Each pass carries the limits one stage further upstream.
    for _ in range(min(len(processes), len(stocks))):
        free = room + counts @ np.maximum(-rates, 0.0)
        for at, own in enumerate(rates):
            counts[at] = int((free[own > 0] / own[own > 0] + 1e-9).min(initial=counts[at]))
    if sum(counts) + len(jobs) > MAX_JOBS:
        cause = f"{sum(counts):,} lots are more than the limit of {MAX_JOBS:,} jobs"
        raise InputError(f"{cause}; give the processes a longer `lot`", place="production")
    return [
        attrs.evolve(process.lot, copy=number + 1)
        for process, count in zip(processes, counts, strict=True)
        for number in range(max(count, 1))
    ]
