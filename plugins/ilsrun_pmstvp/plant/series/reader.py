"""A series from its files: on the horizon's slots, or as the steps of a job."""

import math
from pathlib import Path

import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.calendar import Calendar, find_zone
from ilsrun_pmstvp.plant.clock import DAY, shown
from ilsrun_pmstvp.plant.findings import Findings
from ilsrun_pmstvp.plant.horizon import Horizon, means_between
from ilsrun_pmstvp.plant.series import gaps
from ilsrun_pmstvp.plant.series.file import FileSeries
from ilsrun_pmstvp.plant.series.stretches import Span, Stretches
from ilsrun_pmstvp.plant.spec import PRICES, SeriesOptions

MOST_GAPS_NAMED = 12
VALUES_SHOWN = 6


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
        self._is_any_year = options.any_year or all(file.lacks_year for file in self.files)
        self._is_any_year &= not any(file.is_daily for file in self.files)
        extents = [file.extent for file in self.files]
        self.extent = min(first for first, _ in extents), max(last for _, last in extents)

    def _in_files(self, begin: float, end: float) -> Stretches:
        parts = [file.between(begin, end) for file in self.files]
        whole = Stretches.joined(parts)

        def conflict(_: int, index: int) -> InputError:
            moment = float(whole.begins[index])
            holders = [file for file in self.files if file.between(moment, moment + 1).begins.size]
            cause = f"{holders[0].path.name} has a different value for {holders[0].when(moment)}"
            return InputError(cause, holders[-1].path)

        return whole.without_overlaps(conflict)

    def _by_day(self, begin: float, end: float) -> Stretches:
        if self._is_any_year:
            return gaps.from_any_year(self._in_files, self.extent, begin, end)
        return self._in_files(begin, end)

    def _known(self, begin: float, end: float) -> Stretches:
        known = self._by_day(begin, end)
        if self._key == "solar" and known.gaps(begin, end):
            nights = gaps.nights(self._by_day, begin, end, self._zone)
            if nights.begins.size:
                self.reading.decide("night", "0", "the rows stop at dusk and begin again at dawn")
            return Stretches.joined([known, nights])
        return known

    def _cover(self, begin: float, end: float) -> tuple[Stretches, list[tuple[Span, str]]]:
        """Stretches without a gap, and the spans that were filled, each with what from."""
        for file in self.files:
            file.check_skipped_times(begin, end)
            file.check_end_of_log(begin, end)
        known = self._known(begin, end)
        is_endless = self._is_any_year or self.files[0].is_daily
        earliest = begin - 366 * DAY if is_endless else self.extent[0]
        parts, filled = [known], []
        for gap in known.gaps(begin, end):
            found, origin = Stretches.of([]), ""
            if self._options.fill == "hold":
                found, origin = gaps.held(self._known, gap, earliest)
            elif self._options.fill == "day-before":
                found, origin = gaps.from_days_before(self._known, gap, earliest, self._zone)
            if left := found.gaps(*gap):
                raise self._no_value(left[0][0])
            parts.append(found)
            filled.append((gap, origin))
        return Stretches.joined(parts), filled

    def _no_value(self, moment: float) -> InputError:
        file = min(
            self.files, key=lambda file: max(file.extent[0] - moment, moment - file.extent[1])
        )
        first, last = self.extent
        cause = f"no value for {self._when(moment)}"
        if not file.is_daily:
            runs = "files run" if len(self.files) > 1 else "file runs"
            cause += (
                f" (the {runs} from {file.when(first)[:16]} to {file.when(min(last, 7e9))[:16]})"
            )
        advice = (
            'to fill gaps, set fill = "hold" for the last value, or fill = "day-before" for the '
            "same time of the last day that has one"
        )
        if self._options.fill:
            advice = "`fill` finds no earlier value to take"
        is_far = not first - 30 * DAY <= moment <= last + 30 * DAY
        if is_far and self._key not in PRICES and not (self._is_any_year or file.is_daily):
            advice = f"to match it by calendar day, set any_year = true; {advice}"
        elif moment < first and moment > first - DAY and file.timing.marks.side == "start":
            advice += '; check the file\'s `timezone` and `times` with "ilsrun inspect"'
        return InputError(f"{cause}; {advice}", file.path, file.place_of_blank(moment))

    def _when(self, moment: float) -> str:
        from_file = self.files[0]
        return shown(moment, self._zone) if from_file.is_daily else from_file.when(moment)

    def means(self, horizon: Horizon) -> Floats:
        """Each slot's mean."""
        edges, label = horizon.edges, horizon.calendar.label
        stretches, filled = self._cover(edges[0], edges[-1])
        self.show(stretches)
        spans = []
        for (begin, end), origin in filled:
            first, last = np.searchsorted(edges, begin, "right") - 1, np.searchsorted(edges, end)
            slots = f"{last - first} slot{'s' * bool(last - first > 1)}"
            spans.append(f"{label(int(first))} to {label(int(last))} ({slots}) with {origin}")
        self._note_filled(spans)
        return means_between(np.append(stretches.begins, edges[-1]), stretches.values, edges)

    def steps(self) -> tuple[Floats, Floats]:
        """The whole series, as a meter's record of one job: each step's minutes and kW."""
        file = self.files[0]
        timing, (begins, ends, _) = file.timing, file.periods
        if len(begins) < 2 and timing.times.ends is None and not file.is_register:
            raise InputError("one reading does not show how long it lasts", file.path)
        if not timing.times.is_dated and (np.diff(timing.moments) < 0).any():
            raise InputError("times of day must rise", file.path)
        stretches, filled = self._cover(*self.extent)
        self._note_filled(
            [
                f"{file.path.name} from {file.when(a)} to {file.when(b)} with {by}"
                for (a, b), by in filled
            ]
        )
        lengths = ends - begins
        is_uneven = not math.isclose(lengths.min(), lengths.max(), rel_tol=0.25)
        if timing.marks.side == "start" and timing.times.ends is None and not file.is_register:
            if (timing.says_on_change or is_uneven) and stretches.values[-1] == 0:
                stretches = stretches.select(slice(-1))
            elif is_uneven:
                self.reading.warn(
                    "the last row does not show how long it lasts, so it is given as long as the "
                    "one before; add a row of 0 where the job ends"
                )
        self.show(stretches)
        return (stretches.ends - stretches.begins) / 60, stretches.values

    def _note_filled(self, spans: list[str]) -> None:
        if spans:
            more = len(spans) - MOST_GAPS_NAMED
            rest = f"; and {more} more gaps, the last {spans[-1]}" if more > 0 else ""
            self.reading.note(f"filled {'; '.join(spans[:MOST_GAPS_NAMED])}{rest}")

    def show(self, stretches: Stretches) -> None:
        pairs = zip(
            stretches.begins[:VALUES_SHOWN].tolist(), stretches.values.tolist(), strict=False
        )
        self.reading.values = [(self._when(moment), value) for moment, value in pairs]
