"""The rows of a time series as periods on the true time line, across clock changes."""

from collections import Counter
from datetime import datetime, tzinfo
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ilsrun.kit import Row, Stamp
from ilsrun_pmstvp.plant.clock import DAY, at_instant, instants
from ilsrun_pmstvp.plant.timeseries import TimeSeries

HOUR = 3600
# So many equal steps in a row are a change of resolution, not gaps.
STEADY_STEPS = 4


class Period(NamedTuple):
    """From `begin` to `end`, in seconds since 1970."""

    begin: int
    end: int
    row: Row


class Timeline:
    def __init__(self, series: TimeSeries, zone: tzinfo) -> None:
        self._series = series
        self._zone = zone
        self._walls = np.array([stamp.wall for stamp in series.begins])

    @property
    def extent(self) -> tuple[datetime, datetime]:
        """The first and the last time, as written."""
        return at_instant(int(self._walls.min())), at_instant(int(self._walls.max()))

    def skipped_rows(self, begin: float, end: float) -> list[Row]:
        """The rows, about this stretch, at times that the clocks skip."""
        near = self._near(begin, end, DAY // 2)
        return [
            self._series.rows[at]
            for at in near
            if not instants(self._series.begins[at], self._zone)
        ]

    def _near(self, begin: float, end: float, margin: int) -> list[int]:
        near = np.flatnonzero((self._walls >= begin - margin) & (self._walls <= end + margin))
        return (near if self._walls[0] <= self._walls[-1] else near[::-1]).tolist()  # type: ignore[no-any-return]

    def periods(self, begin: float, end: float) -> list[Period]:
        """The periods that touch this stretch, in order."""
        series = self._series
        # Rows as coarse as a month need their neighbours to show how long they last.
        near = self._near(begin, end, 2 * DAY)
        near = near if len(near) > 2 * STEADY_STEPS else self._near(begin, end, 100 * DAY)
        seen: Counter[Stamp] = Counter()
        starts = []
        for index in near:
            stamp = series.begins[index]
            if options := instants(stamp, self._zone):
                # The hour that comes twice is written twice: summer time first.
                starts.append((options[seen[stamp] % len(options)], index))
                seen[stamp] += 1
        starts.sort()
        implied = _implied_lengths(sorted({instant for instant, _ in starts}))
        periods = []
        for instant, index in starts:
            length = self._stated_length(instant, index) or implied[instant]
            if series.is_satellite_stamped and length == HOUR:
                instant -= instant % HOUR
            if instant < end and instant + length > begin:
                periods.append(Period(instant, instant + length, series.rows[index]))
        return periods

    def _stated_length(self, instant: int, index: int) -> int | None:
        begin, end = self._series.begins[index], self._series.ends[index]
        if end is None:
            return None
        # Around a clock change, exports write the end by the old clock or the new one.
        lengths = [other - instant for other in instants(end, self._zone)]
        if end.wall - begin.wall <= 2 * HOUR:
            lengths.append(end.wall - begin.wall)
        length = min((length for length in lengths if length > 0), default=None)
        # 00:00 - 00:59 is an hour.
        return length and next(
            (length + short for short in (1, 60) if (length + short) % 300 == 0), length
        )


def _implied_lengths(starts: list[int]) -> dict[int, int]:
    """How long each row lasts: until the next, unless that leaves out rows of the usual step."""
    steps = [after - before for before, after in pairwise(starts)]
    if not steps:
        return dict.fromkeys(starts, HOUR)
    usual = min(Counter(steps).items(), key=lambda item: (-item[1], item[0]))[0]
    # Days and months differ in length, and a meter's clock jitters.
    longest = usual * 1.12
    lengths = [step if step <= longest else usual for step in steps]
    for first in range(len(steps) - STEADY_STEPS + 1):
        run = steps[first : first + STEADY_STEPS]
        if len(set(run)) == 1 and run[0] <= HOUR:
            lengths[first : first + STEADY_STEPS] = run
    return dict(zip(starts, [*lengths, lengths[-1]], strict=True))
