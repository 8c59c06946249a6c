"""One file of a series. It runs the steps of reading in order: table, rows, times and values."""

from datetime import UTC
from functools import cached_property
from pathlib import Path

import numpy as np

from ilsrun import InputError
from ilsrun.kit import Row, located
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.clock import DAY, HOUR, at_instant, offsets_at, shown, span_text, walls_at
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.common.horizon import Span
from ilsrun_plant.common.spec import EMISSIONS, PRICES, PROFILE, SeriesOptions, either, setting
from ilsrun_plant.common.zones import standard_time
from ilsrun_plant.series.rows.label_checks import LabelChecks
from ilsrun_plant.series.rows.labels import Labels, advice_on_clash, advice_on_gap
from ilsrun_plant.series.rows.selection import select_rows
from ilsrun_plant.series.step_function import StepFunction
from ilsrun_plant.series.tables.blocks import find_layout
from ilsrun_plant.series.tables.cells import is_number
from ilsrun_plant.series.tables.layout import SeriesTable
from ilsrun_plant.series.times import weekly
from ilsrun_plant.series.times.lengths import GAP, periods_of_rows
from ilsrun_plant.series.times.periods import Periods
from ilsrun_plant.series.times.registers import energies_between, is_register, reading_rows
from ilsrun_plant.series.times.stamps import lacks_year, usual_step
from ilsrun_plant.series.times.timing import find_time_layout, read_timing
from ilsrun_plant.series.times.zone_choice import is_satellite_stamped, zone_setting
from ilsrun_plant.series.values.column_choice import are_complementary
from ilsrun_plant.series.values.reader import Values
from ilsrun_pmstvp import Calendar
from ilsrun_pmstvp.records import find_zone


