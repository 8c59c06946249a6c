"""A plant file and the files that it names, as an instance."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from ilsrun import Registry
from ilsrun.kit import check_version, located, match_keys, read_toml, structure
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.common.horizon import Horizon, horizon_of
from ilsrun_plant.common.spec import PRICES, SERIES, VERSION, Plant
from ilsrun_plant.loading.true_minutes import with_true_minutes
from ilsrun_plant.model.breaks import with_breaks
from ilsrun_plant.model.optional_parts import with_reporting
from ilsrun_plant.model.period import with_period_end
from ilsrun_plant.model.power_margin import with_power_margin
from ilsrun_plant.model.stocks import with_levels_allowed
from ilsrun_plant.reading import plausibility
from ilsrun_plant.reading.bill.keys import bill_arguments, limits_apart
from ilsrun_plant.reading.bill.tariff import TariffReader, refuse_tariff_as_plant
from ilsrun_plant.reading.open_end.extent import horizons_to_try, longest_horizon
from ilsrun_plant.reading.open_end.keys import read_open_end
from ilsrun_plant.reading.open_end.later_time import LaterTime
from ilsrun_plant.reading.open_end.order_release import has_room, with_orders_released
from ilsrun_plant.reading.overdue import with_overdue_first
from ilsrun_plant.reading.plant_file import PlantFile
from ilsrun_plant.reading.power_margin import read_power_margin
from ilsrun_plant.reading.series_keys import read_series
from ilsrun_plant.reading.shop.job_list import JobList
from ilsrun_plant.reading.shop.keys import ShopReader
from ilsrun_plant.replanning.source import Source, read_carry_over
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.records import OrderBook

if TYPE_CHECKING:
    from ilsrun_plant.replanning.replanner import Replanner


@attrs.define
class PlantReader:
    """Reads a plant file: TOML that names a job list, machines, prices, solar and limits."""

    name: ClassVar[str] = "plant"
    problem: ClassVar[str] = "pmstvp"

    _registry: Registry | None = attrs.field(default=None, init=False)

    def use_plugins(self, registry: Registry) -> None:
        self._registry = registry

    def recognises(self, paths: Sequence[Path]) -> bool:
        if len(paths) != 1 or paths[0].suffix.lower() != ".toml":
            return False
        # Another problem may use TOML too.
        keys = {key.strip().casefold() for key in read_toml(paths[0])}
        return bool(keys & {"slot_minutes", "buy", "timezone", "currency"})

    def read_instance(self, paths: Sequence[Path]) -> Instance:
        return read_plant(paths[0], Findings(), registry=self._registry)

    def read_for_plan(self, paths: Sequence[Path]) -> "Replanner":
        # Few runs need it, so it is loaded late.
        from ilsrun_plant.replanning.replanner import Replanner

        return Replanner(read_source(paths[0], self._registry))


def read_plant(
    path: Path,
    findings: Findings,
    *,
    keeps_limits_apart: bool = False,
    registry: Registry | None = None,
    edit: Callable[[Plant], Plant] = lambda plant: plant,
) -> Instance:
    source = _read(path, findings, keeps_limits_apart, registry, edit, releases_orders=True)
    for fault in source.state_faults:
        findings.warn(str(fault))
    return source.plant


def read_source(
    path: Path, registry: Registry | None, edit: Callable[[Plant], Plant] = lambda plant: plant
) -> Source:
    """For a re-plan, with the plant file's keys changed first."""
    return _read(path, Findings(unresolved_links=[]), False, registry, edit)


def _read(
    path: Path,
    findings: Findings,
    keeps_limits_apart: bool,
    registry: Registry | None,
    edit: Callable[[Plant], Plant] = lambda plant: plant,
    *,
    releases_orders: bool = False,
) -> Source:
    with located(path):
        table = match_keys(read_toml(path), ["version"])
        refuse_tariff_as_plant(table, path.name)
        check_version(table.get("version", VERSION), VERSION)
        plant = edit(structure(table, Plant))
        rules = Registry.of(registry or ()).make_rules("pmstvp", plant.rules) if plant.rules else ()
        file = PlantFile(plant, path.parent, horizon_of(plant), findings)
        findings.currency, findings.version = file.horizon.calendar.currency, plant.version_meant
        if (open_end := read_open_end(plant.open_end)) is None:
            return _build(file, file.horizon, keeps_limits_apart, rules)
        job_list, powers = JobList(file._replace(horizon=longest_horizon(file))), _powers(file)
        horizons = horizons_to_try(file, open_end, job_list, _limit(powers))
        readings, notes = list(findings.readings), list(findings.notes)
        for horizon in horizons:
            findings.readings[:], findings.notes[:] = readings, notes
            source = _build(file, horizon, keeps_limits_apart, rules, job_list, powers)
            if releases_orders:
                # Before the test for room, which can then use the same dispatched schedule.
                source = attrs.evolve(source, plant=with_orders_released(source.plant, open_end))
            if horizon is horizons[-1] or has_room(source.plant):
                break
        return source


