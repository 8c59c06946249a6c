"""The key `resources`: workers and tools, with how many there are and when."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import fold, located
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.common.horizon import Horizon, Span, slots_touched
from ilsrun_plant.common.spec import ListFile, Plant, known_keys
from ilsrun_plant.reading.plant_file import PlantFile, find_file
from ilsrun_plant.reading.shop import downtime
from ilsrun_plant.reading.shop.shifts import Shifts
from ilsrun_plant.reading.tables.cells import Cell
from ilsrun_plant.reading.tables.columns import Column, read_list, recent_column
from ilsrun_plant.reading.tables.list_table import ListTable
from ilsrun_plant.reading.tables.names import NameIndex
from ilsrun_pmstvp.records import Resource

COLUMNS = {
    # Its name.
    "resource": Column(("name", "resources"), ("tool", "tools", "crew", "role", "skill")),
    # How many there are; by default 1.
    "count": Column(
        ("capacity",), ("available", "number", "quantity", "qty", "headcount", "units")
    ),
    **downtime.COLUMNS,
    # How many are away from `down_from` to `down_to`; by default all.
    "away": Column(("absent",)),
    # Drawn once while anything holds it.
    "kw": recent_column(("power", "power kw"), (), "power"),
}


@attrs.define
class ResourcePool:
    """The renewable resources. A name that is added later, as a job's tool is, has a count of 1."""

    index: NameIndex = attrs.Factory(lambda: NameIndex("resource"))
    counts: dict[int, float] = attrs.Factory(dict)
    # The resource, the time, and how many are away then.
    absences: list[tuple[int, Span, float]] = attrs.Factory(list)
    # What each draws while anything holds it.
    kw: dict[int, float] = attrs.Factory(dict)

    def described(self, index: int) -> str:
        count, kw = self.counts[index], self.kw[index]
        return f"{count:g}, {kw:g} kW while in use" if kw else f"{count:g}"

    def resources(self, shifts: Shifts, horizon: Horizon) -> list[Resource]:
        resources = []
        for index, name in enumerate(self.index.names):
            count = self.counts.get(index, 1.0)
            draw = self.kw.get(index, 0.0) * horizon.calendar.slot_hours
            steps = shifts.capacity(index, count)
            away = [(span, -amount) for each, span, amount in self.absences if each == index]
            if steps is None and not away:
                resources.append(Resource(count, name, draw))
                continue
            always = ((horizon.edges[0], horizon.edges[-1]), count)
            least = _least_by_slot([*(steps or [always]), *away], horizon)
            resources.append(Resource(tuple(least.tolist()), name, draw))
        return resources


def _least_by_slot(amounts: list[tuple[Span, float]], horizon: Horizon) -> Floats:
    """The least that the amounts add up to at any moment of each slot."""
    edges = horizon.edges
    cuts = np.union1d(edges, np.clip([span for span, _ in amounts], edges[0], edges[-1]))
    levels = np.zeros(len(cuts) - 1)
    for span, amount in amounts:
        levels[slice(*np.searchsorted(cuts, span))] += amount
    return np.maximum(np.minimum.reduceat(levels, np.searchsorted(cuts, edges[:-1])), 0.0)


def read_resources(file: PlantFile) -> ResourcePool:
    plant, folder, horizon, findings = file
    value = plant.resources
    if value is None:
        return ResourcePool()
    if isinstance(value, dict) and "file" not in map(fold, value):
        return _from_keys(value, plant, findings)
    if isinstance(value, list):
        raise InputError("expected a file, or counts like { Setters = 2 }", place="resources")
    source = file.source(value, ListFile, "resources")
    return read_resource_table(find_file(folder, source.file), source, horizon, findings)


def _from_keys(counts: dict[str, Any], plant: Plant, findings: Findings) -> ResourcePool:
    pool, details = ResourcePool(), findings.begin("resources").details
    for name, value in counts.items():
        with located(place=f"resources.{name}"):
            if pool.index.knows(name):
                raise InputError("it is listed twice")
            keys = value if isinstance(value, dict) else {"count": value}
            keys = known_keys(keys, ("count", "kw"), f"resources.{name}")
            count = Cell.of_key(keys.get("count", 1), plant.decimal).number()
            kw = Cell.of_key(keys.get("kw", 0), plant.decimal).kilowatts()
        index = pool.index.add(name.strip())
        pool.counts[index], pool.kw[index] = count, kw
        details[name] = pool.described(index)
    return pool


def read_resource_table(
    path: Path, source: ListFile, horizon: Horizon, findings: Findings
) -> ResourcePool:
    """One row a resource, and a further row for each further absence."""
    reading, pool = findings.begin("resources", path), ResourcePool()
    records = read_list(path, source, COLUMNS, "resource", horizon.calendar, reading)
    cells = ListTable(
        records, source, horizon, reading, ("count", "away", "kw"), list(downtime.COLUMNS)
    )
    cells.report_columns(list(downtime.COLUMNS))
    for name, rows in downtime.rows_by_name(cells, "resource").items():
        index, count = pool.index.add(name), cells.once(rows, "count", Cell.number)
        if count is None and records.has("count"):
            reading.warn(f"{name!r} has no count, so there is 1")
        pool.counts[index] = 1.0 if count is None else count
        pool.kw[index] = cells.once(rows, "kw", Cell.kilowatts) or 0.0
        reading.details[name] = pool.described(index)
        for row in rows:
            away = cells.once([row], "away", Cell.number)
            if away or downtime.has_downtime(cells, row):
                spans = downtime.read_downtime(cells, row)
                spans = [s for s in spans if range(*slots_touched(horizon, s))]
                pool.absences += [(index, s, np.inf if away is None else away) for s in spans]
        if times := sum(each == index for each, *_ in pool.absences):
            reading.details[name] += f", with {times} absence(s) in the period"
    return pool
