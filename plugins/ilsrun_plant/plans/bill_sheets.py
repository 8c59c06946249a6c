"""The sheets of the bill: its lines, its peaks, the meter's readings and the battery's plan."""

import numpy as np

from ilsrun_plant.common.arrays import Floats, rounded
from ilsrun_plant.model.evaluation import NOT_MONEY
from ilsrun_plant.model.period import metered_in_period, period_end
from ilsrun_plant.model.power_margin import period_peaks
from ilsrun_plant.model.unrounded_times import slot_hours
from ilsrun_plant.money.invoice import invoice_rows
from ilsrun_plant.money.peaks import billing_period
from ilsrun_plant.money.saving import AGAINST, BILL, Saving, compared_lines, is_on_bill
from ilsrun_plant.plans import layout
from ilsrun_plant.plans.content import Cell, Content, Sheet
from ilsrun_plant.plans.planned_load import with_planned_load
from ilsrun_pmstvp import wording


def bill_sheet(content: Content) -> Sheet:
    """The bill of the period, and apart from it the peak charges and the other costs."""
    instance, saving = content.instance, Saving.if_feasible(content)
    amounts = {
        line: [own, *before, *(each - own for each in before)]
        for line, (own, *before) in compared_lines(content, saving).items()
    }
    billed = {line: each for line, each in amounts.items() if is_on_bill(line)}
    periods = {peak.cost_line: billing_period(instance, peak) for peak in instance.bill.peaks}
    others = {
        line + (f", once a {periods[line]}" if line in periods else ""): each
        for line, each in amounts.items()
        if line not in billed
    }
    total = np.sum(list(amounts.values()), axis=0).tolist()
    table = billed | ({BILL: np.sum(list(billed.values()), axis=0).tolist()} if others else {})
    # A week's saving and a year's do not add up to a saving of any period.
    table |= others | {"total": total[:1] if periods else total}
    header = ["line", "this plan", *["baseline", "saving"] * bool(saving)]
    sums = frozenset(at for at, line in enumerate(table) if line in (BILL, "total"))
    for purpose, weight in content.weights.items():
        table[f"{NOT_MONEY}: added to the objective for {purpose}"] = [weight]
    table |= invoice_rows(content, saving)
    rows: list[list[Cell]] = [
        [line, *map(rounded, each), *[None] * (len(total) - len(each))]
        for line, each in table.items()
    ]
    currency = f" in {instance.calendar.currency}" if instance.calendar else ""
    expected = ", as expected over the scenarios" * (len(instance.bill.scenarios) > 1)
    caption = f"The bill{currency} {wording.period(instance, 0, period_end(instance))}{expected}"
    if saving:
        caption += f". The baseline is {AGAINST[saving.method]}"
    return Sheet(layout.BILL, header, rows, caption, sums, number_format="#,##0.00")


def peaks_sheet(content: Content) -> Sheet | None:
    """With scenarios, the billed peak is the expected one."""
    bill, hours, net = content.instance.bill, slot_hours(content.instance), content.purchase
    chances, rows = bill.scenarios.probability, list[list[Cell]]()
    for peak in period_peaks(content.instance):
        highest = peak.periods[(chances @ peak.rates(net)).argmax()]
        billed, cost = (float(chances @ each) for each in (peak.billed(net), peak.costs(net)))
        row = [peak.price * hours, peak.paid / hours, billed / hours, cost]
        rows.append([peak.cost_line, *row, content.edges[highest]])
    powers = [content.heading(name, "kW") for name in ("paid", "billed")]
    header = ["charge", content.heading("price", "per kW"), *powers, "cost", "highest at"]
    return Sheet(layout.PEAKS, header, rows, number_format="#,##0.00") if rows else None


def _by_period(content: Content, title: str, columns: dict[str, Floats]) -> Sheet:
    edges, values = content.edges, (each.tolist() for each in columns.values())
    rows = list(zip(edges, edges[1:], *values, strict=False))
    return Sheet(title, ["start", "end", *columns], rows)


def meter_sheet(content: Content) -> Sheet | None:
    instance, bill, net = content.instance, content.instance.bill, content.purchase
    if not instance.calendar and instance.has_plain_bill:
        return None
    chances, bought = bill.scenarios.probability, np.maximum(net, 0.0)
    energies = {
        "load": content.metered_load + chances @ bill.scenarios.base_load,
        "solar": chances @ bill.scenarios.solar,
        "purchase": chances @ bought,
        "feed-in": chances @ (bought - net),
    }
    if len(chances) > 1:
        energies["highest purchase"] = bought.max(axis=0)
    columns = {
        content.heading(name, "kW"): np.round(content.powers(each), 9)
        for name, each in energies.items()
    }
    sheet, count = _by_period(content, layout.METER, columns), metered_in_period(instance).sum()
    return with_planned_load(sheet._replace(rows=sheet.rows[:count]), content)


def battery_sheet(content: Content) -> Sheet | None:
    battery, flows = content.instance.bill.battery, content.flows
    if battery is None or flows is None:
        return None
    columns = {
        content.heading("charging", "kW"): content.powers(flows),
        content.heading("stored", "kWh"): np.round(battery.levels(flows), 9) + 0.0,
    }
    return _by_period(content, layout.BATTERY, columns)
