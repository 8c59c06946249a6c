"""`[[peak_charge]]`, per kW and by the local clock, with one peak for each billing period."""

import calendar
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any, Literal

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import located, structure, unknown_name
from ilsrun_plant.common.arrays import Flags, Ints, periods_of
from ilsrun_plant.common.bands import spans_of_day
from ilsrun_plant.common.clock import DAY
from ilsrun_plant.common.days import EPOCH, DayRule
from ilsrun_plant.common.spec import tables_of
from ilsrun_plant.model.tariff import BilledPeak, Tariff
from ilsrun_plant.reading.amounts import Period, charge_by_period, kilowatts
from ilsrun_plant.reading.days_off import days_off_for
from ilsrun_plant.reading.plant_file import PlantFile

LINE = "peak charge"


@attrs.frozen(kw_only=True)
class _Window:
    """A peak charge, or a band of a series, holds where all of these fit by the local clock.

    A meter period counts for a peak if it begins within them. In a peak's hours that run past
    midnight, each day is the calendar's.
    """

    # "17:00-20:00", "4pm-9pm", "9-14, 18-22", "22:00-06:00". An end at 18:59 is read as 19:00.
    hours: tuple[str, ...] | None = None
    # "mon-fri", "weekend", "sat, holidays".
    days: tuple[str, ...] | None = None
    # "nov-mar", or [1, 2, 12].
    months: Any = None
    # 2025-12-24, "2025-06-01 to 2025-09-30", "from 2026-01-01", "Dec 24 to Jan 1", or several. A
    # range includes both ends.
    dates: Any = None


@attrs.frozen(kw_only=True)
class _PeakCharge(_Window):
    """A price on the highest purchase of a meter period, in each billing month or year.

    The plan's cost holds only what exceeds `paid_kw`, `min_kw` and `above_kw`. A charge also takes
    the keys of a window.
    """

    # For the summary.
    name: str | None = None
    # Per kW, for the billing period, unless its unit names another, as in "130 EUR/kW/year".
    price: Any
    # The peak that the first billing period has reached, or will reach anyway. Or a table by
    # billing period, as in `{ 2025-06 = 130, 2025-07 = 120 }`.
    paid_kw: Any = None
    # The least that is billed, in every billing period.
    min_kw: Any = 0.0
    # What is free. A stepped tariff is several charges in which this rises.
    above_kw: Any = 0.0
    # Several that share one peak. Each takes the keys that it lacks from the charge.
    windows: tuple[_Window, ...] = ()
    # "month" or "year". By default the year if the price is for one, and else the month.
    billed_by: Literal["month", "year"] | None = None
    # "day", "month" or "year": what the price is for, if its unit does not say.
    per: Period | None = None


