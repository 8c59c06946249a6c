"""An experiment's runs, measured against the best that is known for each instance."""

import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ilsrun.errors import InputError
from ilsrun.experiments.reference import Reference, read_reference
from ilsrun.experiments.store import Outcome, Store
from ilsrun.support.log import warn

# Costs closer than this, relatively, tie. Tables of references are rounded about as finely.
TIE = 1e-7
# Costs of runs that are relatively closer than this differ by rounding alone.
ROUNDING = 1e-10
# The moments, as shares of the longest time limit, at which convergence is sampled.
MOMENTS = np.geomspace(1e-3, 1, 60)

# The share by which a table may have rounded a bound.
BOUND_ROUNDING = 1e-3


@attrs.define
class Measured:
    """One run, in costs: lower is better. A failed run counts as one that found nothing."""

    instance: str
    config: str
    status: str
    cost: float | None
    bound: float | None
    time_to_best: float | None
    seconds: float
    cpu_seconds: float | None
    cpu_limit: float | None
    was_cut_short: bool
    # The seconds, CPU seconds (NaN without a CPU limit) and cost of each new best.
    trace: NDArray[np.float64]
    parts: list[dict[str, Any]]
    versions: str
    # From 0 (the best known cost) to 1 (no solution): at the end, averaged over time, at MOMENTS.
    primal_gap: float = 1.0
    # None for a run without a limit on the experiment's clock.
    primal_integral: float | None = 1.0
    curve: NDArray[np.float64] = attrs.Factory(lambda: np.ones(len(MOMENTS)))


def relative_change(value: float, other: float) -> float:
    """Relative to `other`, as the paper has it."""
    return (value - other) / (abs(other) or abs(value) or 1.0)


def primal_gaps(costs: NDArray[np.float64], best: float) -> NDArray[np.float64]:
    """Berthold's primal gap."""
    size = np.maximum(np.abs(costs), abs(best))
    gaps = np.minimum(np.abs(costs - best) / np.where(size > 0, size, 1.0), 1.0)
    return np.where(gaps < TIE, 0.0, gaps)


