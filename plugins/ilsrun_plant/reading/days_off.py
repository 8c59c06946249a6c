"""The holidays that bands and peak windows count as Sundays."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from ilsrun import InputError
from ilsrun.kit import located, match_keys
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.bands import band_means, read_bands
from ilsrun_plant.common.days import Dates, DaysOff
from ilsrun_plant.common.horizon import Horizon
from ilsrun_plant.common.spec import Plant, entries_of, setting
from ilsrun_plant.common.time_reader import TimeReader
from ilsrun_plant.reading.holidays import read_days_off
from ilsrun_plant.reading.plant_file import PlantFile

KEY = "tariff_holidays"


def _days(items: list[Any], plant: Plant, horizon: Horizon) -> dict[date, str]:
    first, last = (horizon.calendar.time_of(slot).date() for slot in (0, horizon.slots))
    yearly = [each for each in items if isinstance(each, str) and Dates.lacks_year(each)]
    others = [each for each in items if each not in yearly]
    days = read_days_off(others, first, last, plant.date_order, lambda *_: None, lambda _: None)
    ranges = [Dates.read(each, plant.date_order) for each in yearly]
    every = (first + timedelta(days=count) for count in range((last - first).days + 1))
    return {day: "" for day in every if any(each.include(day) for each in ranges)} | days


def days_off_for(file: PlantFile, *, is_tariff: bool, is_named: bool) -> DaysOff:
    """`is_named` says whether `days` names the holidays.

    A load or a limit keeps the plant's days off only if it names them. So does a tariff that
    lists none of its own, unless a shift has other holidays than the plant. Jobs can then run on a
    holiday, so the plan depends on its prices: the usual rule is assumed, with a warning.
    """
    plant, _, horizon, findings = file
    if is_tariff and plant.tariff_holidays is not None:
        with located(place="tariff_holidays"):
            return DaysOff(_days(entries_of(plant.tariff_holidays), plant, horizon))
    items = entries_of(plant.holidays) if is_tariff or is_named else []
    if is_tariff:
        # The supplier knows nothing of the dates on which this plant closes or works.
        texts = [each for each in items if isinstance(each, str)]
        items = [
            each for each in texts if not TimeReader.recognises(each.lower().removeprefix("not "))
        ]
    if is_named and not items:
        key = "tariff_holidays" if is_tariff else "holidays"
        raise InputError(
            f'`days` names holidays, but none are given; set {key} = "DE-BY" or the like'
        )
    with located(place="holidays"):
        names = _days(items, plant, horizon)
    if is_named:
        return DaysOff(names)
    shifts = [each for each in entries_of(plant.shifts) if isinstance(each, dict)]
    do_count = any("holidays" in match_keys(shift, ["holidays"]) for shift in shifts)

    def on_doubt(day: date) -> None:
        text = (
            f"{day} is a public holiday ({names[day]}), which the tariff is taken to bill as "
            f"{'a Sunday' if do_count else 'any other day'}; set "
            f"{setting('tariff_holidays', items)} if holidays are billed as Sundays, or else "
            "tariff_holidays = []"
        )
        if do_count:
            findings.warn(text)
        elif not any(each.key == KEY for each in findings.readings):
            findings.begin(KEY).details["not set"] = text

    return DaysOff(names, do_count, on_doubt)


def read_band_means(
    file: PlantFile,
    written: list[Any],
    number: Callable[[Any], float],
    place: str,
    *,
    is_tariff: bool,
) -> Floats:
    """[slot]: the mean of the bands at `place`, with the holidays that apply to them."""
    bands = read_bands(written, number, file.plant.date_order, place)
    is_named = any(band.rule.names_holidays for band in bands)
    days_off = days_off_for(file, is_tariff=is_tariff, is_named=is_named)
    return band_means(bands, file.horizon, days_off, file.findings)
