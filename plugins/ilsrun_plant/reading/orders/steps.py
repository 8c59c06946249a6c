"""How long a job's row lasts and what it draws: from its cells, or from a meter's file."""

import math
import re
from functools import partial
from pathlib import Path

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import NumberReader, Row, fold
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.spec import PROFILE, JobsFile, setting
from ilsrun_plant.common.units import minutes_in_heading, power_unit
from ilsrun_plant.common.words import mentions
from ilsrun_plant.reading import plausibility
from ilsrun_plant.reading.orders.columns import (
    DRAWS,
    LENGTHS,
    PER_PIECE,
    POWERS,
    TIMES_PER_PIECE,
    VAGUE,
    JobContext,
)
from ilsrun_plant.reading.orders.quantities import Quantities
from ilsrun_plant.reading.plant_file import find_file
from ilsrun_plant.reading.tables.cells import (
    CLOCK_DURATION,
    Cell,
    counts_seconds,
    kilowatts_of,
    minutes_of,
)
from ilsrun_plant.reading.tables.columns import with_mapping_advice
from ilsrun_plant.reading.tables.list_table import ListTable
from ilsrun_plant.reading.tables.measures import (
    Basis,
    basis_of,
    has_sure_unit,
    rate_unit,
    without_basis,
)
from ilsrun_plant.series.reader import SeriesReader

Steps = tuple[Floats, Floats]

_ONLY_A_UNIT = re.compile(r"[km]?wh?")


def _minutes_for_each(rate: Cell) -> tuple[Basis, float]:
    """A rate of 0 marks a step whose time does not depend on the quantity."""
    if (unit := rate_unit(rate.heading)) is None:
        raise InputError('a rate needs its unit; set units = { rate = "pcs/h" } or the like')
    return unit[0], unit[1] / value if (value := rate.number()) else 0.0


