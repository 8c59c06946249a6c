"""Doing the runs that an experiment's folder still lacks.

Every instance is read and every configuration resolved before the first run. Each run has one
worker, in a process that can be killed. It is recorded as failed if it crashes, or is still going 5
s and 10% past its time or CPU limit, or under a CPU limit alone gets less than 2% of a core.
Preparing and compiling are on no clock.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Self

import attrs

from ilsrun.engine.setup import available_cores
from ilsrun.experiments.cluster import Cluster
from ilsrun.experiments.earlier_runs import EarlierRuns
from ilsrun.experiments.executors import Local
from ilsrun.experiments.plan import PlannedRun, RunPlanner
from ilsrun.experiments.store import Outcome, Store
from ilsrun.experiments.worker import Request
from ilsrun.support.formatting import format_cost
from ilsrun.support.log import log


class RunOptions(NamedTuple):
    """Where the runs go, and whether the failed ones go again."""

    processes: int | None = None
    scheduler: str | None = None
    retry_failed: bool = False


class Runner:
    def __init__(self, plan: RunPlanner, folder: Path, options: RunOptions) -> None:
        self.store = Store(folder, maximise=plan.problem.maximise)
        self.store.check_folder()
        self._earlier = EarlierRuns(plan, self.store)
        self._neighbours = plan.plugins.neighbours()
        self._plugins = plan.plugins.shipment()
        self._retry_failed = options.retry_failed
        self._done_now: set[str] = set()
        cores = available_cores()
        self.executor = (
            Cluster(options.scheduler)
            if options.scheduler
            else Local(min(options.processes or cores, cores))
        )

    def look_up(self, run: PlannedRun) -> tuple[PlannedRun, Outcome | None]:
        """The run under the key by which it is stored, and its outcome unless it is to be done."""
        if run.key in self._done_now:
            return run, self.store.load(run.key)
        found = self._earlier.find(run)
        if found is None or (self._retry_failed and found[1].status == "failed"):
            return run, None
        return found

    def carry_out(self, runs: Sequence[PlannedRun]) -> Iterator[tuple[PlannedRun, Outcome]]:
        """Do the runs, and store each as soon as it ends."""
        configs = {run.config_name: run.config for run in runs}
        tables = {name: config.to_dict() for name, config in configs.items()}
        requests = [
            Request(
                run.instance.pickled,
                tables[run.config_name],
                run.seed,
                self._plugins,
                run.instance.initial,
            )
            for run in runs
        ]
        for index, outcome in self.executor.outcomes(requests):
            neighbours = self._neighbours | (outcome.neighbours or {})
            self.store.save(runs[index], attrs.evolve(outcome, neighbours=neighbours))
            self._done_now.add(runs[index].key)
            yield runs[index], outcome

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, KeyboardInterrupt):
            log("interrupted; the finished runs are kept, and the same command goes on from them")
        self.executor.close()


def describe_run(run: PlannedRun, outcome: Outcome) -> str:
    ending = outcome.error or (
        f"{format_cost(outcome.figure('objective'))} in {outcome.figure('seconds'):.1f} s "
        f"({outcome.figure('stopped_by')})"
    )
    return f"{run.instance.name}, {run.config_name}, seed {run.seed}: {outcome.status}, {ending}"
