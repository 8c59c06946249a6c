"""A series from its files: on the horizon's slots, or as the steps of a job."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ilsrun import InputError
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.clock import DAY, shown
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.common.horizon import Horizon, Span
from ilsrun_plant.common.spec import EMISSIONS, PRICES, SeriesOptions, either, setting
from ilsrun_plant.series import gaps
from ilsrun_plant.series.file import FileSeries
from ilsrun_plant.series.other_years import OtherYears, from_any_year
from ilsrun_plant.series.step_function import StepFunction
from ilsrun_plant.series.times.convention import UNSTATED
from ilsrun_pmstvp import Calendar
from ilsrun_pmstvp.records import find_zone, means_between

MOST_GAPS_NAMED = 12
MOST_GAPS_TRIED = 20
VALUES_SHOWN = 6
# In seconds since 1970. A last row with an open end reaches further than is worth showing.
LATEST_SHOWN = 7e9
FILLS = {
    "hold": "for the last value",
    "day-before": "for the same time of the last day that has one",
}


class SeriesReader:
    def __init__(
        self,
        paths: list[Path],
        options: SeriesOptions,
        key: str,
        calendar: Calendar,
        findings: Findings,
    ) -> None:
        self._options, self._key, self._zone = options, key, find_zone(calendar.timezone)
        self.files = [FileSeries(path, options, key, calendar, findings) for path in paths]
        self.reading = self.files[0].reading
        self._is_any_year = bool(options.any_year) or all(file.lacks_year for file in self.files)
        self._is_any_year &= not any(file.is_daily for file in self.files)
        extents = [file.extent for file in self.files]
        self.extent = min(first for first, _ in extents), max(last for _, last in extents)
        self._by_day: gaps.Lookup = self._in_files
        if self._is_any_year:
            file, how = self.files[0], options.any_year
            self._by_day = OtherYears(self._in_files, self.extent, how, file, self._zone).between

    def _in_files(self, begin: float, end: float) -> StepFunction:
        parts = [file.between(begin, end) for file in self.files]
        whole = StepFunction.joined(parts)

        def conflict(_: int, index: int) -> InputError:
            moment = float(whole.begins[index])
            holders = [file for file in self.files if file.between(moment, moment + 1).begins.size]
            cause = f"{holders[0].path.name} has a different value for {holders[0].when(moment)}"
            return InputError(cause, holders[-1].path)

        return whole.without_overlaps(conflict)

    def _known(self, begin: float, end: float) -> StepFunction:
        if self._key == "solar":
            return self._with_nights(self._by_day, begin, end)
        return self._by_day(begin, end)

    def _with_nights(self, by_day: gaps.Lookup, begin: float, end: float) -> StepFunction:
        known = by_day(begin, end)
        if not known.gaps(begin, end):
            return known
        nights = gaps.nights(by_day, begin, end, self._zone)
        if nights.begins.size:
            self.reading.decide("night", "0", "the rows stop at dusk and begin again at dawn")
        return StepFunction.joined([known, nights])

    def _without_gaps(
        self, begin: float, end: float
    ) -> tuple[StepFunction, list[tuple[Span, str]]]:
        """The series without a gap, and each span that was filled, with its source."""
        for file in self.files:
            file.check_skipped_times(begin, end)
            file.check_end_of_log(begin, end)
        known = self._known(begin, end)
        parts, filled = [known], []
        for gap in known.gaps(begin, end):
            found, origin = self._filling(gap, self._options.fill)
            if left := found.gaps(*gap):
                raise self._no_value(left[0][0], known.gaps(begin, end), (begin, end))
            parts.append(found)
            filled.append((gap, origin))
        if filled and self._options.fill != "zero":
            moment = filled[0][0][0]
            if advice := self.files[0].advice_on_gap(moment):
                self.reading.warn(f"the value for {self._when(moment)} is filled in; {advice}")
        return StepFunction.joined(parts), filled

    def _filling(self, gap: Span, fill: str | None) -> tuple[StepFunction, str]:
        is_endless = self._is_any_year or self.files[0].is_daily
        earliest = gap[0] - 366 * DAY if is_endless else self.extent[0]
        if fill == "hold":
            return gaps.held(self._known, gap, earliest)
        if fill == "day-before":
            return gaps.from_days_before(self._known, gap, earliest, self._zone)
        return StepFunction.of([(*gap, self._options.add)] * (fill == "zero")), "0"

    def _no_value(self, moment: float, every: list[Span], period: Span) -> InputError:
        """`every` are all gaps in the period."""
        file = min(
            self.files, key=lambda file: max(file.extent[0] - moment, moment - file.extent[1])
        )
        first, last = self.extent
        cause = f"no value for {self._when(moment)}"
        if not file.is_daily:
            runs = "files run" if len(self.files) > 1 else "file runs"
            since, until = (file.when(each)[:16] for each in (first, min(last, LATEST_SHOWN)))
            cause += f" (the {runs} from {since} to {until})"
        if self._options.fill:
            cause += "; `fill` finds no earlier value to take"
        advice = file.advice_on_gap(moment) or "; ".join(self._remedies(file, every, period))
        error = self.reading.question(f"{cause}; {advice or 'add the rows that are missing'}")
        return InputError(error.cause, file.path, file.place_of_blank(moment))

    def _remedies(self, file: FileSeries, every: list[Span], period: Span) -> Iterator[str]:
        """The keys that would close these gaps. Each is tried before it is advised."""

        def closes(find: Callable[[Span], StepFunction]) -> bool:
            with suppress(InputError):
                return not any(find(gap).gaps(*gap) for gap in every[:MOST_GAPS_TRIED])
            return False

        def filled(fill: str, gap: Span) -> StepFunction:
            return self._filling(gap, fill)[0]

        (first, last), (begin, end), convention = self.extent, every[0], file.timing.convention
        is_far = not first - 30 * DAY <= begin <= last + 30 * DAY
        if is_far and not (self._key in (*PRICES, EMISSIONS) or self._is_any_year or file.is_daily):
            around = partial(from_any_year, self._in_files, self.extent)
            is_solar = self._key == "solar"
            if closes(lambda gap: self._with_nights(around, *gap) if is_solar else around(*gap)):
                yield "to take it from another year, set any_year = true"
        # One row's time, read from the wrong side, leaves a gap of one row at that end.
        step = float(file.periods.ends[0] - file.periods.begins[0])
        shift = -step if convention.side == "start" else step
        would_cover = first + shift <= period[0] and period[1] <= last + shift
        is_at_edge = not every[1:] and (end <= first or begin >= last)
        is_open = convention.is_inferred or convention is UNSTATED
        if is_open and is_at_edge and would_cover and not file.timing.times.states_lengths:
            other = convention.other_side
            yield f"if each time is the {other} of its period, set {setting('times', other)}"
        elif first - DAY < begin < first and file.timing.zone.is_assumed:
            yield "check the file's `timezone`"
        fills = [
            f"{setting('fill', fill)} {what}"
            for fill, what in FILLS.items()
            if closes(partial(filled, fill))
        ]
        if fills:
            yield f"to fill gaps, set {either(fills)}"

    def _when(self, moment: float) -> str:
        from_file = self.files[0]
        return shown(moment, self._zone) if from_file.is_daily else from_file.when(moment)

    def means(self, horizon: Horizon) -> Floats:
        """Each slot's mean."""
        edges, label = horizon.edges, horizon.calendar.label
        steps, filled = self._without_gaps(edges[0], edges[-1])
        self.show(steps)
        spans = []
        for (begin, end), origin in filled:
            first, last = np.searchsorted(edges, begin, "right") - 1, np.searchsorted(edges, end)
            slots = f"{last - first} slot{'s' * bool(last - first > 1)}"
            spans.append(f"{label(int(first))} to {label(int(last))} ({slots}) with {origin}")
        self._note_filled(spans)
        return means_between(np.append(steps.begins, edges[-1]), steps.values, edges)

    def steps(self) -> tuple[Floats, Floats]:
        """The whole series, as a meter's record of one job: each step's minutes and kW."""
        file = self.files[0]
        timing, (begins, ends, _) = file.timing, file.periods
        if len(begins) < 2 and timing.times.ends is None and not file.is_register:
            raise InputError("one reading does not show how long it lasts", file.path)
        if not timing.times.is_dated and (np.diff(timing.moments) < 0).any():
            raise InputError("times of day must rise", file.path)
        steps, filled = self._without_gaps(*self.extent)
        spans = (f"from {file.when(a)} to {file.when(b)} with {by}" for (a, b), by in filled)
        self._note_filled([f"{file.path.name} {span}" for span in spans])
        lengths = ends - begins
        is_uneven = not math.isclose(lengths.min(), lengths.max(), rel_tol=0.25)
        if timing.convention.side == "start" and timing.times.ends is None and not file.is_register:
            if (timing.says_on_change or is_uneven) and steps.values[-1] == 0:
                steps = steps.select(slice(-1))
            elif is_uneven:
                self.reading.warn(
                    "the last row does not show how long it lasts, so it is given as long as the "
                    "one before; add a row of 0 where the job ends"
                )
        self.show(steps)
        return (steps.ends - steps.begins) / 60, steps.values

    def _note_filled(self, spans: list[str]) -> None:
        if spans:
            more = len(spans) - MOST_GAPS_NAMED
            rest = f"; and {more} more gaps, the last {spans[-1]}" if more > 0 else ""
            self.reading.note(f"filled {'; '.join(spans[:MOST_GAPS_NAMED])}{rest}")

    def show(self, steps: StepFunction) -> None:
        pairs = zip(steps.begins[:VALUES_SHOWN].tolist(), steps.values.tolist(), strict=False)
        self.reading.values = [(self._when(moment), value) for moment, value in pairs]
