"""Each row's value, in the plant's units."""

from collections.abc import Iterable

import numpy as np

from ilsrun import InputError
from ilsrun.kit import NumberReader, Row, fold
from ilsrun_pmstvp.model.arrays import MAX_MAGNITUDE, Flags, Floats
from ilsrun_pmstvp.plant.money import PER_EURO, plant_currencies
from ilsrun_pmstvp.plant.series.layout import SeriesTable
from ilsrun_pmstvp.plant.series.unit_choice import UnitChoice, choose_unit, find_unit
from ilsrun_pmstvp.plant.series.value_column import (
    SOLAR_SYMBOLS,
    choose_value_columns,
    numeric_columns,
)
from ilsrun_pmstvp.plant.units import Unit, currencies_named, split_unit

MISSING_MARKS = {f"-{nines}{zeros}" for nines in ("999", "9999") for zeros in ("", ".0", ".00")}


class Values:
    """Prices in currency per kWh, powers in kW and energies in kWh."""

    def __init__(self, table: SeriesTable, taken: set[int], is_satellite_stamped: bool) -> None:
        layout, options, calendar, reading = table
        self._layout, self._options, self._reading = layout, options, reading
        currency = calendar.currency if table.is_price else None
        numeric = numeric_columns(layout, taken)
        self.columns, reason = choose_value_columns(layout, numeric, options.column, currency)
        self.heading = layout.heading(self.columns[0])
        reading.decide("column", " + ".join(map(layout.heading, self.columns)), reason)
        self.choice = choose_unit(layout, self.columns[0], options.unit, currency is not None)
        is_symbol = any(fold(self.heading) in symbols for symbols in SOLAR_SYMBOLS)
        if is_satellite_stamped and currency is None and options.unit is None:
            # These count in watts, whether or not the legend was kept.
            is_output = fold(self.heading) == "p"
            unit = Unit("power", 1e-3, "W") if is_output else Unit("irradiance", 1e-3, "W/m2")
            if is_symbol or not self.choice.is_stated:
                self.choice = UnitChoice(unit, "the usual unit of satellite data")
        self.unit = self.choice.unit
        reading.decide("unit", self.unit.name, self.choice.reason)
        if currency is None and layout.table.counts == "record" and not self.choice.is_stated:
            reading.warn("it names no unit, so its values are read as kW; set `unit` to be sure")
        if currency:
            self._check_currency(currency)
        if self.unit.is_per_area != (options.peak_kw is not None):
            raise InputError(
                "this is irradiance; set `peak_kw` to the panels' peak power"
                if options.peak_kw is None
                else '`peak_kw` is for irradiance; if this is, set unit = "W/m2", and to resize '
                "other values, use `scale`"
            )
        evidence = (
            split_unit(row.cell(at))[0] for at in numeric for row in layout.all_rows or layout.rows
        )
        delimiter = layout.table.delimiter or ("," if layout.table.counts == "record" else None)
        self._numbers = NumberReader(evidence, options.decimal, delimiter, limit=MAX_MAGNITUDE)
        # Weather data mark a missing value so.
        self._blanks = MISSING_MARKS if self.unit.is_per_area else set()
        self.cells = layout.cells(self.columns[0])
        blanks = {cell for cell in set(self.cells) if self._is_blank(cell)}
        self.is_given: Flags = np.array([cell not in blanks for cell in self.cells])

    def _is_blank(self, cell: str) -> bool:
        return NumberReader.is_blank(cell) or cell in self._blanks

    def _check_currency(self, currency: str) -> None:
        options, own = self._options, plant_currencies(currency)
        named = self.unit.currencies
        in_heading = currencies_named(self.heading)
        if options.unit and named and in_heading and set(named).isdisjoint(in_heading):
            self._reading.warn(f"`unit` says {named[0]}, but the column is {self.heading!r}")
        if not named or not set(named).isdisjoint(own) or options.exchange_rate:
            return
        cause = f"the prices are in {' or '.join(named[:3])} and the plant counts in {currency}"
        if not options.scale:
            raise InputError(f"{cause}; set `exchange_rate` to the {currency} that one is worth")
        rate = PER_EURO.get(own[0], np.nan) / PER_EURO[named[0]]
        doubt = ", which it is far from" if abs(np.log(abs(options.scale) / rate)) > 0.7 else ""
        self._reading.warn(
            f"{cause}, so scale = {options.scale:g} must be the exchange rate to "
            f"{currency}{doubt}; give the rate as `exchange_rate`, and taxes as `scale`"
        )

    def read(self, indices: Iterable[int]) -> Floats:
        """These rows' values times the unit's factor, with NaN where there is none."""
        rows = [self._layout.rows[index] for index in indices]
        totals = np.array([self._total(row) for row in rows], dtype=float)
        factors: Floats | float = self.unit.factor
        if self.choice.column is not None:
            factors = np.array([self._factor(row) for row in rows])
        # Panels give their peak power at 1 kW per square metre.
        return np.asarray(totals * (factors * (self._options.peak_kw or 1.0)))

    def _total(self, row: Row) -> float:
        total = 0.0
        for column in self.columns:
            cell = row.cell(column)
            if self._is_blank(cell):
                return np.nan
            try:
                total += self._numbers.read(split_unit(cell)[0])
            except InputError as error:
                heading = self._layout.heading(column)
                raise self._layout.table.error(error.cause, row, heading) from None
        return total

    def _factor(self, row: Row) -> float:
        text = row.cell(self.choice.column)
        text = split_unit(text)[1] if self.choice.column == self.columns[0] else text
        unit = find_unit(text, self.unit.kind == "price") or self.unit
        if unit.kind != self.unit.kind or unit.currencies not in ((), self.unit.currencies):
            cause = f"this row is in {text} and others in {self.unit.name}; pick some with `where`"
            raise self._layout.table.error(cause, row)
        return unit.factor
