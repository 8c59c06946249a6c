"""What a plan saves against its baseline, line by line."""

import attrs
import numpy as np

from ilsrun_plant.common.arrays import rounded
from ilsrun_plant.model.evaluation import NOT_MONEY, BaselineEvaluation, PlanEvaluation
from ilsrun_plant.model.optional_parts import first_open_slot
from ilsrun_plant.model.period import period_baseline
from ilsrun_plant.model.power_margin import period_peaks
from ilsrun_plant.money.peaks import billing_period
from ilsrun_pmstvp import Instance, Schedule, wording
from ilsrun_pmstvp.analysis import Peak
from ilsrun_pmstvp.wording import money

LABEL = "saving"
BILL = "bill of this period"
AGAINST = {
    "dispatching": "starting every job as early as possible",
    "left shift": "this plan's own sequences, started as early as possible",
    "the plan itself": "this plan itself, as no earlier one was found that keeps the rules",
}
# A percentage of a bill that feed-in or negative prices have mostly cancelled would mislead.
LEAST_NET_SHARE = 0.5


@attrs.frozen(eq=False)
class Saving:
    plan: PlanEvaluation
    baseline: PlanEvaluation
    # How the baseline was made: a key of `AGAINST`.
    method: str
    # The lines of the objective.
    own: dict[str, float]
    before: dict[str, float]

    @classmethod
    def of(cls, plan: PlanEvaluation) -> "Saving":
        plan = plan.in_lots
        schedule, method = period_baseline(plan.instance, plan.schedule)
        # A baseline that is the plan over again pays for the same moves.
        is_same = schedule.rows() == plan.schedule.rows()
        baseline = (PlanEvaluation if is_same else BaselineEvaluation)(plan.instance, schedule)
        own, before = plan.objective_lines, baseline.objective_lines
        zeros = dict.fromkeys([*own, *before], 0.0)
        return cls(plan, baseline, method, zeros | own, zeros | before)

    @classmethod
    def if_feasible(cls, plan: PlanEvaluation) -> "Saving | None":
        """A plan that breaks rules saves nothing against one that keeps them."""
        return cls.of(plan) if plan.is_feasible else None

    @property
    def on_bill(self) -> list[str]:
        """The lines that the supplier bills for this period: energy bought, less energy sold."""
        return [line for line in self.own if is_on_bill(line)]

    @property
    def lines(self) -> dict[str, float]:
        """The bill as one line, and then each other. They add up to the objective's difference."""
        saved = {line: self.before[line] - self.own[line] for line in self.own}
        merged = {BILL: sum(saved.pop(line) for line in self.on_bill)} | saved
        # Sums of the same amounts in another order must not show as a saving.
        noise = 1e-12 * sum(map(abs, self.before.values()))
        return {line: rounded(each) if abs(each) > noise else 0.0 for line, each in merged.items()}

    @property
    def headline(self) -> float:
        return self.lines[BILL]

    @property
    def share(self) -> float | None:
        """Of the baseline's bill, unless that would mislead."""
        before = sum(self.before[line] for line in self.on_bill)
        scenarios = self.plan.instance.bill.scenarios
        trade = scenarios.trade(self.baseline.purchase)
        gross = float(scenarios.probability @ np.abs(trade).sum(axis=1))
        is_meaningful = before > LEAST_NET_SHARE * gross and self.headline <= before + 1e-9
        return self.headline / before + 0.0 if is_meaningful else None

    def facts(self) -> dict[str, str]:
        instance = self.plan.instance
        peaks = {each.cost_line: each for each in period_peaks(instance)}
        beside = {
            f"{LABEL} on {line}": self._on_peak(peaks[line], amount)
            if line in peaks
            else money(instance, amount) + ", as this plan pays more for that" * (amount < 0)
            for line, amount in self.lines.items()
            if amount and line != BILL and not line.startswith(NOT_MONEY)
        }
        text = money(instance, self.headline)
        if (share := self.share) is not None:
            text += f" ({rounded(share, 3):.1%})"
        text += f" on the {BILL}," * bool(beside) + f" against {AGAINST[self.method]}"
        helps = {"battery": "the battery", "switching": "switching"}
        planned = " and ".join(words for rule, words in helps.items() if rule in instance.rules)
        if planned and self.method != "the plan itself":
            text += f", with {planned} planned for that"
        if first_open_slot(instance):
            text += ", counting only what is not frozen"
        return {LABEL: text} | beside

    def _on_peak(self, peak: Peak, amount: float) -> str:
        instance, period = self.plan.instance, billing_period(self.plan.instance, peak)
        own, before = (
            wording.power_span(instance, peak.billed(each.purchase))
            for each in (self.plan, self.baseline)
        )
        return (
            f"{money(instance, amount)} once a {period}, for a peak of {own} instead of {before}, "
            f"if the rest of the {period} has no higher one"
        )


def with_baseline(plan: PlanEvaluation, saving: Saving | None) -> list[PlanEvaluation]:
    return [plan, saving.baseline] if saving else [plan]


def against_words(instance: Instance, lines: dict[str, list[float]]) -> dict[str, str]:
    return {
        line: " against ".join(money(instance, rounded(each)) for each in amounts)
        for line, amounts in lines.items()
    }


def compared_lines(plan: PlanEvaluation, saving: Saving | None) -> dict[str, list[float]]:
    """The money in each line: the plan's, and then the baseline's if there is one.

    An added rule has a line only where it charges, which may be in the baseline alone.
    """
    plans = with_baseline(plan, saving)
    lines = dict.fromkeys(line for each in plans for line in each.money_lines)
    return {line: [each.money_lines.get(line, 0.0) for each in plans] for line in lines}


def is_on_bill(line: str) -> bool:
    return line.startswith("energy") or line in ("feed-in", "base load and solar")


def saving_figures(instance: Instance, plan: Schedule | None) -> dict[str, object]:
    saving = plan and Saving.of(PlanEvaluation(instance, plan))
    return {"saving": saving and saving.headline, "saving_by_line": saving and saving.lines}
