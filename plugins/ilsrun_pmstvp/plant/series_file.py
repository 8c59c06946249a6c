"""A series from a file: the right column, in the right unit, on the horizon's slots."""

from calendar import isleap
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ilsrun import InputError
from ilsrun.kit import fold
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.calendar import find_zone
from ilsrun_pmstvp.plant.bands import weekly_means
from ilsrun_pmstvp.plant.clock import DAY, at_instant
from ilsrun_pmstvp.plant.horizon import Horizon, means_between
from ilsrun_pmstvp.plant.periods import HOUR, Period, Timeline
from ilsrun_pmstvp.plant.spec import SeriesFile
from ilsrun_pmstvp.plant.timeseries import TimeSeries
from ilsrun_pmstvp.plant.units import Unit, currency_code, power_unit, price_unit

# PVGIS: the power put out, the irradiance on the panels, or its beam, diffuse and reflected parts.
SOLAR_COLUMNS = (("p",), ("g(i)",), ("gb(i)", "gd(i)", "gr(i)"))

Stretch = tuple[float, float, float]


class SeriesReader:
    """Reads prices in currency per kWh if `currency` is given, and powers in kW if not."""

    def __init__(self, source: SeriesFile, key: str, timezone: str, currency: str | None) -> None:
        self._source = source
        self._series = TimeSeries(source.read(key), source.decimal, source.date_order, source.where)
        self._path = self._series.grid.path
        self._plant_zone = find_zone(timezone)
        self._zone = find_zone(source.timezone or self._series.stated_zone() or timezone)
        self._timeline = Timeline(self._series, self._zone)
        columns = self._choose_columns(currency is not None)
        self._unit = self._find_unit(columns[0], currency)
        self._read_value = self._series.value_reader(columns)

    def _choose_columns(self, is_price: bool) -> list[int]:
        series = self._series
        if self._source.column is not None:
            return [series.column(self._source.column)]
        columns = series.value_columns()
        by_heading = {fold(series.heading(column)): column for column in columns}
        for headings in () if is_price else SOLAR_COLUMNS:
            if by_heading.keys() >= set(headings):
                return [by_heading[heading] for heading in headings]
        if len(columns) == 1:
            return columns
        if not columns:
            raise InputError("found no column of numbers", self._path)
        listed = series.list_columns(columns)
        raise InputError(f"several columns hold numbers ({listed}); set `column`", self._path)

    def _find_unit(self, column: int, currency: str | None) -> Unit:
        source, find = self._source, price_unit if currency is not None else power_unit
        if source.unit is not None:
            unit = find(source.unit)
            if unit is None:
                example = "EUR/MWh or ct/kWh" if currency is not None else "W, kW, kWh or W/m2"
                raise InputError(f"unknown unit {source.unit!r}; write one like {example}")
        elif self._series.is_satellite_stamped and currency is None:
            # PVGIS counts in watts, whether or not the legend was kept.
            is_output = fold(self._series.heading(column)) == "p"
            unit = Unit("power" if is_output else "irradiance", 1e-3)
        else:
            unit = self._series.unit(column, find)
        unit = unit or Unit("price" if currency is not None else "power", 1.0)
        if currency and unit.currency not in (None, currency_code(currency)) and not source.scale:
            raise InputError(
                f"the prices are in {unit.currency} and the plant counts in {currency}; "
                "set `scale` to the exchange rate",
                self._path,
            )
        if (unit.kind == "irradiance") != (source.peak_kw is not None):
            raise InputError(
                "this is irradiance; set `peak_kw` to the panels' peak power"
                if source.peak_kw is None
                else "`peak_kw` is for irradiance in W/m2; to resize other values, use `scale`",
                self._path,
            )
        return unit

    def _value(self, period: Period) -> float | None:
        value = self._read_value(period.row)
        if value is None:
            return None
        # Panels give their peak power at 1 kW per square metre.
        value *= self._unit.factor * (self._source.peak_kw or 1.0)
        if self._unit.kind == "energy":
            value *= HOUR / (period.end - period.begin)
        scale = 1.0 if self._source.scale is None else self._source.scale
        return value * scale + self._source.add

    def _when(self, instant: float) -> str:
        return at_instant(instant).astimezone(self._plant_zone).isoformat(" ", "minutes")

    def _cover(self, begin: float, end: float) -> list[Stretch]:
        """The beginning, end and value of stretches that cover this one without a gap."""
        grid, stretches, reached = self._series.grid, list[Stretch](), begin
        for row in self._timeline.skipped_rows(begin, end):
            if self._read_value(row) is not None:
                cause = f"this time does not exist in {self._zone}; set the file's `timezone`"
                raise grid.error(cause, row)
        for period in self._timeline.periods(begin, end):
            if period.begin > reached:
                break
            value, first = self._value(period), max(period.begin, begin)
            if value is None:
                raise grid.error(f"no value for {self._when(first)}", period.row)
            if first < reached and value != stretches[-1][2]:
                raise grid.error(
                    f"a second, different value for {self._when(first)}; if the file holds "
                    'several series, pick one with where = { "column" = "value" }',
                    period.row,
                )
            if period.end > reached:
                stretches.append((reached, min(period.end, end), value))
                reached = min(period.end, end)
        if reached < end:
            first_row, last_row = self._timeline.extent
            span = f"the file runs from {first_row:%Y-%m-%d %H:%M} to {last_row:%Y-%m-%d %H:%M}"
            other_year = not first_row.year <= at_instant(reached).year <= last_row.year
            if other_year and self._unit.kind != "price" and not self._source.any_year:
                span += "; to match it by calendar day, set any_year = true"
            raise InputError(f"no value for {self._when(reached)} ({span})", self._path)
        return stretches

    def _cover_from_any_year(self, begin: float, end: float) -> Iterator[Stretch]:
        """Each day from the file's latest year that has it. The sun keeps UTC, not the clock."""
        first_row, last_row = self._timeline.extent
        midnights = np.arange((begin // DAY + 1) * DAY, end, DAY).tolist()
        for day_begin, day_end in pairwise([begin, *midnights, end]):
            day, errors = at_instant(day_begin), []
            for year in range(last_row.year, first_row.year - 2, -1):
                lacks_day = (day.month, day.day) == (2, 29) and not isleap(year)
                shift = day_begin - day.replace(year, day=28 if lacks_day else day.day).timestamp()
                try:
                    found = self._cover(day_begin - shift, day_end - shift)
                except InputError as error:
                    errors.append(error)
                    continue
                yield from ((first + shift, last + shift, value) for first, last, value in found)
                break
            else:
                raise errors[0]

    def _undated_stretches(self) -> list[Stretch]:
        if any(stamp.days is not None for stamp in self._series.begins):
            raise InputError("some rows have a date and some have none", self._path)
        self._timeline = Timeline(self._series, find_zone("UTC"))
        self._plant_zone = find_zone("UTC")
        return self._whole()

    def _whole(self) -> list[Stretch]:
        periods = self._timeline.periods(-np.inf, np.inf)
        if not periods:
            raise InputError(f"none of the times exists in {self._zone}", self._path)
        return self._cover(periods[0].begin, periods[-1].end)

    def steps(self) -> tuple[Floats, Floats]:
        """The whole series, as a meter's record of one job: each step's minutes and value."""
        undated = self._series.begins[0].days is None
        if len(self._series.rows) < 2 and self._series.ends[0] is None:
            raise InputError("one reading does not show how long it lasts", self._path)
        if undated and self._series.begins != sorted(self._series.begins, key=lambda s: s.wall):
            raise InputError("times of day must rise; past midnight, give dates too", self._path)
        begins, ends, values = np.array(self._undated_stretches() if undated else self._whole()).T
        return (ends - begins) / 60, values

    def means(self, horizon: Horizon) -> Floats:
        """Each slot's mean. A table of bare times of day holds for every day."""
        if self._series.begins[0].days is None:
            stretches = self._undated_stretches()
            if stretches[0][0] > 0 or stretches[-1][1] < DAY:
                raise InputError("times without a date must cover 00:00 to 24:00", self._path)
            daily = [(int(begin), value) for begin, _, value in stretches if begin < DAY]
            week = {day * DAY + begin: value for day in range(7) for begin, value in daily}
            return weekly_means(week, horizon, self._zone.key)
        edges = horizon.edges
        cover = self._cover_from_any_year if self._source.any_year else self._cover
        begins, ends, values = np.array(list(cover(edges[0], edges[-1]))).T
        return means_between(np.append(begins, ends[-1]), values, edges)