class StepReader:
    """Gives each step's minutes and kW. A power is NaN where the machine's or the default holds."""

    def __init__(self, cells: ListTable, source: JobsFile, plant: JobContext) -> None:
        self._cells, self._records, self._reading = cells, cells.records, cells.reading
        self._source, self._plant, self._metered = source, plant, dict[str, Steps]()
        self._has_usual_power = "kw" in plant.defaults or bool(set(plant.machine_kw) - {None})

    def read(self, row: Row, quantities: Quantities, *, is_powered: bool) -> Steps:
        """Of the whole order, without the set-up."""
        cells, records = self._cells, self._records
        if text := records.text(row, "profile"):
            sure = [n for n in (*LENGTHS, *DRAWS) if n not in VAGUE and not records.is_guessed(n)]
            if any(records.text(row, name) for name in sure):
                raise records.table.error("give either a profile or minutes and kw, not both", row)
            if text not in self._metered:
                self._metered[text] = records.read(row, "profile", self._from_meter)
            return self._metered[text]
        minutes = self._run_time(row, quantities)
        per_piece = ["energy_per_piece"] * bool(cells.filled([row], "energy_per_piece"))
        is_stated = any(records.text(row, name) for name in DRAWS)
        if not (self._plant.machine_kw or any(map(records.has, POWERS))):
            self._reading.warn("it gives no power, so the plant's machines need a `kw`")
            return np.array([minutes]), np.zeros(1)
        if not is_powered or (self._has_usual_power and not (is_stated or per_piece)):
            return np.array([minutes]), np.array([np.nan])
        is_needed = is_stated or (not per_piece and bool(minutes or cells.filled([row], "setup")))
        power = 0.0
        for name in [self._column(*DRAWS), *per_piece] if is_needed else per_piece:
            value = cells.read(row, name, partial(self._draw, name=name))
            if name.startswith("energy"):
                value *= self._multiplier(name, row, quantities) * 60 / minutes if minutes else 0.0
            power += value
        return np.array([minutes]), np.array([power])

    def _multiplier(self, name: str, row: Row, quantities: Quantities) -> float:
        """How often a column's figure counts: once, unless it is for each piece."""
        basis = basis_of(self._records.used[name]) or (Basis() if name in PER_PIECE else None)
        if basis is None:
            return 1.0
        cavities = self._cells.once([row], "cavities", Cell.number)
        is_per_cycle = cavities and mentions(self._records.used[name], "cycle shot zyklus")
        times = quantities.multiplier(basis, row)
        return math.ceil(times / cavities) if cavities and is_per_cycle else times

    def _run_time(self, row: Row, quantities: Quantities) -> float:
        """The sum of a time for the whole order and one by its quantity."""
        cells, records = self._cells, self._records
        names = [name for name in TIMES_PER_PIECE if records.has(name)]
        if not names or any(map(records.has, LENGTHS)):
            names.append(self._column(*LENGTHS))
        filled = [name for name in names if cells.filled([row], name)]
        if filled[:2] == ["time_per_piece", "rate"]:
            filled.remove("rate")
        minutes = 0.0
        for name in filled or names[:1] * (not cells.filled([row], "setup")):
            if name == "rate":
                basis, each = cells.read(row, name, _minutes_for_each)
                minutes += each * quantities.multiplier(basis, row)
            elif value := cells.read(row, name, partial(self._minutes, name=name)):
                minutes += value * self._multiplier(name, row, quantities)
        return minutes

    def _column(self, *names: str) -> str:
        try:
            return self._records.require(*names)
        except InputError as error:
            raise with_mapping_advice(error, names[0]) from None

    def _minutes(self, cell: Cell, name: str) -> float:
        heading, own = cell.heading, LENGTHS.get(name)
        stated = minutes_in_heading(without_basis(heading))
        unit = own or stated if name in self._source.columns else stated or own
        if stated and unit != stated and has_sure_unit(heading):
            unit = stated
            advice = f"to confirm that, set columns = {{ {setting('duration', heading)} }}"
            self._reading.warn(f"{heading!r} is read in its own unit, not in {name}; {advice}")
        is_clock = CLOCK_DURATION.fullmatch(fold(cell.text)) and cell.text.count(":") == 1
        if is_clock and not counts_seconds(heading):
            guess = f"a duration like 1:30 under {heading!r} is read as hours and minutes"
            if name in PER_PIECE and not re.search(r"h:mm", fold(heading)):
                raise InputError(
                    f"{cell.text} could be hours or minutes; the heading must say mm:ss"
                )
            if unit == 1:
                self._reading.warn(guess)
        advice = f'set columns = {{ hours = "{heading}" }} or {{ minutes = "{heading}" }}'
        if name in PER_PIECE:
            advice = f'set units = {{ {name} = "s" }} or the like'
        return minutes_of(cell, unit, advice)

    def _draw(self, cell: Cell, name: str) -> float:
        text, heading, numbers = cell
        kind = "energy" if name.startswith("energy") else "power"
        unit = power_unit(heading)
        if unit and unit.kind != kind:
            other = "energy" if kind == "power" else "kw"
            raise InputError(f'this is in {unit.name}; set columns = {{ {other} = "{heading}" }}')
        is_vague = name == "energy" and name not in self._source.columns and not unit
        if is_vague and NumberReader.recognises(text):
            raise InputError(
                f'{text} has no unit; set columns = {{ kw = "{heading}" }} or '
                f'{{ energy = "{heading}" }}'
            )
        sign, size = cell.unsigned() if self._reading.findings.version > 1 else (1.0, cell)
        factor = unit.factor if unit else DRAWS.get(name, 1.0)
        return sign * kilowatts_of(size.text, factor, kind, numbers)

    def _from_meter(self, text: str) -> Steps:
        """The cell names a meter's file, and perhaps its column and its unit: `meter.csv|P|W`."""
        name, column, unit = (part.strip() for part in [*text.split("|", 2), "", ""][:3])
        path = find_file((self._reading.path or Path()).parent, name)
        options, in_heading = self._source.profiles, power_unit(self._records.used["profile"])
        source = attrs.evolve(
            options.with_defaults_of(self._source),
            column=column or options.column,
            unit=unit or options.unit or (in_heading and in_heading.name),
        )
        findings, calendar = self._reading.findings, self._cells.horizon.calendar
        try:
            meter = SeriesReader([path], source, PROFILE, calendar, findings)
        except InputError as error:
            # In `meter.csv|W`, W is a column if there is one, and else the unit.
            if unit or not _ONLY_A_UNIT.fullmatch(fold(column)) or "column" not in error.cause:
                raise
            findings.readings.pop()
            source = attrs.evolve(source, column=options.column, unit=column)
            meter = SeriesReader([path], source, PROFILE, calendar, findings)
        minutes, power = meter.steps()
        if power.min(initial=0) < 0 and findings.version == 1:
            advice = "if it feeds power back, set version = 2 in the plant file"
            raise InputError(f"a job cannot draw {power.min():g} kW; {advice}", path)
        if power.min(initial=0) < 0 and power.max() <= 0 and not source.scale:
            meter.reading.assume(
                "no value is above 0, so the job only feeds power back", "scale = 1", "scale = -1"
            )
        if not meter.files[0].values.choice.is_stated and not source.scale:
            power = plausibility.profile_without_unit(power, self._plant.limit, name, meter.reading)
        return minutes, power
