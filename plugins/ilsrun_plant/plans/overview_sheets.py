"""The plan at a glance: a row for each order, and the load by week."""

from collections.abc import Sequence

from ilsrun_plant.model.optional_parts import machine_label
from ilsrun_plant.model.order_ends import OrderEnd, order_ends
from ilsrun_plant.model.orders import listed_due
from ilsrun_plant.model.period import period_end
from ilsrun_plant.model.right_shift import PER_CENT_LONGER, late_with_longer_runs
from ilsrun_plant.model.unrounded_times import slot_hours
from ilsrun_plant.model.utilisation import Utilisation
from ilsrun_plant.plans import layout
from ilsrun_plant.plans.content import Cell, Content, Sheet
from ilsrun_plant.plans.floor_columns import floor_columns


def orders_sheet(content: Content) -> Sheet | None:
    """The least slack first. Left out where it would only repeat the plan's own sheet."""
    instance, timeline = content.instance, content.timeline
    orders = order_ends(instance, timeline) if instance.order_book and instance.calendar else []
    if all(len(order.jobs) == 1 and order.slack is None for order in orders):
        return None
    at_risk = {
        order.name: per_cent
        for per_cent in reversed(PER_CENT_LONGER)
        for order in late_with_longer_runs(content, orders, per_cent)
    }
    # A column that differs within most orders is about their operations.
    columns = [
        (heading, cells)
        for heading, cells in floor_columns(content, shares_out=False)
        if heading != layout.DUE
        and 2 * sum(len(_distinct(cells, order)) > 1 for order in orders) <= len(orders)
    ]
    rows, flagged = list[list[Cell]](), set()
    for order in orders:
        placed = [job for job in order.jobs if timeline.placed[job]]
        row: list[Cell] = [order.name, None, None, None, None]
        if placed:
            edges = timeline.start[placed].min(), timeline.end[placed].max()
            row[1:3] = map(content.when, edges)
        if order.critical is not None and order.slack is not None:
            row[3:5] = listed_due(instance, order.critical), content.slack_hours(order.slack)
        machines = [machine_label(instance, int(timeline.machine[job])) for job in placed]
        status = _status(content, order, at_risk.get(order.name))
        flagged.update([len(rows)] * (order.is_late or len(placed) < len(order.jobs)))
        row += [status, ", ".join(dict.fromkeys(machines))]
        for _, cells in columns:
            values = _distinct(cells, order)
            row.append(values[0] if len(values) == 1 else ", ".join(map(str, values)))
        rows.append(row)
    header = layout.side_by_side(layout.ORDER_COLUMNS, [heading for heading, _ in columns])
    return Sheet(layout.BY_ORDER, header, rows, flagged=frozenset(flagged), number_format="0.00")


def _distinct(cells: Sequence[Cell], order: OrderEnd) -> list[Cell]:
    return list(dict.fromkeys(filter(None, (cells[job] for job in order.jobs))))


def _status(content: Content, order: OrderEnd, late_from_per_cent: int | None) -> str:
    statuses, timeline = [content.statuses[job] for job in order.jobs], content.timeline
    absent = [each.absent for each in statuses if each.absent]
    is_later = timeline.placed[order.jobs] & (
        timeline.start[order.jobs] >= period_end(content.instance)
    )
    parts = (
        absent and "partly " * (len(absent) < len(statuses)) + absent[0],
        any(each.is_overdue for each in statuses) and "overdue",
        order.is_late and "late",
        late_from_per_cent and f"late if runs take {late_from_per_cent}% longer",
        is_later.any() and "partly " * (not is_later.all()) + "provisional",
    )
    return "; ".join(each for each in parts if isinstance(each, str))


def load_sheet(content: Content) -> Sheet | None:
    usage, hours = Utilisation(content), slot_hours(content.instance)
    if not usage.is_worth_a_table:
        return None
    rows, bold = list[list[Cell]](), set()
    for load in usage.loads:
        for week in usage.weeks:
            used, available = (
                float(each[week.begin : week.end].sum()) * hours for each in load[2:]
            )
            if week.is_provisional and not used:
                continue
            share = round(100 * used / available, 1) if available else None
            marks = ["bottleneck"] * (load is usage.bottleneck)
            marks += ["provisional"] * week.is_provisional
            bold.update([len(rows)] * (load is usage.bottleneck))
            edges = content.when(week.begin), content.when(week.end)
            rows.append([load.name, load.kind, *edges, used, available, share, "; ".join(marks)])
    return Sheet(layout.LOAD, layout.LOAD_COLUMNS, rows, bold=frozenset(bold))
