"""The population of serial schedules, as a part."""

import math
from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge

from ilsrun import Run
from ilsrun.kit import Budget
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.compact import CompactSearch, Search
from ilsrun_pmstvp.search.parameters import count, number, positive
from ilsrun_pmstvp.search.relaxed_schedule import RelaxedSchedule, sequencing_problem
from ilsrun_pmstvp.search.rounds import History
from ilsrun_pmstvp.search.shop.base import is_regular, resource_use

# Little, so that a repair ends at about its first feasible schedule.
REPAIR_WORK_A_CALL = 20_000


@attrs.define
class SerialPopulation(CompactSearch):
    """A genetic algorithm on lists of the jobs, for shops in which resources are the bottleneck.

    A list is decoded by serial schedule generation and, with `justify`, shifted right and left
    again. A job takes the machine with the least start plus `length_weight` times its length. The
    first population has `size` members, each with `spread` random shifts for each job. An offspring
    crosses two lists and makes up to `shifts` shifts. After `patience` offspring a member without a
    gain, a population of twice the size begins. A slot past a deadline counts `excess_weight` slots
    of the objective, and the jobs' mean end `tie_weight`. Under prices it declines unless the jobs
    claim the share `least_priced_use` of some resource.

    It also repairs the overloaded schedules of `shop-cooling`. Their list is bred until it keeps
    the deadlines, in a population of `repair_size` and `repair_spread`, so that it changes little.
    The other parameters are those of `tabu`.
    """

    name: ClassVar[str] = "serial-population"

    size: int = count(30, least=2)
    spread: float = number(1.0, most=100)
    shifts: int = number(3, most=10**4)
    patience: int = number(60, least=1, most=10**6)
    justify: bool = True
    length_weight: int = number(1, most=1000)
    excess_weight: float = positive(20.0)
    tie_weight: float = number(0.01)
    least_priced_use: float = attrs.field(default=0.4, validator=ge(0))
    repair_size: int = count(10, least=2)
    repair_spread: float = number(0.1, most=100)
    _repair: Search | None = attrs.field(default=None, init=False)

    def unsuited_because(self, instance: Instance) -> str | None:
        if not instance.primitives.resources:
            return "it has no resources"
        is_bottleneck = is_regular(instance) or resource_use(instance) >= self.least_priced_use
        return None if is_bottleneck else "its resources have room to spare"

    def new_search(self, instance: Instance, rng: np.random.Generator) -> Search:
        from ilsrun_pmstvp.search.serial.search import PopulationSearch

        return PopulationSearch(instance, self, rng)

    def improve(self, schedule: Schedule, run: Run) -> float:
        run.resource(History).repair = self.repaired
        return super().improve(schedule, run)

    def repaired(self, run: Run, schedule: Schedule, seconds: float) -> Schedule | None:
        """None if the deadlines are still missed after this time. The next call then goes on."""
        nearby = attrs.evolve(self, size=self.repair_size, spread=self.repair_spread)
        search = self._repair or nearby.new_search(sequencing_problem(run.instance), run.rng)
        self._repair = search
        search.restart(RelaxedSchedule(math.inf, math.inf, schedule))
        budget = Budget(run, seconds=seconds, untimed_steps=self.work)
        while not budget.is_over():
            budget.count(REPAIR_WORK_A_CALL)
            if (found := search.advance(REPAIR_WORK_A_CALL, 0.0)) and not found.excess:
                self._repair = None
                return found.schedule
        return None