def _powers(file: PlantFile) -> dict[str, Floats]:
    keys = [key for key in SERIES if key not in PRICES]
    return {key: read_series(file, key, getattr(file.plant, key)) for key in keys}


def _cap(series: dict[str, Floats]) -> Floats:
    return np.minimum(series["power_limit"], series["grid_limit"] + series["solar"])


def _limit(series: dict[str, Floats]) -> float:
    return float(cap.max()) if np.isfinite(cap := _cap(series)).all() else math.inf


def _build(
    file: PlantFile,
    horizon: Horizon,
    keeps_limits_apart: bool,
    rules: Sequence[Any],
    job_list: JobList | None = None,
    powers: dict[str, Floats] | None = None,
) -> Source:
    """`horizon` is the file's period, and with an open end the time after it too."""
    plant, findings, whole = file.plant, file.findings, file._replace(horizon=horizon)
    shop, open_end = ShopReader(whole, job_list), read_open_end(plant.open_end)
    tariff = (tariff_reader := TariffReader(file)).read()
    series = powers or _powers(file)
    hours, limit = horizon.calendar.slot_hours, _limit(series)

    jobs, arguments, written = shop.read(limit)
    first = {reading.key: reading for reading in reversed(findings.readings)}
    plausibility.check_sizes(
        {job.name: max(float(run.profile.max()) for run in job.runs) / hours for job in jobs},
        limit,
        [
            (first[key], series[key])
            for key in ("solar", "base_load")
            if key in first and first[key].path
        ],
        first.get("jobs") or first["production"],
    )
    bill = bill_arguments(tariff_reader, tariff, series)
    if open_end:
        later = LaterTime(tariff_reader.file, horizon, open_end, bill["buy"], arguments["down"])
        series, tariff = later.series(series), later.tariff(tariff)
        bill = later.bill(bill, tariff)
    bill |= {"cap": _cap(series) * hours}
    bill |= limits_apart(series, hours) if keeps_limits_apart or "grid_limit" in bill else {}
    if np.isfinite(series["export_limit"]).any():
        bill |= limits_apart(series, hours) | {"export_limit": series["export_limit"] * hours}
    instance = Instance.build(
        solar=series["solar"] * hours,
        base_load=series["base_load"] * hours,
        calendar=horizon.calendar,
        notes=findings.notes,
        rules=rules,
        order_book=OrderBook(
            power_limit=series["power_limit"], grid_limit=series["grid_limit"], **written
        ),
        **arguments,
        **bill,
    )
    says_more = (
        tariff.peaks or tariff.name or tariff.is_itemised or plant.emission_factor is not None
    )
    if says_more or shop.shifts or shop.tools or shop.stocks or shop.batch_unit:
        instance = with_reporting(
            instance,
            tariff=tariff,
            shifts=shop.shifts,
            tools=shop.tools,
            stock_units=shop.stock_units,
            batch_unit=shop.batch_unit,
        )
    instance = with_period_end(instance, file.horizon.slots) if open_end else instance
    has_rules = bool(instance.terms or instance.bill_terms or rules)
    instance = with_power_margin(with_true_minutes(instance), read_power_margin(plant))
    instance = with_overdue_first(with_levels_allowed(with_breaks(instance)))
    return Source(
        plant=instance,
        instance=instance.as_stated,
        jobs=jobs,
        unresolved_links=findings.unresolved_links or (),
        state_faults=shop.state_faults,
        is_of_first_release=findings.version == 1 and not has_rules,
        carry_over=read_carry_over(plant.carry_over),
        open_end=open_end,
        date_order=plant.date_order,
        closures=shop.closures,
        capacities=shop.capacities,
        stocks=shop.stocks,
        setups=shop.setups,
    )
