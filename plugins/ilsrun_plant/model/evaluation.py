"""A schedule's evaluation for the planner: money apart from the weights that only steer a plan."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.model.carbon import at_billed_prices, carbon_price, emissions
from ilsrun_plant.model.optional_parts import idle_jobs
from ilsrun_plant.model.orders import buffered_jobs, weighted_jobs
from ilsrun_plant.model.period import metered_in_period, period_end, without_later_prices
from ilsrun_plant.model.power_margin import billed_peaks, margin_of, period_peaks
from ilsrun_plant.model.rounding import idling_in_jobs, rounds_lateness, true_ends, true_tardiness
from ilsrun_plant.model.runs import all_lots, in_lots
from ilsrun_plant.model.violations import worded
from ilsrun_pmstvp import Instance, Schedule, Violation
from ilsrun_pmstvp.analysis import Evaluation

NOT_MONEY = "not money"
OVERDUE, ROUNDING, MOVING = "delaying overdue jobs", "lateness in whole slots", "moving jobs"
BUFFER, MARGIN = "the buffer before due times", "the margin on peaks"
LATER, CARBON = "the time after the period", "the carbon price"
# The line of the cost that holds each weight.
_LINES = {OVERDUE: "lateness", ROUNDING: "lateness", BUFFER: "lateness", MOVING: "moves"}


def has_weights(instance: Instance) -> bool:
    assumed = instance.replanning and instance.replanning.assumed
    has_margin = margin_of(instance).share and instance.bill.peaks
    return bool(weighted_jobs(instance) or assumed or buffered_jobs(instance) or has_margin)


class PlanEvaluation(Evaluation):
    @cached_property
    def violations(self) -> list[Violation]:
        return worded(self.instance, super().violations)

    @property
    def in_lots(self) -> "PlanEvaluation":
        """A baseline is free to arrange the lots in other runs."""
        instance, schedule = in_lots(self.instance, self.schedule)
        return self if instance is self.instance else PlanEvaluation(instance, schedule)

    @cached_property
    def weights(self) -> dict[str, float]:
        """What the objective holds beside the period's money, by what it is for."""
        later = round(sum(self.later_lines.values()), 9)
        return self.steering_weights | ({LATER: later} if later else {})

    @cached_property
    def later_lines(self) -> dict[str, float]:
        """What each line of the cost holds for the time after an open end."""
        instance, timeline, end = self.instance, self.timeline, period_end(self.instance)
        if end == instance.n_slots:
            return {}
        free = Evaluation(without_later_prices(instance), self._with_flows)
        within = free.cost_lines(self._true_loads)
        shop, battery = instance.shop, instance.bill.battery
        lines = {line: each - within.get(line, 0.0) for line, each in self._lines.items()}
        chances = instance.bill.scenarios.probability
        own = {peak.cost_line: peak.costs(self.purchase) for peak in period_peaks(instance)}
        for peak in billed_peaks(instance):
            rise = peak.costs(self.purchase) - own.get(peak.cost_line, 0.0)
            lines[peak.cost_line] = float(chances @ rise)
        if battery and battery.wear and self.flows is not None:
            lines["battery wear"] = battery.cost(self.flows * ~metered_in_period(instance))
        if shop.lateness:
            after = np.maximum(true_ends(instance, timeline) - end, 0.0)
            late = np.fmin(true_tardiness(instance, timeline), after)
            late[weighted_jobs(instance)] = 0.0
            fees = shop.lateness.fee[(late > 0) & (shop.lateness.due >= end)]
            lines[shop.lateness.cost_line] = float(shop.lateness.price @ late + fees.sum())
        if shop.changeovers:
            is_later = timeline.start[timeline.sequences()[0]] > end
            used = shop.changeovers.entries_used(timeline)[is_later]
            lines[shop.changeovers.cost_line] = float(shop.changeovers.price[used].sum())
        if shop.own_costs:
            rows = timeline.row[timeline.placed & (timeline.start >= end)]
            lines[shop.own_costs.cost_line] = float(shop.own_costs.price[rows].sum())
        if shop.makespan:
            rest = shop.makespan.cost(timeline) - shop.makespan.price * end
            lines[shop.makespan.cost_line] = max(rest, 0.0)
        return {line: each for line, each in lines.items() if each}

    @property
    def _with_flows(self) -> Schedule:
        return attrs.evolve(self.schedule, battery=self.flows)

    @cached_property
    def steering_weights(self) -> dict[str, float]:
        instance, timeline, weights = self.instance, self.timeline, {}
        if lateness := instance.shop.lateness:
            jobs, late = weighted_jobs(instance), lateness.slots_late(timeline)
            weights[OVERDUE] = float(lateness.price[jobs] @ late[jobs])
            if has_weights(instance) or rounds_lateness(instance):
                rounding = late - true_tardiness(instance, timeline)
                jobs = buffered_jobs(instance)
                weights[BUFFER] = float(lateness.price[jobs] @ rounding[jobs])
                rounding[jobs] = 0.0
                weights[ROUNDING] = float(lateness.price @ rounding)
        if planned := instance.shop.planned:
            jobs = self._jobs_moved_unbilled
            weights[MOVING] = float(planned.price[jobs] @ planned.moved(timeline)[jobs])
        weights[MARGIN] = sum(self._margin_lines.values())
        weights[CARBON] = carbon_price(instance) and carbon_price(instance) * emissions(self)
        return {purpose: weight for purpose, weight in weights.items() if weight}

    @property
    def _jobs_moved_unbilled(self) -> list[int]:
        """The jobs whose cost of moving is no money."""
        replanning = self.instance.replanning
        return list(replanning.assumed) if replanning else []

    @cached_property
    def _margin_lines(self) -> dict[str, float]:
        """What each peak charge would cost more if the machines drew their margin."""
        bill = self.instance.bill
        return {
            own.cost_line: float(
                bill.scenarios.probability
                @ (own.costs(self.purchase) - billed.costs(self.purchase))
            )
            for own, billed in zip(bill.peaks, billed_peaks(self.instance), strict=True)
            if own is not billed
        }

    @cached_property
    def money_lines(self) -> dict[str, float]:
        """The cost without the weights, in parts."""
        instance, later = self.instance, self.later_lines
        lines, weights = self._lines, dict(self.steering_weights)
        if weights.pop(CARBON, None):
            billed = Evaluation(at_billed_prices(instance), self._with_flows)
            lines = billed.cost_lines(self._true_loads)
        lines = {line: each - later.get(line, 0.0) for line, each in lines.items()}
        for purpose, weight in weights.items():
            shares = self._margin_lines if purpose == MARGIN else {_LINES[purpose]: weight}
            lines |= {line: lines[line] - share for line, share in shares.items()}
        if (planned := instance.shop.planned) and instance.replanning:
            priced = np.flatnonzero(planned.price).tolist()
            if set(priced) <= set(instance.replanning.assumed):
                del lines[_LINES[MOVING]]
        return lines

    @cached_property
    def _lines(self) -> dict[str, float]:
        lines, instance = self.cost_lines(self._true_loads), self.instance
        lots = all_lots(instance)
        # A lot that does not run is no skipped job.
        if instance.shop.skipping and not np.delete(instance.is_optional, lots).any():
            del lines[instance.shop.skipping.cost_line]
        return lines

    @cached_property
    def _true_loads(self) -> Any:
        loads, idling = self.loads, self._idling_held_as_jobs()
        return loads._replace(jobs=loads.jobs - idling, idling=loads.idling + idling)

    def _idling_held_as_jobs(self) -> Floats:
        """[slot]: in the rest of a job's last slot, and in a re-plan's jobs for past idle time."""
        instance, (placed, machine, _, end, _, cells, *_) = self.instance, self.timeline
        jobs = np.flatnonzero(placed & (end > 0) & (end <= instance.n_slots))
        energies = idling_in_jobs(instance)[jobs, machine[jobs]]
        idling = np.bincount(end[jobs] - 1, energies, instance.n_slots).astype(np.float64)
        if idle := list(idle_jobs(instance)):
            draws = cells.draw * np.isin(cells.job, idle)
            idling += np.bincount(cells.slot, draws, instance.n_slots)
        return idling

    @property
    def money_without_moves(self) -> float:
        """For a plan to compare with. Charging it for its moves would flatter the saving."""
        lines = (*self.money_lines.items(), *self.later_lines.items())
        return sum(amount for line, amount in lines if line != _LINES[MOVING])

    @property
    def objective_lines(self) -> dict[str, float]:
        """Parts that add up to the objective."""
        apart = {f"{NOT_MONEY}: {purpose}": weight for purpose, weight in self.weights.items()}
        return self.money_lines | apart


class BaselineEvaluation(PlanEvaluation):
    """A baseline takes no notice of the old plan, so nobody would have paid for its moves."""

    @property
    def _jobs_moved_unbilled(self) -> list[int]:
        return list(range(self.instance.n_jobs))
