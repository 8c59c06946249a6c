"""Simulated annealing with pushes, as a part."""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge

from ilsrun import Run
from ilsrun.kit import Budget
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.parameters import Pair, count, fraction, number, positive, positives
from ilsrun_pmstvp.search.shop.anneal import ShopQuench
from ilsrun_pmstvp.search.shop.base import ShopPart, has_exact_lags
from ilsrun_pmstvp.search.shop.cooling import prepare_cooling

# A proposal of the polishing round takes about as long as this many here.
POLISH_SLOWNESS = 10


def utilisation(instance: Instance) -> float:
    """Of the busiest machine's open slots, with each job spread evenly over its machines."""
    lengths = (instance.lengths * instance.allowed)[:, instance.machine_class]
    work = (lengths / np.maximum(np.count_nonzero(lengths, axis=1), 1)[:, None]).sum(axis=0)
    return float((work / np.maximum((~instance.down[instance.machine_class]).sum(axis=1), 1)).max())


@attrs.define
class PushAnneal(ShopPart):
    """Anneal a heavily loaded shop under prices, with moves that push other jobs aside.

    It takes shops with links, at least `least_jobs` jobs, and a machine with `least_utilisation`. A
    move shifts a job (`shift_share`), swaps two (`swap_share`) or relocates one, and pushes about
    `most_pushed` others along machines and links. Identical machines trade their later jobs,
    `crossings` times a job in each sweep. Profiles count as three levels, and solar power by cells
    of `cell` job lengths. So the last `polish_share` of a call is a round of `shop-quench`, which
    is exact. A call takes the `share` of the time left and at most `cubic_proposals` times the cube
    of the jobs, or under an iteration limit `moves` proposals. It cools between two `temperatures`,
    in what a typical job's energy costs. Under a peak charge, prices are refreshed `refreshes`
    times. Where few jobs are released before the last change of price, as under an open end, these
    get the share `focus` of the proposals, and the others make no uphill move.

    In a flow shop without longest waits, links are soft for the `soft_share` of a round. A link
    that is x job lengths short costs its weight times `fixed_penalty` + x + `quadratic_penalty` x²
    job lengths. The weights, in cost units, start at `first_weight` and stay between the `weights`.
    That of a violated link grows at the rate `rise` for each proposal a job, and all move by up to
    `common_rise` towards a target that falls between two numbers of `violations` a job. The share
    `along_lags` of the moves push along links, and the share `violation_focus` take a job of a
    violated one. If the links do not all hold after the further `regaining_share`, the rest of the
    round starts again from the given schedule, with hard links.
    """

    name: ClassVar[str] = "push-anneal"
    features: ClassVar[frozenset[str]] = ShopPart.features | {"tardiness_fees"}

    temperatures: Pair = positives(0.4, 0.008)
    shift_share: float = fraction(0.3)
    swap_share: float = fraction(0.3)
    most_pushed: int = number(14, most=10**6)
    crossings: float = number(0.3, most=1e3)
    cell: float = number(0.2, most=1e3)
    share: float = positive(0.98, most=1)
    polish_share: float = number(0.1, most=0.99)
    moves: int = count(1_000_000, least=1)
    cubic_proposals: float = positive(30.0)
    focus: float = number(0.6, most=0.99)
    soft_share: float = number(0.6, most=0.9)
    regaining_share: float = number(0.15, least=0.01, most=1)
    fixed_penalty: float = number(0.2)
    quadratic_penalty: float = number(2.0)
    first_weight: float = positive(0.15)
    weights: Pair = positives(0.01, 1e4)
    rise: float = number(0.005)
    common_rise: float = fraction(0.6)
    violations: Pair = positives(0.3, 0.005)
    along_lags: float = fraction(0.2)
    violation_focus: float = fraction(0.35)
    refreshes: int = count(60)
    least_jobs: int = count(150)
    least_utilisation: float = attrs.field(default=0.5, validator=ge(0))

    def declines(self, instance: Instance) -> str | None:
        primitives = instance.primitives
        if not (instance.uses_energy and primitives.time_lags):
            return "it has no prices or no links"
        if instance.n_jobs < self.least_jobs or utilisation(instance) < self.least_utilisation:
            return "it is small, or has time to spare"
        if primitives.machine_states or instance.bill.battery or has_exact_lags(instance):
            return "it has switching, a battery or exact time lags"
        if (instance.bill.safe_load < instance.most_period_draw).any():
            return "the load may reach a limit"
        return super().declines(instance)

    def prepare_for(self, instance: Instance) -> None:
        from ilsrun_pmstvp.search.push_anneal.rounds import compile_annealing

        compile_annealing(instance)
        prepare_cooling(instance)

    def improve(self, schedule: Schedule, run: Run) -> float:
        from ilsrun_pmstvp.search.push_anneal.rounds import annealed

        instance = run.instance
        useful = self.cubic_proposals * instance.n_jobs**3
        whole = Budget.share(run, self.share)
        moves = useful if whole.is_timed else self.moves
        budget = Budget(run, moves, (1 - self.polish_share) * whole.seconds)
        found = annealed(run, schedule, self, budget)
        delta = adopt_if_cheaper(instance, schedule, found)
        if self.polish_share:
            budget = Budget(run, moves * self.polish_share / POLISH_SLOWNESS, whole.remaining)
            delta += adopt_if_cheaper(instance, schedule, ShopQuench().cool(run, found, budget))
        return delta
