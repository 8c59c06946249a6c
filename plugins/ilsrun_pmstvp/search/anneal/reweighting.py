"""Local search with adaptive penalty weights, as in the breakout method (Morris, 1993).

Under a very tight cap, feasible schedules are few and far apart. Weights that rise fast and decay
soon drive the search out of each infeasible basin. Their mean falls while the schedule is feasible,
so the search also leaves a basin that it has explored (strategic oscillation).
"""

import math
from typing import ClassVar

import attrs

from ilsrun import Run
from ilsrun.kit import Budget
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.anneal.base import AnnealPart, unless_small
from ilsrun_pmstvp.search.anneal.chain import Chain, best_of, new_temperature
from ilsrun_pmstvp.search.parameters import (
    Mix,
    Pair,
    count,
    fraction,
    move_mix,
    number,
    positive,
    positives,
)
from ilsrun_pmstvp.search.rounds import History


@attrs.define
class AnnealReweighting(AnnealPart):
    """Anneal under fast-changing penalty weights, for up to `max_jobs` jobs under a very tight cap.

    It declines peak charges and a battery. After the first descent it makes a trial round, of
    `trial_proposals` or the `trial_share` of the time left. If the mean weight reaches
    `tight_weight` in its second half, this part makes all further rounds, of `proposals` each;
    otherwise it makes none. A `tight_weight` of 0 forces it, and `effort` scales both lengths.

    A step is `sweeps` sweeps, in each of which a weight over the cap grows at the rate `rise`. Then
    each weight goes the share `smoothing` of the way back to the mean. The mean stays between the
    `mean_weights`. It falls at the rate `fall` after a feasible step, and else rises at the rate
    `climb`, plus as much again for every `patience` infeasible steps in a row. Temperatures are
    multiples of the mean. The other parameters are those of `anneal-tempering`.

    After the trial, the share `later_dual_mix` of the energy price is the bound's dual price, and
    the mean stays below a ceiling, so that the cost guides the search to the cheaper basins. The
    ceiling starts at `first_ceiling` and moves at the rate `ceiling_gain`, up to
    `later_mean_weight`, to where the `feasible_share` of the steps end feasible. Some basins need
    high weights, so one round in `high_every` has `later_mean_weight` as its ceiling.
    """

    name: ClassVar[str] = "anneal-reweighting"

    max_jobs: int = count(50)
    effort: float = positive(1.0)
    trial_proposals: int = count(2_500_000, least=1)
    trial_share: float = positive(0.1, most=1)
    tight_weight: float = number(6.0)
    proposals: int = count(12_000_000, least=1)
    sweeps: int = number(20, least=1, most=1000)
    rise: float = number(0.08)
    smoothing: float = fraction(0.5)
    mean_weights: Pair = positives(0.05, 15.0)
    later_mean_weight: float = positive(3.0)
    later_dual_mix: float = fraction(0.87)
    first_ceiling: float = positive(1.0)
    ceiling_gain: float = fraction(0.05)
    feasible_share: float = fraction(0.004)
    high_every: int = count(4, least=1)
    fall: float = fraction(0.2)
    climb: float = fraction(0.008)
    patience: int = count(20, least=1)
    uphill: float = positive(0.005, most=1)
    gains: Pair = positives(0.1, 0.01, most=10)
    calibration_steps: int = count(40)
    first_temperature: float = positive(0.22)
    fixed_penalty: float = number(0.5)
    # Mostly short shifts along one machine, which let jobs' peaks fit between each other.
    mix: Mix = move_mix(30, 25, 20, 10, 30, 25, 180)
    reach: float = positive(0.55, most=1e3)
    # As a constructor it follows one round of `anneal-tempering`, so it starts twice as long.
    seeking_proposals: int = count(10_000, least=1)
    doublings: int = number(7, most=40)
    untimed_rounds: int = count(19, least=1)
    # The highest mean weight in the last round's second half; 0 if that was too short to tell.
    highest_weight: float = attrs.field(default=0.0, init=False)
    _calls: int = attrs.field(default=0, init=False)
    _ceiling: float = attrs.field(default=0.0, init=False)

    def declines(self, instance: Instance) -> str | None:
        return unless_small(instance, self.max_jobs) or super().declines(instance)

    def construct(self, run: Run, most_rounds: int | None = None) -> Schedule | None:
        run.resource(History).has_other_constructor = True
        return super().construct(run, most_rounds)

    def improve(self, schedule: Schedule, run: Run) -> float:
        history, self._calls = run.resource(History), self._calls + 1
        history.is_reserved |= self._calls == 1
        if self._calls == 1 or not history.is_reserved:
            return 0.0
        is_trial = self._calls == 2
        proposals = self.effort * (self.trial_proposals if is_trial else self.proposals)
        most = self.moves if run.repeatable else math.inf
        budget = Budget.share(run, self.trial_share if is_trial else 1.0, min(proposals, most))
        chains = self.anneal(run, schedule, budget, seeking=False)
        history.is_reserved = not is_trial or self.highest_weight >= self.tight_weight
        return adopt_if_cheaper(run.instance, schedule, best_of(chains))

    def anneal(self, run: Run, start: Schedule, budget: Budget, seeking: bool) -> list[Chain]:
        chain = self.new_chain(run, start, budget, seeking=False)
        (least, most), ratio = self.mean_weights, new_temperature(self.first_temperature)
        highest = max(least, min(most, self.later_mean_weight))
        is_later = self._calls > 2 and not seeking
        adapts = is_later and self._calls % self.high_every > 0
        if is_later:
            most = min(self._ceiling or self.first_ceiling, highest) if adapts else highest
            chain.mix_in_duals(self.later_dual_mix)
        weight, self.highest_weight, step, infeasible_steps = most, 0.0, 0, 0
        while not (budget.is_over() or (seeking and chain.best)):
            step += 1
            chain.smooth_weights(weight, self.smoothing)
            uphill = chain.walk(self.sweeps, ratio.value * weight, self.rise, slots_over=0.0)
            ratio.adapt(uphill, self.uphill, self.gains[step > self.calibration_steps])
            infeasible_steps = 0 if chain.is_within_cap else infeasible_steps + 1
            if adapts:
                most *= math.exp(self.ceiling_gain * (self.feasible_share - chain.is_within_cap))
                most = self._ceiling = max(least, min(most, highest))
            climb = min(self.climb * (1 + infeasible_steps / self.patience), self.fall)
            weight = min(
                max(weight * math.exp(climb if infeasible_steps else -self.fall), least), most
            )
            if budget.progress > 0.5 and step > self.calibration_steps:
                self.highest_weight = max(self.highest_weight, weight)
        return [chain]