class FileSeries:
    """Values are read only where they are asked for, so a fault elsewhere does not matter."""

    def __init__(
        self, path: Path, options: SeriesOptions, key: str, calendar: Calendar, findings: Findings
    ) -> None:
        self.path, self._options, self._key = path, options, key
        self._plant_zone, self._calendar = find_zone(calendar.timezone), calendar
        self.reading = findings.begin(key, path)
        with located(path):
            layout = find_layout(options.read(path, key, findings.warn), options, self.reading)
            table = SeriesTable(layout, options, calendar, self.reading)
            table = table._replace(layout=select_rows(table))
            found = find_time_layout(table)
            self.layout = layout = table.layout.up_to_end(found.used).with_addends(found.used)
            table = table._replace(layout=layout)
            self.lacks_year = lacks_year(layout, found.columns)
            self.values = Values(table, found.taken, is_satellite_stamped(layout, found.columns))
            self.timing = timing = read_timing(table, found, self.values)
            if np.isnan(timing.moments).all():
                raise InputError(f"none of the times exists in {timing.zone.zone}")
            self.is_daily = not timing.times.is_dated and not table.is_profile
            days = weekly.weekday_column(layout) if self.is_daily else None
            used = {*self.values.columns, found.zones, days}
            self._labels = Labels(table, found.used, used, self.is_daily)
            self._checks = LabelChecks(self._labels)
            self._checks.check_direction()
            # By row, for a register: the energy since the reading before.
            self._energies: Floats | None = None
            # The moment after which the last row of a log is only assumed to hold.
            self._assumed_from = np.inf
            self._find_periods(table)
        self._latest_ends = np.maximum.accumulate(self.periods.ends)

    def _find_periods(self, table: SeriesTable) -> None:
        """Sets the period that each row stands for."""
        timing = self.timing
        if not self.is_daily and is_register(table, self.values, timing.moments):
            self.periods, on_change = self._between_readings(table), False
        else:
            self.periods, on_change = periods_of_rows(table, timing, self.values)
        self._is_held = on_change or (self.is_daily and timing.times.ends is None)
        if self._is_held:
            self._checks.check_held_rows(self.values.cells)
        if self.periods.rows.size:
            self._check_missing_unit(is_steady=not on_change)
        if self.is_daily:
            held = timing.convention.side if on_change else None
            self.periods = weekly.week_of(table, self.periods, held)
            self.reading.decide("days", "every week alike", "the times have no date")
        elif on_change and not table.is_profile and timing.convention.side == "start":
            self._end_log()
        if not self.periods.rows.size:
            raise InputError("no row has a time within a day")

    def _check_missing_unit(self, is_steady: bool) -> None:
        """Unless a row lasts an hour, it matters whether it holds a power or an energy."""
        begins, ends, _ = self.periods
        step = float(np.median(ends - begins))
        if self.values.choice.is_stated or self.is_register or self._key in (*PRICES, EMISSIONS):
            return
        # Whether a job's meter counts W or kW is judged later, by its size.
        power, energy = ("powers", "energies") if self._key == PROFILE else ("kW", "kWh")
        guess = f"it names no unit, so its values are read as {power}"
        if is_steady and step != HOUR and not self._key.endswith("limit"):
            guess += f", and not as {energy} in {span_text(step)}"
        elif self.layout.table.counts != "record":
            return
        self.reading.assume(guess, *(setting("unit", unit) for unit in ("kW", "kWh", "W", "Wh")))

    def _between_readings(self, table: SeriesTable) -> Periods:
        moments, decide = self.timing.moments.copy(), self.reading.decide
        if self.timing.times.states_lengths:
            periods = periods_of_rows(table, self.timing, self.values)[0]
            moments[periods.rows] = periods.ends
        rows = reading_rows(self.values, moments)
        moments, readings = moments[rows], self.values.read(rows.tolist())
        is_new = (np.diff(moments, prepend=-np.inf) > 0) | (np.diff(readings, prepend=0) != 0)
        rows, moments, readings = rows[is_new], moments[is_new], readings[is_new]
        if len(rows) < 2:
            raise InputError("one reading of a register does not show any energy")
        if (same := np.flatnonzero(np.diff(moments) == 0)).size:
            raise self._conflict(rows[same[0]], rows[same[0] + 1], moments[same[0]])
        energies = energies_between(moments, readings)
        # The difference after a fall is unreliable too, so it is marked in the same way.
        energies[1:] = np.where(energies[:-1] < 0, energies[:-1], energies[1:])
        self._energies = np.full(len(self.layout.rows), np.nan)
        self._energies[rows[1:]] = energies
        step, longest = usual_step(moments) or 0, float(np.diff(moments).max())
        if longest >= max(GAP * step, HOUR / 2):
            guess = "the energy between two readings is spread evenly"
            self.reading.warn(f"{guess}, over up to {span_text(longest)}")
        decide("stamps", "readings of a register", "the values count up")
        decide("step", span_text(step), "from reading to reading")
        if not self.values.choice.is_stated:
            decide("unit", "kWh", self.values.choice.reason)
        return Periods(moments[:-1], moments[1:], rows[1:])

    def _end_log(self) -> None:
        """The last row of a log holds until midnight, and sunshine never holds overnight."""
        begins, ends, _ = self.periods
        walls = walls_at(begins, self._plant_zone)
        midnights = begins + DAY - walls % DAY
        midnights += walls - begins - offsets_at(midnights, self._plant_zone)
        self._assumed_from = ends[-1]
        ends[begins == begins[-1]] = max(ends[-1], midnights[-1])
        if self._key == "solar":
            for at in np.flatnonzero((ends > midnights) & (ends - begins > 3 * HOUR)).tolist():
                if self.values.read([self.periods.rows[at]])[0] > 0:
                    ends[at] = begins[at] + np.median(ends - begins)

    @property
    def is_register(self) -> bool:
        return self._energies is not None

    @property
    def extent(self) -> Span:
        return float(self.periods.begins[0]), float(self._latest_ends[-1])

    def _row(self, index: int) -> Row:
        return self.layout.rows[index]

    def when(self, moment: float) -> str:
        if self.timing.times.is_dated:
            return shown(moment, self._plant_zone)
        return f"{at_instant(moment):%H:%M}"

    def _overlapping(self, begin: float, end: float) -> Periods:
        first = np.searchsorted(self._latest_ends, begin, "right")
        periods = self.periods.select(slice(first, np.searchsorted(self.periods.begins, end)))
        return periods.select(periods.ends > begin)

    def _rows_at(self, moment: float) -> list[int]:
        return [] if self.is_daily else self._overlapping(moment, moment + 1).rows.tolist()

    def between(self, begin: float, end: float) -> StepFunction:
        """What the file has for this span, in currency per kWh or in kW."""
        if not self.is_daily:
            return self._steps(begin, end)
        edges, values = weekly.weekly_steps(self._bands, begin, end, self.timing.zone.zone)
        steps = StepFunction(edges[:-1], edges[1:], values)
        return steps.select(~np.isnan(values)).within(begin, end)

    @cached_property
    def _bands(self) -> dict[int, float]:
        """The value from each second of the week on, with NaN in the gaps."""
        known = self._steps(0, weekly.WEEK)
        bands = {int(begin): np.nan for begin, _ in known.gaps(0, weekly.WEEK)}
        return bands | dict(zip(map(int, known.begins), known.values.tolist(), strict=True))

    def _steps(self, begin: float, end: float) -> StepFunction:
        options, periods = self._options, self._overlapping(begin, end)
        if self._energies is None:
            values = self.values.read(periods.rows.tolist())
        elif ((values := self._energies[periods.rows]) < 0).any():
            row = self._row(periods.rows[values.argmin()])
            raise self.layout.table.error("the register falls here; was the meter changed?", row)
        if self.values.unit.is_amount or self._energies is not None:
            values = values * (HOUR / (periods.ends - periods.begins))
        scale = (1.0 if options.scale is None else options.scale) * (options.exchange_rate or 1.0)
        given = ~np.isnan(values)
        periods, values = periods.select(given), values[given] * scale + options.add
        steps = StepFunction(periods.begins, periods.ends, values).without_overlaps(
            lambda one, other: self._conflict(
                periods.rows[one], periods.rows[other], max(periods.begins[other], begin)
            )
        )
        rows = [self._row(index) for index in periods.rows.tolist()]
        self._checks.check_auction(rows)
        if not self._is_held:
            self._checks.check_steady_rows(rows)
        return steps.within(begin, end)

    def _conflict(self, one: int, other: int, moment: float) -> InputError:
        advice = advice_on_clash(self._labels, self._row(one), self._row(other))
        cause = f"a second, different value for {self.when(moment)}; {advice}"
        return self.layout.table.error(self.reading.question(cause).cause, self._row(other))

    def advice_on_gap(self, moment: float) -> str | None:
        """Advice for the case that a column or a row that was left out has a value then."""
        layout, own = self.layout, self.values.columns
        for index in self._rows_at(moment)[:1]:
            others = [
                column
                for column in self.values.numeric
                if column not in own and is_number(self._row(index).cell(column))
                if are_complementary(layout, [*own, column], with_zeros=False)
            ]
            if others:
                names = list(map(layout.name_of, sorted([*own, others[0]])))
                return f"{layout.listed(others[:1])} has one, so set {setting('column', names)}"
        first, last = self.extent
        return advice_on_gap(self._labels) if first - DAY < moment < last + DAY else None

    def place_of_blank(self, moment: float) -> str | None:
        """The row that is there for this moment, but has no value."""
        rows = self._rows_at(moment)
        return self.layout.table.place(self._row(rows[0])) if rows else None

    def check_end_of_log(self, begin: float, end: float) -> None:
        if max(self._assumed_from, begin) < min(self.extent[1], end):
            last = self.when(self.periods.begins[-1])
            self.reading.warn(f"the last change, at {last}, is taken to hold until midnight")

    def check_skipped_times(self, begin: float, end: float) -> None:
        """A value at a time that the clocks skip is a filler, or shows that the zone is wrong."""
        timing, table = self.timing, self.layout.table
        rows = np.flatnonzero(np.isnan(timing.moments) & self.values.is_given)
        walls = timing.times.stamps.walls[rows]
        near = rows[(walls >= begin - DAY / 2) & (walls <= end + DAY / 2)]
        zone = timing.zone.zone
        cause = f"this time does not exist in {zone}"
        steady = either(map(zone_setting, (standard_time(zone, self._calendar), UTC)))
        if near.size and timing.zone.is_assumed:
            raise table.error(
                f"{cause}; set {zone_setting(zone)} if the row is only a filler, or else the "
                f"file's own zone, such as {steady}",
                self._row(near[0]),
            )
        if near.size:
            self.reading.warn(f"{table.place(self._row(near[0]))}: {cause}, so its row is left out")
        elif rows.size and not self._options.timezone:
            self.reading.warn(
                f"{table.place(self._row(rows[0]))}: {cause}; if the file has no summer time, set "
                f"{steady}, and else {zone_setting(zone)}"
            )
