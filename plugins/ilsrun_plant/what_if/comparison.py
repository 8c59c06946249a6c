"""Comparing variants: first in the planning period, and then over a year."""

from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import Batches, BatchRun, located, log
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.commands import exit_without_plan
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.loading.reader import PlantReader, read_plant, read_source
from ilsrun_plant.loading.stored_plan import restored_plan
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.model.period import has_open_end
from ilsrun_plant.model.tariff import tariff_of
from ilsrun_plant.replanning.replanner import Replanner
from ilsrun_plant.what_if.backlog import late_cost_of, later_late_cost, may_change_capacity
from ilsrun_plant.what_if.carrying import Case, Plans
from ilsrun_plant.what_if.costing import (
    STATED,
    cost_of,
    parts_of,
    stays_within_paid_peak,
    with_share_of,
)
from ilsrun_plant.what_if.differences import Difference, difference, sampling_error
from ilsrun_plant.what_if.plants import Plants, added_hours, later_work
from ilsrun_plant.what_if.repetition import Repetition, spread_sample
from ilsrun_plant.what_if.search import Effort, Search, Starts
from ilsrun_plant.what_if.variants_file import VariantsFile, read_variants
from ilsrun_plant.what_if.year import History, without_paid_peaks, year_from
from ilsrun_pmstvp import Instance

# The current plan is searched from nothing, and so for this many times as long as a variant.
FIRST_PLAN_EFFORT = 4


class Costs:
    """Each variant's mean cost of a period, stated costs included.

    The search's periods are a sample out of `population` periods.
    """

    def __init__(self, search: Search, stated: Sequence[float], population: int = 1) -> None:
        self._cost_of, rounds = search.cost_of, search.over_all_periods()
        self._stated, self.samples, self.population = stated, len(search.cases), population
        # By round, repeat and variant.
        self._totals = np.array(stated) + [
            [[self._cost_of(plans) if plans else np.nan for plans in row] for row in repeats]
            for repeats in rounds
        ]
        self.by_repeat = rounds[-1]
        # By variant: the plans of each repeat that has found some.
        self.plans: list[list[Plans]] = [
            list(filter(None, own)) for own in zip(*self.by_repeat, strict=True)
        ]
        self.statuses, self.reasons = [], []
        for plans, proofs in zip(self.plans, zip(*search.proofs, strict=True), strict=True):
            found = {each.status(bool(plans)) for each in proofs}
            order = ("infeasible", "unknown", "feasible", "optimal")
            self.statuses.append(min(found, key=order.index))
            self.reasons.append("" if plans else next((p.reason for p in proofs if p.reason), ""))

    def parts(self, variant: int) -> dict[str, float] | None:
        """The means over the repeats."""
        if not (found := list(map(parts_of, self.plans[variant]))):
            return None
        means = {part: float(np.mean([each[part] for each in found])) for part in found[0]}
        return means | {STATED: self._stated[variant]}

    def mean(self, variant: int) -> float | None:
        return float(np.nanmean(self._totals[-1, :, variant])) if self.plans[variant] else None

    def between(self, variant: int, other: int) -> Difference | None:
        # Each period's optimum need not be the year's, whose peaks tie the periods together.
        is_proved = self.samples == 1 and {*np.take(self.statuses, [variant, other])} == {"optimal"}
        found = difference(self._totals, (variant, other), is_proved)
        if found is None or found.uncertainty is None:
            return found
        by_period = self._by_period(variant) - self._by_period(other)
        error = sampling_error(by_period, self.population)
        return found._replace(uncertainty=found.uncertainty + error)

    def _by_period(self, variant: int) -> Floats:
        costs = [[self._cost_of((plan,)) for plan in plans] for plans in self.plans[variant]]
        return np.asarray(np.mean(costs, axis=0))


@attrs.frozen(kw_only=True)
class Comparison:
    file: VariantsFile
    # These two go by variant.
    instances: Sequence[Instance]
    added_hours: Sequence[float]
    # The jobs of an open-ended plant that belong to later periods.
    left_out: Sequence[str]
    repetition: Repetition
    effort: Effort
    period: Costs
    year: Costs
    # The late costs of all listed orders, under the variants with these numbers.
    backlog: Costs | None
    backlog_variants: Sequence[int]


