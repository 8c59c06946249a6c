"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), with adaptive penalty weights."""

from typing import ClassVar

import attrs

from ilsrun import Run
from ilsrun.kit import Budget, geometric
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.anneal.base import RoundPart
from ilsrun_pmstvp.search.anneal.chain import Chain, new_temperature
from ilsrun_pmstvp.search.parameters import Mix, Pair, count, fraction, move_mix, number, positives

# A round is this many kernel calls, each of at most about a fiftieth of a second.
BATCHES, MOST_SWEEPS_A_BATCH = 400, 150
# Limits on one update, so that a pause of the whole process cannot upset temperature and weights.
MOST_STEP, MOST_GAIN = 0.02, 0.2


@attrs.define
class AnnealCooling(RoundPart):
    """Simulated annealing from hot to cold, through schedules that may break the cap.

    It takes every instance without rules of the shop, but `yields_to` the methods for few jobs.
    A pair gives the values at the start and the end of a round. The temperature follows the target
    rate `uphill` of uphill moves, with the first of the `gains` in the `calibration_share` of a
    round. A slot's penalty weight grows by `weight_growth` powers of e a round while it is over the
    cap, and the others decay so that about `slots_over` slots are. The share `dual_mix` of the
    energy price is the bound's dual price. Under peak charges or a battery,
    `coupled_weight_growth`, `coupled_mix` and at least `coupled_proposals` hold, and below
    `heated_jobs` jobs the uphill rate is up to `most_heating` times higher. Once the gap is below
    `proof_gap`, one round ends after the `proof_share` of the time, to let a proof try. Round
    lengths are as in `shop-cooling`.

    A sweep proposes the `mix` of moves: exchanges of equal windows (at jobs, at the same time, at
    any time), insertions that push (at a job, nearby, anywhere) and shifts past a neighbour, within
    `reach` job lengths. In typical prices and draws: the temperature starts at `first_temperature`
    and weights at `first_weight`. Weights stay above `least_weight`, rise by at most `most_rise` a
    sweep, and average at most `most_mean_weight` over the slots within `near_cap` of the cap, of
    which at most `most_share_over` are meant to be over it. Any excess counts `fixed_penalty` more.
    Under a bill, schedules are costed exactly from the share `costed_from` of a round on. Each that
    breaks a limit speeds up the weights by `urgency_step`, to at most `most_urgency` times.

    As a constructor it packs the jobs in up to `packing_steps` steps a job, ignoring the cap, and
    anneals the excess away in rounds like those of `shop-feasibility`.
    """

    name: ClassVar[str] = "anneal-cooling"

    yields_to: tuple[str, ...] = ("anneal-tempering", "anneal-price-perturbation")
    uphill: Pair = positives(0.0055, 0.0005, most=1)
    gains: Pair = positives(80.0, 20.0)
    calibration_share: float = fraction(0.06)
    slots_over: Pair = positives(3.5, 1.3)
    weight_growth: Pair = positives(170.0, 60.0)
    dual_mix: Pair = positives(0.95, 0.55, most=1)
    # Where prices follow the load, the limits move with them, and fast weights would only chase
    # these. A move in time then matters more than one between machines, and prices settle slowly.
    coupled_weight_growth: Pair = positives(25.0, 25.0)
    coupled_mix: Mix = move_mix(45, 70, 24, 30, 50, 40, 160)
    coupled_proposals: int = count(5_000_000)
    heated_jobs: Pair = positives(480.0, 100.0)
    most_heating: float = number(4.0, least=1, most=100)

    def next_round(self, run: Run, seconds: float, at_least: float = 0.0) -> Budget:
        coupled = self.effort * self.coupled_proposals * run.instance.bill.couples_periods
        return super().next_round(run, seconds, max(at_least, coupled))

    def anneal(self, run: Run, start: Schedule, budget: Budget, seeking: bool) -> list[Chain]:
        chain = self.new_chain(run, start, budget, seeking)
        temperature = new_temperature(self.first_temperature)
        progress, step, sweeps = 0.0, 1 / BATCHES, 1
        targets, growth = self._uphill_targets(run.instance), self.weight_growth
        if run.instance.bill.couples_periods and not seeking:
            growth, chain.mix = self.coupled_weight_growth, self.coupled_mix
        while not (budget.is_over() or (seeking and chain.best)):
            chain.follow_load(progress)
            chain.mix_in_duals(geometric(self.dual_mix, progress))
            rise = geometric(growth, progress) * step / sweeps
            uphill = chain.walk(
                sweeps, temperature.value, rise, geometric(self.slots_over, progress)
            )
            gain = min(MOST_GAIN, step * self.gains[progress >= self.calibration_share])
            temperature.adapt(uphill, geometric(targets, progress), gain)

            reached = budget.progress
            wanted = sweeps / (BATCHES * max(reached - progress, 1e-12))
            next_sweeps = int(max(1, min(wanted, 2 * sweeps, MOST_SWEEPS_A_BATCH)))
            step = min((reached - progress) * next_sweeps / sweeps, MOST_STEP)
            progress, sweeps = reached, next_sweeps
        chain.follow_load(1.0)
        return [chain]

    def _uphill_targets(self, instance: Instance) -> Pair:
        most = self.most_heating if instance.bill.couples_periods else 1.0
        first, last = (min(max(jobs / instance.n_jobs, 1.0), most) for jobs in self.heated_jobs)
        return self.uphill[0] * first, self.uphill[1] * last**1.5