def days_of(file: PlantFile) -> tuple[list[date], Ints]:
    """The days that the period touches, and for each slot the index of its day."""
    numbers, day_of = np.unique(file.horizon.walls // DAY, return_inverse=True)
    return [EPOCH + timedelta(days=number) for number in numbers.tolist()], day_of


def days_in(kind: str, day: date) -> int:
    """The length of the day, month or year that holds this day."""
    month, year = calendar.monthrange(day.year, day.month)[1], 365 + calendar.isleap(day.year)
    return {"day": 1, "month": month, "year": year}[kind]


def _periods_in(billed_by: str, per: Period | None, day: date) -> float:
    """How many times the price is due in the billing period of this day."""
    months = {"month": 1, "year": 12}
    return days_in(billed_by, day) if per == "day" else months[billed_by] / months[per or billed_by]


def _label(day: date, billed_by: str | None) -> str:
    return f"{day:%Y}" if billed_by == "year" else f"{day:%Y-%m}"


def read_peak_charges(file: PlantFile, meter_slots: int, start: date) -> tuple[BilledPeak, ...]:
    """`start` is the plant's own, in whose billing period a plain `paid_kw` counts."""
    charges = structure(tables_of(file.plant.peak_charge), tuple[_PeakCharge, ...], "peak_charge")
    names, peaks, later = [charge.name for charge in charges], [], []
    for index, charge in enumerate(charges):
        place, name = f"peak_charge[{index}]", charge.name
        if name and names.count(name) > 1:
            raise InputError(f"several charges are called {name!r}", place=f"{place}.name")
        line = LINE + (f" {name!r}" if name else f" {index + 1}" * (len(charges) > 1))
        if charge.paid_kw is None and (so_far := _of_plant(file.plant.paid_kw, name, names)):
            charge = attrs.evolve(charge, paid_kw=so_far)
        price, per = charge_by_period(file.plant, charge.price, charge.per, place, "kW")
        billed_by = charge.billed_by or ("year" if per == "year" else "month")
        charge = attrs.evolve(charge, price=price, per=per, billed_by=billed_by)
        paid = _paid(file, charge, start, f"{place}.paid_kw")
        first, *others = _by_billing_period(file, charge, line, paid, meter_slots, place)
        # An instance numbers the charges whose name is None, if it has several.
        peaks.append(attrs.evolve(first, name="") if others and line == LINE else first)
        prefix = name or line.removeprefix(LINE).strip()
        later += [_named(each, f"{prefix}, {each.period}".removeprefix(", ")) for each in others]
    if file.plant.paid_kw is not None and not charges:
        file.findings.notes.append("paid_kw: the tariff has no peak charge")
    return (*peaks, *later)


def _of_plant(paid: Any, name: str | None, names: Sequence[str | None]) -> Any:
    """The plant's own key `paid_kw`, which may be a table by the charges' names."""
    if not isinstance(paid, dict) or all(key[:4].isdigit() and key not in names for key in paid):
        return paid
    for key in sorted(paid.keys() - set(names)):
        raise InputError(unknown_name("peak charge", key, filter(None, names)), place="paid_kw")
    return paid.get(name)


def _paid(file: PlantFile, charge: _PeakCharge, start: date, place: str) -> dict[str, float]:
    """By billing period."""
    if not isinstance(charge.paid_kw, dict):
        return {
            _label(start, charge.billed_by): kilowatts(file.plant, charge.paid_kw or 0.0, place)
        }
    example = _label(date(2025, 7, 1), charge.billed_by)
    for key in charge.paid_kw:
        try:
            if _label(date.fromisoformat(f"{key}-01-01"[:10]), charge.billed_by) != key:
                raise ValueError
        except ValueError:
            cause = f"expected a {charge.billed_by} like {example}, got {key!r}"
            raise InputError(cause, place=place) from None
    return {
        key: kilowatts(file.plant, value, f"{place}.{key}") for key, value in charge.paid_kw.items()
    }


def _by_billing_period(
    file: PlantFile,
    charge: _PeakCharge,
    line: str,
    paid: dict[str, float],
    meter_slots: int,
    place: str,
) -> list[BilledPeak]:
    assert charge.billed_by is not None
    least, above = (
        kilowatts(file.plant, getattr(charge, key), f"{place}.{key}")
        for key in ("min_kw", "above_kw")
    )
    days, day_of = days_of(file)
    rules, is_charged = [], np.zeros(file.horizon.slots, dtype=bool)
    for index, window in enumerate(charge.windows or [_Window()]):
        own = {key: each for key, each in attrs.asdict(window).items() if each is not None}
        keys, where = attrs.asdict(charge) | own, f"{place}.windows[{index}]" if own else place
        rules.append(DayRule.read(keys, file.plant.date_order, where))
        is_charged |= _charged_slots(file, keys["hours"], rules[-1], where)
    if not is_charged[::meter_slots].any():
        file.findings.notes.append(f"{place}: its hours and days lie outside the planning period")
    labels = np.array([_label(day, charge.billed_by) for day in days])
    periods, peaks = {str(label): day for label, day in zip(labels, days, strict=True)}, []
    for label, day in periods.items():
        in_season = charge.billed_by == "year" or any(
            rule.is_in_season(day.replace(day=each + 1))
            for rule in rules
            for each in range(days_in("month", day))
        )
        peaks.append(
            BilledPeak(
                name=charge.name or None,
                line=line,
                charge=line,
                billed_by=charge.billed_by,
                period=label,
                price=charge.price * _periods_in(charge.billed_by, charge.per, day),
                above_kw=above,
                paid_kw=max(paid.get(label, 0.0), least) * in_season,
                is_charged=is_charged & (labels == label)[day_of],
            )
        )
    unknown = [
        each.period for each in peaks[1:] if each.period not in paid and each.is_charged.any()
    ]
    if unknown and (first := paid.get(peaks[0].period, 0.0)) > max(least, above):
        file.findings.notes.append(
            f"{place}: {first:g} kW is paid for {peaks[0].period}, and {unknown[0]} has a peak of "
            f"its own; if that will reach as much anyway, set paid_kw = {{ {peaks[0].period} = "
            f"{first:g}, {unknown[0]} = {first:g} }}"
        )
    return peaks


def _named(peak: BilledPeak, name: str) -> BilledPeak:
    return attrs.evolve(peak, name=name, line=f"{LINE} {name!r}")


def _charged_slots(file: PlantFile, hours: Any, rule: DayRule, place: str) -> Flags:
    seconds, (days, day_of) = file.horizon.walls % DAY, days_of(file)
    is_charged = np.full(file.horizon.slots, hours is None)
    with located(place=f"{place}.hours"):
        for begin, end in spans_of_day(hours) if hours is not None else ():
            # Hours may run past midnight.
            is_charged |= (seconds - begin) % DAY < ((end - begin) % DAY or DAY)
    with located(place=f"{place}.days"):
        days_off = days_off_for(file, is_tariff=True, is_named=rule.names_holidays)
    holds = [days_off.apply(rule.holds_on, day) for day in days]
    return np.asarray(is_charged & np.array(holds)[day_of])


def peak_arguments(tariff: Tariff) -> list[dict[str, Any]]:
    """As `Instance.build` takes them: per slot, with taxes, and named so as to give their lines."""
    return [
        {
            "name": peak.name,
            "price": peak.price * tariff.tax_factor / tariff.slot_hours,
            "paid": max(peak.paid_kw, peak.above_kw) * tariff.slot_hours,
            "periods": None if peak.is_charged.all() else periods_of(peak.is_charged),
        }
        for peak in tariff.peaks
    ]