def compare(
    plant: Path, variants: Path, solution: Path | None, batches: Batches, effort: Effort
) -> Comparison:
    if not PlantReader().recognises([plant]):
        raise InputError("expected a plant file; give the plant first, then the variants", plant)
    file, findings = read_variants(variants), Findings()
    base = read_plant(plant, findings, registry=batches.registry)
    plants = Plants(plant, file, batches.registry, findings)
    horizon = plants.file().horizon
    with located(variants):
        repetition = Repetition.of(horizon, file.year.times)
    # All is read before anything is solved, so that a mistake shows at once.
    stated = [plants.instance(each) for each in file.variants]
    hours = [added_hours(each, stated[0]) for each in stated]
    running = _running_costs(file, hours, repetition)
    histories = _histories(plants, repetition)

    current = _current_plan(plant, base, solution, batches, effort)
    if left_out := later_work(current) if current else []:
        if len(left_out) == base.n_jobs:
            raise InputError("the current plan finishes no job within the period", plant)
        stated = [
            plants.instance(variant, [job for job in each.job_names or () if job in left_out])
            for variant, each in zip(file.variants, stated, strict=True)
        ]
    instances = [with_share_of(tariff_of(each), each, horizon, repetition.days) for each in stated]
    names = [each.name for each in file.variants]

    def searched(label: str, periods: dict[str, list[Instance]], starts: Starts) -> Search:
        cases = [[Case(each, row[0]) for each in row] for row in periods.values()]
        run_names = [[f"{name}{suffix}" for name in names] for suffix in periods]
        search = Search(cases, run_names, cost_of, effort)
        search.run(batches, label, starts)
        return search

    starts: Starts = [[current] * len(names)] * effort.repeats
    period = year = Costs(searched("round", {"": instances}, starts), running)
    if any(period.plans) and (histories or _gains_by_paid_peak(period)):
        periods, population = _periods_of_year(plants, stated, histories, repetition)
        starts = [[plans[0] if plans else current for plans in row] for row in period.by_repeat]
        year = Costs(searched("the year, round", periods, starts), running, population)
    backlog, chosen = _backlog(plants, current, batches, effort)
    return Comparison(
        file=file,
        instances=instances,
        added_hours=hours,
        left_out=left_out,
        repetition=repetition,
        effort=effort,
        period=period,
        year=year,
        backlog=backlog,
        backlog_variants=chosen,
    )


def _gains_by_paid_peak(period: Costs) -> bool:
    """If every plan goes above the peak already paid, it costs the same in another month."""
    plans = [plan for own in period.plans for (plan,) in own]
    return any(map(stays_within_paid_peak, plans))


def _backlog(
    plants: Plants, current: PlanEvaluation | None, batches: Batches, effort: Effort
) -> tuple[Costs | None, list[int]]:
    """Only where the current plan has late costs after its period, which a variant might change."""
    variants = plants.variants.variants
    plant, _, horizon, _ = plants.file()
    has_limit = plant.grid_limit is not None
    chosen = [
        at for at, one in enumerate(variants) if not at or may_change_capacity(one, has_limit)
    ]
    if not (current and later_late_cost(current) and chosen[1:]):
        return None, []
    until = horizon.calendar.time_of(current.instance.n_slots)
    instances = [plants.instance(variants[at], until=until) for at in chosen]
    cases = [Case(each, instances[0]) for each in instances]
    names = [f"{variants[at].name}, all orders" for at in chosen]
    search = Search([cases], [names], late_cost_of, effort)
    search.run(batches, "all orders, round", [[current] * len(cases)] * effort.repeats)
    return Costs(search, [0.0] * len(cases)), chosen


def _running_costs(
    file: VariantsFile, hours: Sequence[float], repetition: Repetition
) -> list[float]:
    pairs = list(zip(file.variants, hours, strict=True))
    for variant, added in pairs:
        if variant.costs.wages_per_hour and not added:
            cause = "it has wages_per_hour, but changes no machine's hours; give cost_per_week"
            raise InputError(cause, file.path, place=f"variant {variant.name!r}")
    return [variant.costs.running(repetition.days, added) for variant, added in pairs]


def _histories(plants: Plants, repetition: Repetition) -> list[History]:
    if (year := plants.variants.year).start is None:
        return []
    horizon, histories = year_from(year.start, repetition.period), []
    if not repetition.starts_in(horizon):
        raise InputError("the planning period does not fit into a year", plants.variants.path)
    for variant in plants.variants.variants:
        with plants.reading(variant, f" in the year from {year.start}"):
            changes = year.overrides, variant.overrides, variant.year_overrides
            has_base_load = "base_load" in year.overrides | variant.year_overrides
            histories.append(History(plants.file(*changes, horizon=horizon), has_base_load))
    return histories


def _current_plan(
    path: Path, base: Instance, solution: Path | None, batches: Batches, effort: Effort
) -> PlanEvaluation | None:
    """None if the plant has no plan as it is. A variant may yet have one."""
    if solution:
        replanner = Replanner(read_source(path, batches.registry))
        return restored_plan(replanner, solution, batches.registry)
    stop = {key: limit and limit * FIRST_PLAN_EFFORT for key, limit in effort.stop.items()}
    [result] = batches.solve("current plan", [BatchRun("plant", base, effort.seed_of(0, 0))], stop)
    if result.solution is not None:
        return PlanEvaluation(base, result.solution)
    if has_open_end(base):
        log(f"{path}: no plan ({result.status}), so the period's work is unknown; see ilsrun solve")
        raise exit_without_plan(result.status == "infeasible")
    return None


def _periods_of_year(
    plants: Plants, stated: Sequence[Instance], histories: Sequence[History], repetition: Repetition
) -> tuple[dict[str, list[Instance]], int]:
    """The instances of each period that is planned, and how many periods those stand for."""
    year, days = plants.variants.year, repetition.days
    if year.start is None:
        pairs = zip(plants.variants.variants, stated, strict=True)
        row = [without_paid_peaks(plants.file(one.overrides), each, days) for one, each in pairs]
        return {", in another month": row}, 1
    horizon = year_from(year.start, repetition.period)
    starts = repetition.starts_in(horizon)
    periods = {
        f", {horizon.calendar.time_of(first):%Y-%m-%d}": [
            history.moved(each, first, days)
            for history, each in zip(histories, stated, strict=True)
        ]
        for first in spread_sample(starts, year.samples)
    }
    return periods, len(starts)
