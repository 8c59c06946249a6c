"""The rows `carried over`: what a plan took from the one before, and what the next will need."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from ilsrun_plant.model.period import has_open_end, period_end
from ilsrun_plant.model.power_margin import billed_peaks
from ilsrun_plant.model.tariff import stated_peaks
from ilsrun_plant.model.unrounded_times import slot_hours
from ilsrun_plant.plans import layout
from ilsrun_plant.plans.content import Cell, Content, Sheet
from ilsrun_plant.plans.sheet_reader import SheetReader
from ilsrun_plant.plans.stock_levels import level_facts
from ilsrun_pmstvp.records import Fact

PEAK_SO_FAR, FIRST_CHARGE, FINISHED = "peak so far", "charge at first", "finished"
OPEN_FROM = "provisional from"


def carried_sheet(content: Content) -> Sheet | None:
    instance = content.instance
    if not (instance.order_book and instance.calendar):
        return None
    facts = [*(instance.replanning.facts if instance.replanning else ()), *_new_peaks(content)]
    if battery := instance.bill.battery:
        facts.append(Fact(FIRST_CHARGE, time=instance.calendar.time_of(0), amount=battery.initial))
    facts += level_facts(content)
    if has_open_end(instance):
        facts.append(Fact(OPEN_FROM, time=instance.calendar.time_of(period_end(instance))))
    zone = instance.calendar.time_of(0).tzinfo
    rows: list[list[Cell]] = [
        [
            *(each.what, each.job or None, each.machine or None),
            *(time and time.astimezone(zone) for time in (each.time, each.until)),
            *(each.amount, each.text or _listing(content, each)),
        ]
        for each in facts
    ]
    header = list(layout.CARRIED_COLUMNS)
    return Sheet(layout.CARRIED, header, rows, number_format="General") if rows else None


def _listing(content: Content, fact: Fact) -> str | None:
    """A finished job has no row in the plan that could hold it."""
    return content.listings.get(fact.job) if fact.what == FINISHED else None


def _new_peaks(content: Content) -> Iterator[Fact]:
    """Each purchase that is the highest of its month so far; with scenarios, the expected one."""
    bill, edges = content.instance.bill, content.edges
    stated = stated_peaks(content.instance)
    for peak in billed_peaks(content.instance):
        # The next plan may touch other billing periods, and so have other lines.
        charge = stated[peak.cost_line].charge if peak.cost_line in stated else peak.cost_line
        rates = bill.scenarios.probability @ np.maximum(peak.rates(content.purchase), 0.0)
        highest: dict[tuple[int, int], float] = {}
        for period, rate in zip(peak.periods.tolist(), rates.tolist(), strict=True):
            begin, end = edges[period : period + 2]
            assert isinstance(begin, datetime) and isinstance(end, datetime)
            month = begin.year, begin.month
            # What is paid already counts in the first month only.
            highest = highest or {month: peak.paid}
            if rate > highest.get(month, 0.0) * (1 + 1e-9):
                highest[month], kw = rate, round(rate / slot_hours(content.instance), 9)
                yield Fact(PEAK_SO_FAR, time=begin, until=end, amount=kw, text=charge)


def read_facts(sheet: SheetReader) -> Iterator[Fact]:
    what, job, machine, since, until, amount, text = layout.CARRIED_COLUMNS
    for row in sheet.entries(what):
        times = [
            sheet.time(row, each) if sheet.text(row, each) else None for each in (since, until)
        ]
        begin, end = (each if isinstance(each, datetime) else None for each in times)
        yield Fact(
            str(sheet.text(row, what)),
            str(sheet.text(row, job)),
            str(sheet.text(row, machine)),
            begin,
            end,
            sheet.number(row, amount) if sheet.text(row, amount) else None,
            str(sheet.text(row, text)),
        )
