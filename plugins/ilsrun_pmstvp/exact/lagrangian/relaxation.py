"""The Lagrangian relaxation of the paper's problem at given prices, in double precision."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints, prefix_sums
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.places import open_places
from ilsrun_pmstvp.model.prices import Prices
from ilsrun_pmstvp.model.shapes import shapes_of
from ilsrun_pmstvp.model.tariff import cost_corners

# Jobs are priced so many starts at a time, which the processor's cache holds.
BLOCK_STARTS = 60_000
# For longer jobs, convolution by FFT is faster.
LONGEST_DIRECT = 128
# Up to this many steps over all places, those over the cap are left out, which lifts the bound.
MOST_STEPS_TESTED = 3e8
NEGLIGIBLE = 1e-10


def machines_up(instance: Instance) -> Floats:
    """[class, slot]: how many machines can run."""
    return (instance.class_sizes[:, None] * ~instance.down).astype(np.float64)


def evaluation_seconds(instance: Instance, jobs: Ints) -> float:
    """Roughly how long `Relaxation.value` takes on these jobs."""
    durations = instance.durations[jobs]
    for_energy = np.where(durations > LONGEST_DIRECT, 15.0, 0.1 * durations)
    a_start = len(shapes_of(instance)[0]) * for_energy + instance.n_classes
    return 1e-9 * float(a_start.sum()) * instance.n_slots


class Relaxation:
    def __init__(self, instance: Instance, prices: Prices) -> None:
        self._instance, self._prices = instance, prices
        self._machine_until = prefix_sums(prices.machine)
        self._down_until = prefix_sums(instance.down)
        is_capped = instance.profiles.max() > instance.outer_limit.min()
        steps = float(instance.profiles.size) * instance.n_slots
        self._tests_cap = is_capped and steps <= MOST_STEPS_TESTED

    def value(self, jobs: Ints, copies: Ints, give_up: Callable[[], bool]) -> float | None:
        """The bound, with so many copies of each of `jobs`; infinite if one has no place."""
        cheapest = np.full(self._instance.n_jobs, np.inf)
        for block, _, costs in self._place_costs(jobs):
            if give_up():
                return None
            cheapest[block] = np.minimum(cheapest[block], costs.min(axis=1))
        bound = math.fsum(cheapest[jobs] * copies) + self._supply_value()
        # A margin in the last digits would only keep a tight bound from meeting the optimum.
        margin = self._error_margin()
        return bound - (margin if margin > NEGLIGIBLE * abs(bound) else 5e-14 * abs(bound))

    def reduced_costs(self) -> tuple[float, Floats]:
        """A bound, and [job, class, start]: what each place costs above the job's cheapest.

        No schedule costs less than the bound plus the reduced costs of its places.
        """
        instance = self._instance
        table = np.full((instance.n_jobs, *instance.down.shape), np.inf)
        for block, kind, costs in self._place_costs(np.arange(instance.n_jobs)):
            table[block, kind, : costs.shape[1]] = costs
        cheapest = table.min(axis=(1, 2), keepdims=True)
        margin = self._error_margin() + 1e-9 * np.abs(cheapest).sum()
        return float(self._supply_value() + cheapest.sum() - margin), table - cheapest

    def _supply_value(self) -> float:
        """The part of the bound that does not depend on the jobs."""
        instance, energy, machine = self._instance, self._prices.energy, self._prices.machine
        loads, costs = cost_corners(instance)
        paid = energy[:, None] * loads
        margins = (costs - paid - 1e-15 * (np.abs(costs) + np.abs(paid))).min(axis=1)
        return math.fsum(margins) - float((machine * machines_up(instance)).sum())

    def _error_margin(self) -> float:
        """The error margin of the jobs' costs. The shapes match the profiles to 12 digits."""
        instance, highest = self._instance, np.abs(self._prices.energy).max()
        on_machines = self._machine_until[:, -1].max() * (instance.n_jobs + instance.n_machines)
        return float(2e-12 * highest * instance.energies.max(axis=1).sum() + 1e-14 * on_machines)

    def _place_costs(self, jobs: Ints) -> Iterator[tuple[Ints, int, Floats]]:
        """Some of the jobs, a class, and what each pays at each start; infinite where it cannot."""
        instance = self._instance
        shapes, basis, factor = shapes_of(instance)
        size = max(1, BLOCK_STARTS // instance.n_slots)
        for duration in np.unique(instance.durations[jobs]).tolist():
            if duration > instance.n_slots:
                return
            same_length = jobs[instance.durations[jobs] == duration]
            machine = self._machine_until[:, duration:] - self._machine_until[:, :-duration]
            machine[self._down_until[:, duration:] > self._down_until[:, :-duration]] = np.inf
            price_energy = self._energy_pricer(duration)
            for block in np.split(same_length, range(size, len(same_length), size)):
                steps = instance.offsets[block, None] + np.arange(duration)
                closed = self._closed_places(block, machine.shape[1])
                for index, shape in enumerate(shapes):
                    energy = price_energy(shape[steps])
                    for kind in np.flatnonzero(basis == index).tolist():
                        costs = energy * factor[kind]
                        costs += machine[kind]
                        if closed is not None:
                            costs[closed[:, kind]] = np.inf
                        yield block, kind, costs

    def _energy_pricer(self, duration: int) -> Callable[[Floats], Floats]:
        """From profiles [job, step] to what their energy costs [job, start]."""
        prices = self._prices.energy
        if duration <= LONGEST_DIRECT:
            windows = np.ascontiguousarray(sliding_window_view(prices, duration).T)
            return lambda profiles: profiles @ windows
        from scipy import fft

        length, starts = fft.next_fast_len(len(prices), real=True), len(prices) - duration + 1
        spectrum = fft.rfft(prices, length)
        return lambda rows: fft.irfft(spectrum * fft.rfft(rows, length).conj(), length)[:, :starts]

    def _closed_places(self, jobs: Ints, starts: int) -> Flags | None:
        """[job, class, start], or None if only downtime closes any."""
        instance = self._instance
        if self._tests_cap:
            limit = instance.outer_limit
            places = [open_places(instance, job, instance.down, limit) for job in jobs]
            return ~np.array(places)[:, :, :starts]
        first, last = instance.release[jobs, None], (instance.due - instance.durations)[jobs, None]
        if not first.any() and last.min() >= starts - 1 and instance.allowed[jobs].all():
            return None
        outside = (np.arange(starts) < first) | (np.arange(starts) > last)
        return outside[:, None] | ~instance.allowed[jobs, :, None]
