"""Runs of tabu search, joined by path relinking (Peng, Lü and Cheng, 2015)."""

from typing import TYPE_CHECKING

import numpy as np

from ilsrun.kit import geometric
from ilsrun_basics.compiling.jit import compile_for
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule
from ilsrun_pmstvp.search.orders import by_start
from ilsrun_pmstvp.search.relaxed_schedule import RelaxedSchedule
from ilsrun_pmstvp.search.rounds import kernel_seed
from ilsrun_pmstvp.search.serial_generation.decoder import Decoder
from ilsrun_pmstvp.search.serial_generation.tables import has_calendars
from ilsrun_pmstvp.search.shop.base import cost_unit, sees_all_limits
from ilsrun_pmstvp.search.shop.kernels.plant import NEVER
from ilsrun_pmstvp.search.tabu.graph import Settings, load, new_graph
from ilsrun_pmstvp.search.tabu.kernels.loop import search

if TYPE_CHECKING:
    from ilsrun_pmstvp.search.tabu.part import Tabu


class TabuSearch:
    def __init__(self, instance: Instance, part: "Tabu", rng: np.random.Generator) -> None:
        self._instance, self._part, self._rng = instance, part, rng
        self._decoder = Decoder(instance)
        plant, unit = self._decoder.plant, cost_unit(instance)
        is_sum = bool(plant.jobs["tardiness_price"].any() or plant.setups["price"].any())
        self._settings = Settings(
            *part.tenure,
            part.path_tenure,
            geometric(part.length_weights, 0.5),
            part.excess_weight * unit,
            unit,
            is_sum,
            len(plant.setups) > 1,
            has_calendars(plant),
        )
        self._graph = new_graph(plant, part.shortlist if is_sum or has_calendars(plant) else 1)
        self._elite: list[RelaxedSchedule] = []
        # Where between the part's `length_weights` the present run lies, and the best one lay.
        self._position = self._best_position = 0.5
        self._reported = (np.inf, NEVER)
        self._found: RelaxedSchedule | None = None
        self._decoder.compile()
        compile_for(search, plant, self._graph, self._settings, 0, 0, 0)

    def restart(self, start: RelaxedSchedule) -> None:
        self._end_run()
        self._begin_run(start.schedule)

    def advance(self, work: int, progress: float) -> RelaxedSchedule | None:
        status, seed = self._graph.status[0], kernel_seed(self._rng)
        if status["stalled"] >= self._part.patience:
            self._end_run()
            self._begin_run(self._offspring())
        search(self._decoder.plant, self._graph, self._settings, work, self._part.patience, seed)
        if self._reported == (reported := (status["best_score"], status["target"])):
            return None
        self._reported, relaxed = reported, self._best_of_run()
        if relaxed and (self._found is None or relaxed.beats(self._found)):
            self._found = relaxed
        return relaxed

    def _begin_run(self, start: Schedule) -> None:
        jobs = by_start(self._instance, start)
        load(self._decoder.plant, self._graph, start.machine, jobs[start.machine[jobs] >= 0])
        self._reported, self._found = (np.inf, NEVER), None
        if self._elite:
            step = self._rng.uniform(-self._part.weight_step, self._part.weight_step)
            self._position = min(max(self._best_position + step, 0.0), 1.0)
            weight = geometric(self._part.length_weights, self._position)
            self._settings = self._settings._replace(length_weight=weight)

    def _best_of_run(self) -> RelaxedSchedule | None:
        """The graph leaves out resources, maximum lags and the load, so decoding adds them."""
        plant, best = self._decoder.plant, self._graph.best[: self._instance.n_jobs]
        schedule = Schedule(best["machine"], best["start"])
        if (
            self._settings.is_sum
            or self._instance.is_optional.any()
            or not sees_all_limits(self._instance)
        ):
            return self._decoder.redecode(self._instance, schedule)
        excess = np.maximum(best["end"] - plant.jobs["deadline"][: len(best)], 0).sum()
        return RelaxedSchedule(
            float(excess), plant.makespan_price * float(best["end"].max()), schedule
        )

    def _end_run(self) -> None:
        """A run's best replaces an elite schedule that is much like it, or else the worst."""
        if (found := self._found) is None:
            return
        elite, least = self._elite, self._part.least_distance * self._decoder.plant.mean_length
        if not (elite and elite[0].beats(found)):
            self._best_position = self._position
        near = [each for each in elite if _distance(each.schedule, found.schedule) < least]
        if any(each.beats(found) for each in near):
            return
        elite[:] = [each for each in elite if not any(each is other for other in near)]
        elite.insert(0, found)
        elite.sort(key=lambda each: (each.excess, each.cost))
        del elite[self._part.elite :]

    def _offspring(self) -> Schedule:
        """A schedule between two of the elite, or while those are few, one near the best."""
        # Its starts only order the jobs. They are whole numbers, so a factor of 16 keeps fractions.
        rng, count = self._rng, self._instance.n_jobs
        if not self._elite:
            best = self._graph.best[:count]
            return Schedule(best["machine"], best["start"])
        if len(self._elite) < self._part.elite:
            first = self._elite[0].schedule
            noise = self._part.noise * self._decoder.plant.mean_length * rng.random(count)
            return Schedule(first.machine, 16 * (first.start + noise))
        first, second = (
            self._elite[at].schedule for at in rng.permutation(len(self._elite))[[0, -1]]
        )
        share = rng.uniform(min(self._part.parent_shares), max(self._part.parent_shares))
        is_first = (
            (rng.random(count) < share) | (second.machine == UNPLACED) | (first.machine == UNPLACED)
        )
        starts = 16 * (share * first.start + (1 - share) * second.start)
        return Schedule(np.where(is_first, first.machine, second.machine), starts)


def _distance(first: Schedule, second: Schedule) -> float:
    """By how many slots the starts differ on average."""
    return float(np.abs(first.start - second.start).mean())
