"""Doing the runs of a plan that its folder still lacks."""

import math
from collections.abc import Sequence
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from time import perf_counter

from ilsrun.engine.setup import available_cores
from ilsrun.experiments.executors import Cluster, Local
from ilsrun.experiments.plan import PlannedRun, load_plan
from ilsrun.experiments.store import Outcome, Store
from ilsrun.experiments.worker import Order
from ilsrun.files.reading import read_bytes
from ilsrun.plugins.registry import Registry
from ilsrun.support.figures import format_cost
from ilsrun.support.log import log

TABLE_EVERY_SECONDS = 5.0


def run_plan(
    plan: Path,
    folder: Path,
    *,
    processes: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    plugins: Sequence[Path] = (),
) -> int:
    """Bring the folder up to date with the plan. Returns how many of its runs have failed."""
    registry = Registry(plugins)
    shipped = tuple((path.name, read_bytes(path)) for path in plugins)
    runs = load_plan(plan, registry, [content for _, content in shipped])
    cores = available_cores()
    executor = Cluster(scheduler) if scheduler else Local(min(processes or cores, cores))
    store = Store(folder)
    store.begin(runs)
    statuses = {run.key: outcome.status for run in runs if (outcome := store.load(run.key))}
    to_do = (None, "failed") if retry_failed else (None,)
    missing = list({run.key: run for run in runs if statuses.get(run.key) in to_do}.values())
    _announce(runs, missing, executor.slots)

    configs = {run.config_name: run.config for run in missing}
    tables = {name: config.to_dict() for name, config in configs.items()}
    orders = [
        Order(run.instance.pickled, tables[run.config_name], run.seed, shipped) for run in missing
    ]
    next_table = 0.0
    try:
        with closing(executor.outcomes(orders)) as outcomes:
            for done, (index, outcome) in enumerate(outcomes, 1):
                run = missing[index]
                store.save(run, outcome)
                statuses[run.key] = outcome.status
                log(f"[{done}/{len(missing)}] {_describe(run, outcome)}")
                if perf_counter() > next_table:
                    store.write_table(runs)
                    next_table = perf_counter() + TABLE_EVERY_SECONDS
    finally:
        store.write_table(runs)
    return sum(status == "failed" for status in statuses.values())


def _announce(runs: Sequence[PlannedRun], missing: Sequence[PlannedRun], slots: int) -> None:
    instances, configs = {run.instance.name for run in runs}, {run.config_name for run in runs}
    seeds = {run.seed for run in runs}
    log(f"{len(instances)} instance(s) x {len(configs)} configuration(s) x {len(seeds)} seed(s)")
    limits = [run.seconds for run in missing] or [0.0]
    # However the runs fall onto the slots, they end within this (Graham's bound).
    longest = timedelta(
        seconds=math.ceil(min(sum(limits) / slots + max(limits) * (1 - 1 / slots), 1e12))
    )
    log(
        f"{len(runs) - len(missing)} run(s) done, {len(missing)} to do, {slots} at a time: "
        f"at most {longest} (h:mm:ss) of search"
    )


def _describe(run: PlannedRun, outcome: Outcome) -> str:
    ending = (
        outcome.error
        or f"{format_cost(outcome.figure('objective'))} in {outcome.figure('seconds'):.1f} s"
    )
    return f"{run.instance.name}, {run.config_name}, seed {run.seed}: {outcome.status}, {ending}"
