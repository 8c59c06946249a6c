"""The columns of a job list, and what they refer to in the rest of the plant."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ilsrun_plant.common.units import minutes_in_heading, power_unit
from ilsrun_plant.common.words import heading_key, mentions, words
from ilsrun_plant.reading.orders.flows import StockNames
from ilsrun_plant.reading.tables.cells import Cell
from ilsrun_plant.reading.tables.columns import Column, recent_column, shop_column
from ilsrun_plant.reading.tables.measures import basis_of, kilograms_in, rate_unit, without_basis
from ilsrun_plant.reading.tables.names import NameIndex

_OTHER_TIMES = "setup set changeover labour labor operator wait queue move actual cost price"


def _is_time_per_piece(heading: str) -> bool:
    is_time = minutes_in_heading(without_basis(heading)) or mentions(heading, "time duration zeit")
    is_other = mentions(heading, _OTHER_TIMES) or power_unit(heading)
    return bool(basis_of(heading) and is_time and not is_other)


def _is_energy_per_piece(heading: str) -> bool:
    unit = power_unit(heading)
    return bool(basis_of(heading) and unit and unit.kind == "energy")


def _is_quantity_with_unit(heading: str) -> bool:
    *name, unit = words(heading) or ("",)
    return name in (["quantity"], ["qty"]) and bool(basis_of(f"per {unit}"))


def _is_weight(heading: str) -> bool:
    return mentions(heading, "weight mass gewicht") and bool(kilograms_in(heading))


COLUMNS = {
    # The name of the job or order. A blank cell continues the job above. Adjacent rows of one name
    # are steps; if the name comes again further down, that is another job, `name (2)`.
    "job": Column(
        ("name", "job name", "jobs"),
        (
            *("order", "order no", "order nr", "order number", "order id", "work order", "wo"),
            *("production order", "job id", "job no", "job number", "batch", "task", "lot"),
        ),
    ),
    # How long the step lasts, in minutes.
    "minutes": Column(("min", "duration min", "duration minutes"), (), "duration"),
    # The same in hours.
    "hours": Column(("duration h", "duration hours"), ("hrs",), "duration"),
    # The same, with its unit in the heading or the cell.
    "duration": Column(
        (),
        ("run time", "running time", "processing time", "process time", "machine time"),
        "duration",
    ),
    # What the step draws; negative if it feeds back. If blank, the machine's `kw`, or else the
    # default.
    "kw": Column(
        ("power", "power kw"),
        ("load", "draw", "power draw", "rated power", "average power", "avg power"),
        "power",
    ),
    # The same in W.
    "w": Column(("power w", "watts")),
    # The same in MW.
    "mw": Column(("power mw",)),
    # What the step uses in all, instead of a power.
    "energy": Column((), ("kwh", "consumption", "energy use"), "energy"),
    # A meter's file, instead of a duration and a power: `meter.csv`, `meter.csv|column` or
    # `meter.csv|column|unit`. Its times may also count from the job's start (`minute,kW`) or be the
    # lengths of steps (`duration (min),kW`). In a log with uneven steps, a last 0 ends the job.
    "profile": Column(("meter",), ("load profile", "power profile", "meter file"), "power"),
    # The earliest start. A date alone means the beginning of that day, and a time alone is on the
    # first day.
    "release": Column(
        ("earliest start",),
        ("release date", "earliest", "earliest start date", "not before", "available from"),
        "time",
    ),
    # Its time of day, if the date has a column of its own.
    "release_time": Column(measure="time"),
    # The latest end. A date alone means the end of that day. An order's only `release`, `due` or
    # `deadline` is that of the whole order; times that differ each hold for their operation.
    "due": Column(
        ("deadline", "latest end", "due date"),
        ("due by", "due on", "due at", "latest finish", "finish by"),
        "time",
    ),
    # Its time of day, if the date has a column of its own.
    "due_time": Column(measure="time"),
    # The machines or groups that are allowed; by default all. With `none`, the operation is a wait.
    "machines": Column(("machine",), ("allowed machines", "eligible machines")),
    # So many copies of the job or order, called `name #1`, `name #2`, ... Beside a figure per
    # piece, it means `pieces`.
    "quantity": Column(("qty", "count")),
    # One of an order's operations. They run by their numbers if all have one (`10`, `0020 Weld`),
    # and else as listed. One that takes no time is passed over.
    "operation": shop_column((), ("op", "op no", "operation no", "operation number", "vorgang")),
    # What must end first: an order, `order / operation`, or an operation of the same order. The
    # last kind replaces the wait for the operation before.
    "after": shop_column((), ("predecessor", "predecessors", "depends on", "follows")),
    # The least time from the end of what comes before to this start. With `-3 h`, the two may
    # overlap by 3 h.
    "min_wait": shop_column(("minimum wait", "least wait", "wait at least"), (), "duration"),
    # The most such time.
    "max_wait": shop_column(("maximum wait", "most wait", "wait at most"), (), "duration"),
    # What the machine must be set up for.
    "family": shop_column(("setup family",), ("product family", "setup group")),
    # The resources that it holds while it works, as in `0.5 Operator, Setter first 30 min`, `Loader
    # last 10 min`, `Crane through pauses` or `Chamber at 25 °C`. A column with a resource's name
    # does the same, with cells such as `2`, `yes` or `1 first 30 min`.
    "uses": shop_column((), ("needs", "resources")),
    # As `uses`, but held through pauses too. A name that `resources` lacks is a tool that exists
    # once.
    "tool": shop_column(("tools",), ("mould", "mold", "die", "fixture")),
    # Whether it may stop for downtime, the end of a shift or the absence of a resource that it
    # holds throughout, and go on afterwards. Never on a machine with a warm-up.
    "pauses": shop_column(("may pause", "can pause", "interruptible")),
    # Lets the order end after `due`, at this cost an hour. `per day` in the heading or the cell is
    # understood.
    "late_cost": shop_column(("cost of lateness", "lateness cost"), ("late penalty",), "rate"),
    # The latest end even so.
    "deadline": shop_column(("deadline date",), (), "time"),
    # Its time of day, if the date has a column of its own.
    "deadline_time": shop_column(measure="time"),
    # The order may be left out at this cost, with all that comes after it. It is charged for the
    # last operation, or in equal shares if the order ends in several.
    "skip_cost": shop_column(("cost if left out", "cost if skipped"), (), "money"),
    # Paid once if the job gets another machine or start than in the old plan.
    "move_cost": shop_column(("cost of moving", "cost if moved", "moving cost"), (), "money"),
    # `resume` or `replan`: what happens if its machine fails while it runs. By default a job that
    # may pause there resumes.
    "on_breakdown": shop_column(("after breakdown", "after a breakdown", "on a breakdown")),
    # `whole` or `remaining`: whether a started job's run time and quantity include what is done.
    "listed_work": shop_column(),
    # `same job` or `new job`: whether it is the old plan's started job of that name.
    "same_name": shop_column(),
    # The set-up time. Where a job with the same tool can save it, it is a changeover at idle power,
    # added to that between the families. Elsewhere it is part of the run time.
    "setup": recent_column((), ("setup time", "setting time", "rüstzeit", "ruestzeit"), "duration"),
    # Times the quantity, it gives the run time. The heading may be per 100 pieces or per tonne. If
    # the list also has a total, that counts; if `columns` names both, they add up.
    "time_per_piece": recent_column(
        (),
        ("piece time", "unit time", "cycle time", "stückzeit"),
        "duration",
        fits=_is_time_per_piece,
    ),
    # Instead of a time per piece, under a heading such as `Rate (pcs/h)` or `Output (t/h)`.
    "rate": recent_column(fits=lambda heading: bool(rate_unit(heading))),
    # Instead of a power, under a heading such as `Energy per piece (Wh)` or `kWh/t`.
    "energy_per_piece": recent_column(fits=_is_energy_per_piece),
    # How many the order makes.
    "pieces": recent_column(
        (),
        (
            "pcs",
            "order quantity",
            "order qty",
            "lot size",
            "planned quantity",
            "menge",
            "stückzahl",
        ),
        "amount",
        fits=_is_quantity_with_unit,
    ),
    # How many pieces one cycle makes.
    "cavities": recent_column((), ("pieces per cycle", "parts per cycle")),
    # For figures per kilogram or tonne, as in `Weight (t)` or `Weight per piece (kg)`.
    "weight": recent_column((), ("tonnes", "tons"), fits=_is_weight),
    # How many are still to be made. Only that share is planned.
    "open_pieces": recent_column(
        (),
        ("open quantity", "open qty", "remaining quantity", "remaining qty", "restmenge"),
        "amount",
    ),
    # How many are made. An operation that has made pieces has had its set-up.
    "done_pieces": recent_column(
        (),
        (
            *("quantity done", "qty done", "done quantity", "completed quantity", "completed qty"),
            *(
                "confirmed quantity",
                "produced quantity",
                "produced qty",
                "qty produced",
                "gutmenge",
            ),
        ),
        "amount",
    ),
    # The job has started, so its only machine is set up for it.
    "actual_start": recent_column((), ("actual start date", "actual start time"), "time"),
    # The operation is finished, and the next one's `min_wait` counts from then. Zeros and dates
    # such as 1900-01-01 count as blank.
    "actual_end": recent_column(
        (), ("actual end date", "actual end time", "actual finish"), "time"
    ),
    # Is taken off the run time, if no open quantity is known. A job that has overrun keeps one
    # minute.
    "actual_time": recent_column((), ("actual duration", "time booked", "time spent"), "duration"),
    # The order of the operations; equal numbers may run side by side. Beside numbered operations,
    # it counts only if `columns` names it.
    "sequence": recent_column(
        (), ("seq", "seq no", "sequence no", "sequence number", "sequence id")
    ),
    # What the order makes, for `setup_saved_by` and `promise --like`.
    "article": recent_column((), ("article no", "item", "item no", "part", "part no", "artikel")),
    # How long before `due` the order should end, in clock time.
    "due_buffer": recent_column((), ("buffer", "safety time"), "duration"),
    # The resources that its `setup` holds.
    "setup_uses": recent_column(("setup needs",)),
    # One of the ways to run the job, of which the plan chooses one. Rows of one mode are its steps.
    # Blank `machines`, `uses`, `makes` and `takes` are those of the other modes, if these agree.
    "mode": recent_column(),
    # Paid if the job runs in this mode: material, gas, wear.
    "run_cost": recent_column(("own cost", "cost if run"), (), "money"),
    # Lets the order end after `due`, at this cost once. It adds to `late_cost`. An order that ends
    # in several operations shares it among them.
    "late_fee": recent_column(("fee if late",), (), "money"),
    # How much of an oven it fills, in any unit that converts to the oven's. By default the order's
    # weight or pieces, or 1 if the oven has no unit.
    "size": recent_column(("batch size", "charge size"), (), "material"),
    # The most time that it may stay in an oven.
    "longest": recent_column(("longest stay", "max stay"), (), "duration"),
    # What it adds to stocks: `800 l Resin`, evenly while it works, or `800 l Resin at end`.
    "makes": recent_column(("fills",), (), "material"),
    # What it takes from stocks, likewise.
    "takes": recent_column(("empties",), (), "material"),
}
# These change the plan, so it gets a warning if one is found by a merely usual heading.
POINTED_OUT = ("machines", "profile", "operation", "after", "family", "uses", "tool", "due_buffer")
WITH_DEFAULTS = (
    *("kw", "machines", "release", "due", "deadline", "late_cost", "skip_cost"),
    *("family", "uses", "pauses", "min_wait", "max_wait", "move_cost", "on_breakdown"),
    *("listed_work", "same_name", "due_buffer", "setup_uses", "late_fee", "longest"),
)
# The minutes and the kW in a plain number of each column, unless its heading names a unit.
LENGTHS = {"minutes": 1.0, "hours": 60.0, "duration": None}
DRAWS = {"kw": 1.0, "w": 1e-3, "mw": 1e3, "energy": 1.0}
_COSTS = ("late_cost", "skip_cost", "move_cost", "run_cost", "late_fee")
NUMBERS = (*LENGTHS, *DRAWS, "quantity", "min_wait", "max_wait", *_COSTS)
TIMES_PER_PIECE = ("time_per_piece", "rate")
PER_PIECE = (*TIMES_PER_PIECE, "energy_per_piece")
# The columns that can give a step's run time, and those that can give its power.
RUN_TIMES, POWERS = (*LENGTHS, *TIMES_PER_PIECE), (*DRAWS, "energy_per_piece")
PROGRESS = ("open_pieces", "done_pieces", "actual_start", "actual_end", "actual_time")
NUMBERS += (*PER_PIECE, "setup", "pieces", "weight", "open_pieces", "done_pieces", "actual_time")
NUMBERS += ("size", "longest")
# These names do not give the unit, so a column whose name does is preferred to them.
VAGUE = ("duration", "energy")


def resource_columns(names: Sequence[str]) -> dict[str, Column]:
    """A column for each resource, under its name, unless that is taken."""
    older = {name: each for name, each in COLUMNS.items() if not each.is_recent}
    taken = {heading_key(text) for name, each in older.items() for text in (name, *each.headings)}
    return {
        name: Column() for name in names if heading_key(name) and heading_key(name) not in taken
    }


class JobContext(NamedTuple):
    """What a job list refers to in the rest of the plant."""

    machines: NameIndex
    # What a job without a power draws on each machine. Empty if the machines are not known.
    machine_kw: Sequence[float | None]
    resources: NameIndex
    # The most that the plant can ever draw, in kW.
    limit: float
    defaults: Mapping[str, Cell]
    stocks: StockNames = StockNames(NameIndex("stock"))
    # What each machine that runs batches takes, and in which unit.
    batch_capacities: Mapping[int, float] = {}
    batch_unit: str = ""