class Experiment:
    """The runs that the folder's latest plan lists. Each cost is `sign` times an objective."""

    def __init__(self, folder: Path, reference: Path | None = None) -> None:
        store = Store(folder)
        manifest = store.manifest()
        self.instances = manifest.instances
        self.maximise = manifest.maximise
        self.sign = -1.0 if self.maximise else 1.0
        self.runs = [
            _measure(instance, config, outcome, key, self.sign)
            for key, instance, config, _ in manifest.runs
            if (outcome := store.load(key))
        ]
        self.missing = len(manifest.runs) - len(self.runs)
        if not self.runs:
            raise InputError("no run is done yet", folder)
        cpu_limits = {run.config: run.cpu_limit for run in self.runs if run.status != "failed"}
        # Whether progress is measured in CPU seconds.
        self.by_cpu = bool(cpu_limits) and None not in cpu_limits.values()
        self.limits = cpu_limits if self.by_cpu else manifest.configs
        self.seconds = max(self.limits.get(run.config) or run.seconds for run in self.runs)
        known = (
            read_reference(reference, self.instances, self.maximise) if reference else Reference()
        )
        self.reference = Reference(
            self._as_costs(known.bounds),
            {column: self._as_costs(results) for column, results in known.results.items()},
        )
        self._drop_contradicted(reference)
        self.by_config: dict[str, dict[str, list[Measured]]] = {
            config: defaultdict(list) for config in manifest.configs
        }
        self.best_bound = dict(self.reference.bounds)
        self.referenced = self.reference.least_results()
        best_cost = dict(self.referenced)
        for run in self.runs:
            self.by_config[run.config][run.instance].append(run)
            if run.cost is not None:
                best_cost[run.instance] = min(best_cost.get(run.instance, math.inf), run.cost)
            if run.bound is not None:
                self.best_bound[run.instance] = max(
                    self.best_bound.get(run.instance, -math.inf), run.bound
                )
        # Deviations are from the reference even if a run beats it, so that a new record shows.
        self.best_known = best_cost | self.referenced
        for run in self.runs:
            if run.cost is not None:
                self._score(run, best_cost[run.instance])
            if self.limits.get(run.config) is None:
                run.primal_integral = None

    def objective(self, cost: float | None) -> float | None:
        """Adding zero turns -0 into 0."""
        return None if cost is None else self.sign * cost + 0.0

    def deviation(self, instance: str, cost: float | None) -> float | None:
        """How much worse than the best known, as a share of its size. There is none from zero."""
        best = self.best_known.get(instance)
        return (cost - best) / abs(best) if best and cost is not None else None

    def times_of(self, run: Measured) -> NDArray[np.float64]:
        """When it found each new best, on the experiment's clock."""
        return run.trace[:, int(self.by_cpu)]

    def _drop_contradicted(self, path: Path | None) -> None:
        """A row whose bound a solution beats is wrong, or is that of another instance."""
        bounds = self.reference.bounds
        wrong = {
            run.instance
            for run in self.runs
            if run.cost is not None and run.instance in bounds
            if bounds[run.instance] - run.cost > BOUND_ROUNDING * max(abs(run.cost), 1.0)
        }
        for name in sorted(wrong):
            warn(
                f"{path}: a solution of {name} beats the bound in its row, so that row is not used"
            )
            for known in (bounds, *self.reference.results.values()):
                known.pop(name, None)

    def _as_costs(self, objectives: dict[str, float]) -> dict[str, float]:
        return {instance: self.sign * objective for instance, objective in objectives.items()}

    def _score(self, run: Measured, best: float) -> None:
        # One horizon for all configurations, so that their integrals can be compared.
        times = np.minimum(np.append(0.0, self.times_of(run)) / (self.seconds or 1.0), 1.0)
        gaps = np.append(1.0, primal_gaps(run.trace[:, -1], best))
        run.primal_gap = float(gaps[-1])
        run.primal_integral = float(gaps @ np.diff(times, append=1.0))
        run.curve = gaps[np.searchsorted(times, MOMENTS, side="right") - 1]

    def scores(self, config: str) -> dict[str, float]:
        """Each instance's primal gap, averaged over the seeds."""
        return {
            instance: math.fsum(run.primal_gap for run in runs) / len(runs)
            for instance, runs in self.by_config[config].items()
        }

    def time_to_reach(self, run: Measured, cost: float) -> float | None:
        """When the run first had a solution this good, if ever."""
        reached = self.times_of(run)[run.trace[:, -1] <= cost + ROUNDING * abs(cost)]
        return float(reached[0]) if reached.size else None

    def mean_costs(self, config: str, instances: Iterable[str] | None = None) -> dict[str, float]:
        """Each instance's cost, averaged over the seeds that found a solution."""
        runs = self.by_config[config]
        costs = {
            instance: [run.cost for run in runs[instance] if run.cost is not None]
            for instance in (runs if instances is None else instances)
        }
        return {
            instance: math.fsum(found) / len(found) for instance, found in costs.items() if found
        }


def _measure(instance: str, config: str, outcome: Outcome, key: str, sign: float) -> Measured:
    try:
        objective, time_to_best = outcome.figure("objective"), outcome.figure("time_to_best")
        bound = outcome.figure("bound")
        cpu_seconds = outcome.figure("cpu_seconds")
        cpu_limit = outcome.limit("cpu_seconds")
        points = [
            (point["seconds"], point.get("cpu_seconds"), point["objective"])
            for point in outcome.figure("trace") or ()
            if point["objective"] is not None
        ]
        if objective is not None and not (points and points[-1][-1] == objective):
            points.append((time_to_best, cpu_seconds, objective))
        return Measured(
            instance,
            config,
            outcome.status,
            None if objective is None else sign * objective,
            None if bound is None else sign * bound,
            time_to_best,
            float(outcome.figure("seconds") or 0.0),
            None if cpu_seconds is None else float(cpu_seconds),
            None if cpu_limit is None else float(cpu_limit),
            outcome.was_cut_short,
            np.array(points, dtype=np.float64).reshape(-1, 3) * (1.0, 1.0, sign),
            outcome.figure("parts") or [],
            str(outcome.figure("versions") or ""),
        )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"damaged ({error!r}); delete it and run the plan again", f"runs/{key}.json"
        ) from None
