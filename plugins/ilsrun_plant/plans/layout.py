"""The sheets and columns that are written and read back."""

from collections.abc import Sequence

from ilsrun_plant.common.words import heading_key

# Version 2 holds switching times, a battery plan or what a re-plan carries over, or guards against
# a formula inside a name. A table that needs none of that is still version 1. Version 3 has
# kinds of rows `carried over` that are in `LATER_KINDS`, or has modes or stocks.
VERSION = 3
LATER_KINDS = TAKES, TAKES_WITH_DONE, STILL_RUNS, IDLED, COLD, RELEASED = (
    *("minutes it takes", "minutes with those done", "still runs"),
    *("idled", "cooling down", "was released"),
)
RUNS_IN, PRODUCED, LEVEL, MOVED, WITHOUT_RUNS = (
    *("runs in mode", "produced", "level taken over"),
    *("moved by a job", "level without runs"),
)
# The first of the rows `carried over` in a re-plan.
PERIOD = "period begins"

STOCKS = "stock levels"

PLAN, VIOLATIONS, BILL, PEAKS = "schedule", "violations", "bill", "peaks"
METER, SWITCHING, BATTERY = "meter", "switching", "battery"
# Hidden: the machines' sheets as they were written, against which an edit shows.
RECORD = "as written"
CARRIED = "carried over"
# None of these is read back. Their titles are unlike those that a planner's own sheets may have.
LISTS = BY_ORDER, BY_SHIFT, BY_RESOURCE = "by order", "by shift", "by resource"
LOAD = "load by week"
SHEETS = (
    PLAN,
    VIOLATIONS,
    BILL,
    PEAKS,
    METER,
    SWITCHING,
    BATTERY,
    CARRIED,
    RECORD,
    *LISTS,
    LOAD,
    STOCKS,
)
# The last columns of the sheet `meter`.
FOR_SETTLING = ("jobs kW", "baseline kW", "baseline's jobs kW", "buy price", "sell price")

# What a row of a machine's sheet is about. Of those that begin at one time, the first comes first.
STEPS = SWITCH_OFF, DOWNTIME, SWITCH_ON, CHANGEOVER, JOB, PAUSE = (
    *("switch off", "downtime", "switch on"),
    *("changeover", "job", "pause"),
)
NOTHING = "nothing to do"
DUE, SLACK, TOOL, PIECES, SINCE = "due", "slack h", "tool", "pieces", "since the last plan"
CHANGED = "CHANGED"

Columns = dict[str, tuple[str, ...]]

PLAN_COLUMNS: Columns = {
    "job": (),
    "machine": (),
    "start": (),
    "end": (),
    "kwh": ("energy",),
    "version": (),
    "setup family": (),
    "mode": (),
    RECORD: (),
}
SWITCHING_COLUMNS: Columns = dict.fromkeys(
    ("machine", "warm-up from", "on from", "on until", "cool-down until"), ()
)
BATTERY_COLUMNS: Columns = {
    "start": (),
    "end": (),
    "charging": ("charging kw",),
    "stored": ("stored kwh",),
}
CARRIED_COLUMNS: Columns = dict.fromkeys(
    (CARRIED, "for job", "on machine", "as of", "up to", "figure", "which"), ()
)
MACHINE_COLUMNS: Columns = dict.fromkeys(("start", "end", "what", "job"), ())
RECORD_COLUMNS: Columns = dict.fromkeys(
    ("sheet", "machine", *MACHINE_COLUMNS, "checksum", "listed as"), ()
)
ORDER_COLUMNS = ("order", "start", "end", DUE, SLACK, "note", "runs on")
LOAD_COLUMNS = (
    "load of",
    "kind",
    "from",
    "until",
    "hours used",
    "hours available",
    "load %",
    "mark",
)
# A CSV file has no sheets, so these stand beside the plan's columns, on rows of their own.
CSV_SWITCHING_COLUMNS: Columns = dict.fromkeys(("switched machine", "on from", "on until"), ())
CSV_BATTERY_COLUMNS: Columns = {
    "battery from": (),
    "battery until": (),
    "charging": ("charging kw",),
}
CSV_COLUMNS = PLAN_COLUMNS | CSV_SWITCHING_COLUMNS | CSV_BATTERY_COLUMNS | CARRIED_COLUMNS
CSV_COLUMNS |= {"checksum": ()}


_OURS = {
    heading_key(heading)
    for name, others in (CSV_COLUMNS | MACHINE_COLUMNS).items()
    for heading in (name, *others, "note", DUE, SLACK, "details", "batch load")
}


def is_ours(heading: str, sheet: str) -> bool:
    """Rather than a column of the order list, which the plan and the floor's sheets have."""
    if sheet in LISTS:
        return (
            heading in (*ORDER_COLUMNS, "shift", "resource", SINCE) or heading_key(heading) in _OURS
        )
    return sheet in SHEETS[1:] or heading_key(heading) in _OURS


def carried_heading(heading: str) -> str:
    """The heading for a column of the order list, which must not be taken for one of ours."""
    return f"{heading} (order list)" if heading_key(heading) in _OURS else heading


def side_by_side(own: Sequence[str], others: Sequence[str]) -> list[str]:
    """A list's header. Its own headings are ours on no other sheet, so `others` may have them."""
    return [*own, *(f"{each} (order list)" if each in own else each for each in others)]
