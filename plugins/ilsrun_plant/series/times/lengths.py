"""How long each row lasts: as stated, a steady step with perhaps gaps, or until the next change."""

import numpy as np

from ilsrun_plant.common.arrays import Floats, Ints
from ilsrun_plant.common.clock import DAY, HOUR, span_text
from ilsrun_plant.common.spec import setting
from ilsrun_plant.series.tables.layout import SeriesTable
from ilsrun_plant.series.times.periods import Periods, coarser_where_blank, stated_lengths
from ilsrun_plant.series.times.stamps import usual_step
from ilsrun_plant.series.times.timing import Timing
from ilsrun_plant.series.values.reader import Values

# So many equal steps in a row are a change of resolution, not gaps.
STEADY_STEPS = 4
# Days and months differ in length, and a meter's clock jitters.
JITTER = 0.12
# A missing row makes a step at least twice the usual, and jitter far less.
GAP = 1.5


def periods_of_rows(table: SeriesTable, timing: Timing, values: Values) -> tuple[Periods, bool]:
    """The periods, and whether each row holds until the next, however long that is."""
    if timing.convention.is_inferred:
        timing.convention.warn(table.reading)
    rows = np.flatnonzero(~np.isnan(timing.moments))
    rows = rows[np.argsort(timing.moments[rows], kind="stable")]
    on_change = _is_log(table, timing, values, rows)
    if timing.says_on_change:
        # Of several changes within a second, the last stays.
        rows = rows[np.diff(timing.moments[rows], append=np.inf) > 0]
    begins, lengths = timing.moments[rows], _lengths(table, timing, rows, on_change)
    if timing.convention.side == "end":
        begins = begins - lengths
    elif timing.is_within_hour:
        begins = np.where(lengths == HOUR, begins - timing.times.stamps.walls[rows] % HOUR, begins)
    periods = Periods(begins, begins + lengths, rows).in_order()
    if coarser := coarser_where_blank(periods, values.is_given):
        table.reading.decide("step", "60 min", "only the first row of each hour has a value")
    return coarser or periods, on_change


def _is_log(table: SeriesTable, timing: Timing, values: Values, rows: Ints) -> bool:
    times, moments = timing.times, timing.moments[rows]
    if times.states_lengths or table.options.step_minutes:
        return False
    is_few = len(np.unique(moments)) < 3 or (usual_step(moments) or 0) > HOUR
    if timing.says_on_change or timing.is_elapsed or (is_few and not times.is_dated):
        return True
    return is_on_change(moments, [values.cells[row] for row in rows.tolist()])


def _lengths(table: SeriesTable, timing: Timing, rows: Ints, on_change: bool) -> Floats:
    times, reading = timing.times, table.reading
    stated = times.length or 60.0 * (table.options.step_minutes or 0)
    if stated and times.ends is None:
        reason = "the numbers" if times.length else "the key step_minutes"
        reading.decide("step", span_text(stated), reason)
        return np.full(len(rows), float(stated))
    sign = -1 if timing.convention.side == "end" else 1
    single = DAY if np.isnan(times.stamps.seconds).all() else HOUR
    lengths = implied_lengths(sign * timing.moments[rows], on_change, single)
    if times.ends is not None:
        own = stated_lengths(times.stamps, times.ends, timing.moments, timing.clock)[rows]
        lengths = np.where(np.isnan(own), lengths, own)
    sizes, counts = np.unique(lengths, return_counts=True)
    if on_change and len(sizes) > 1:
        reason = "the heading" if timing.says_on_change else "the rows come at uneven times"
        reading.decide("step", "until the next change", reason)
        if times.is_dated and not timing.says_on_change:
            shortest = max(round(sizes[0] / 60), 1)
            reading.warn(
                f"{reason}, so each holds until the next, the longest for {span_text(sizes[-1])}; "
                f"if rows are missing instead, set {setting('step_minutes', shortest)}"
            )
    elif sizes.size:
        reason = "from row to row" if times.ends is None else "from start to end"
        reading.decide("step", span_text(sizes[counts.argmax()]), reason)
    return lengths


def is_on_change(moments: Floats, cells: list[str]) -> bool:
    """Whether rows in order of time come when the value changes, and not at a steady step."""
    steps, usual = np.diff(np.unique(moments)), usual_step(moments)
    if usual is None:
        return False
    typical = float(np.median(steps)) if (steps == usual).sum() < 3 and len(steps) > 5 else usual
    share = float(np.mean(np.abs(steps - typical) <= max(JITTER * typical, 2)))
    if share >= (0.5 if typical <= HOUR else 0.75):
        return False
    multiples = steps / steps.min()
    is_on_grid = bool((np.abs(multiples - multiples.round()) < JITTER).all()) and steps.min() >= 60
    return not is_on_grid or all(map(str.__ne__, cells, cells[1:]))


def implied_lengths(moments: Floats, on_change: bool, single: float) -> Floats:
    """Each row lasts until the next, unless the steps around it show that rows are missing.

    `single` is the length of a row that has no neighbour.
    """
    starts, start_of = np.unique(moments, return_inverse=True)
    steps = np.diff(starts)
    if not steps.size:
        return np.full(len(moments), float(single))
    if not on_change:
        usual = _local_steps(steps, usual_step(starts) or HOUR)
        steps = np.where(steps >= GAP * usual, usual, steps)
    return np.append(steps, steps[-1])[start_of]


def _local_steps(steps: Floats, usual: float) -> Floats:
    """For each step: the longer of the steady steps before and after it, or else `usual`."""
    firsts = np.flatnonzero(np.diff(steps, prepend=-1))
    sizes = np.diff(firsts, append=len(steps))
    lengths = steps[firsts]
    is_likely = (lengths <= HOUR) | (lengths >= DAY) | (lengths == usual) | (sizes >= 12)
    is_steady = np.repeat((sizes >= STEADY_STEPS) & is_likely, sizes)
    if not is_steady.any():
        return np.full(len(steps), usual)
    steady, at = np.flatnonzero(is_steady), np.arange(len(steps))
    before = steady[np.maximum(np.searchsorted(steady, at, side="right") - 1, 0)]
    after = steady[np.minimum(np.searchsorted(steady, at), len(steady) - 1)]
    return np.maximum(steps[before], steps[after])
