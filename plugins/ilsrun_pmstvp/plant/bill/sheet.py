"""The battery's plan as a sheet of the schedule's workbook, and back again."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ilsrun import InputError
from ilsrun.kit import NumberReader, Records, read_table
from ilsrun_pmstvp.model.arrays import MAX_MAGNITUDE, Floats
from ilsrun_pmstvp.model.cost import flows_of
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule

SHEET = "battery"
COLUMNS = {"start": (), "end": (), "charging": ("charging kw",), "stored": ("stored kwh",)}


def _energy_per_power(instance: Instance) -> Floats:
    """[period]"""
    hours = instance.calendar.slot_hours if instance.calendar else 1.0
    return instance.bill.meter.lengths.astype(np.float64) * hours


def add_battery_sheet(workbook: Any, instance: Instance, schedule: Schedule) -> None:
    """A row for each meter period, if there is a battery."""
    from openpyxl.styles import Font

    battery, calendar = instance.bill.battery, instance.calendar
    if battery is None or (flows := flows_of(instance, schedule)) is None:
        return

    def when(slot: int) -> datetime | str | int:
        if calendar is None:
            return slot
        # A workbook's times have no offset, so one that needs it stays text.
        moment = datetime.fromisoformat(label := calendar.label(slot))
        return label if moment.tzinfo else moment

    sheet = workbook.create_sheet(SHEET)
    sheet.append(
        ["start", "end", *(["charging kW", "stored kWh"] if calendar else ["charging", "stored"])]
    )
    edges = [when(slot) for slot in (*battery.meter.begins.tolist(), instance.n_slots)]
    powers, levels = flows / _energy_per_power(instance), np.round(battery.levels(flows), 6)
    for row in zip(
        edges, edges[1:], (powers + 0.0).tolist(), (levels + 0.0).tolist(), strict=False
    ):
        sheet.append(row)
    sheet.freeze_panes = "A2"
    formats = ["yyyy-mm-dd hh:mm" if calendar else "0"] * 2 + ["0.0"] * 2
    for letter, number_format in zip("ABCD", formats, strict=True):
        heading, *cells = sheet[letter]
        heading.font, sheet.column_dimensions[letter].width = Font(bold=True), 19
        for cell in cells:
            cell.number_format = number_format


def read_battery_sheet(
    instance: Instance, path: Path, position_of: Callable[[str], float]
) -> Floats | None:
    """None if there is no battery or no such sheet. In a period without a row the battery rests."""
    if instance.bill.battery is None:
        return None
    try:
        table = read_table(path, SHEET)
    except InputError as error:
        if error.cause.startswith("unknown sheet"):
            return None
        raise
    records, meter = Records(table, COLUMNS, "start"), instance.bill.meter
    records.require("charging")
    numbers, powers = NumberReader(limit=MAX_MAGNITUDE), dict[int, float]()

    def period_at(text: str) -> int:
        period, rest = divmod(position_of(text), meter.slots)
        if rest or not 0 <= period < len(meter):
            raise InputError(f"{text} is not the beginning of a meter period of the plan")
        if period in powers:
            raise InputError(f"{text} has a row already")
        return int(period)

    for row in records.rows:
        if records.text(row, "start") and records.text(row, "charging"):
            period = records.read(row, "start", period_at)
            powers[period] = records.read(row, "charging", numbers.read)
    flows = _energy_per_power(instance)
    flows *= [powers.get(period, 0.0) for period in range(len(meter))]
    return flows
