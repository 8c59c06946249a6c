"""Bringing a folder up to date with a list of runs, as `ilsrun bench` does."""

import math
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from time import perf_counter

from ilsrun.experiments.plan import Plan, PlannedRun
from ilsrun.experiments.runner import Runner, RunOptions, describe_run
from ilsrun.experiments.store import Outcome
from ilsrun.experiments.study_size import too_small
from ilsrun.support.log import log, warn

TABLE_EVERY_SECONDS = 5.0


def run_plan(path: Path, folder: Path, plugins: Sequence[Path], options: RunOptions) -> int:
    """Returns how many of the plan's runs have failed."""
    plan = Plan(path, plugins)
    runs = plan.bench_runs()
    if plan.file.tune:
        log("[tune] is for `ilsrun tune`; bench runs the rest of the plan")
    if warning := too_small(len(plan.instances), len({run.config_name for run in runs})):
        warn(warning)
    with Runner(plan, folder, options) as runner:
        return bench(runs, runner)


def bench(planned: Sequence[PlannedRun], runner: Runner) -> int:
    """Make these the folder's runs, and do those that it lacks. Returns how many have failed."""
    runs: list[PlannedRun] = []
    missing: dict[str, PlannedRun] = {}
    failed, cut_short = set[str](), set[str]()

    def count(run: PlannedRun, outcome: Outcome) -> None:
        if outcome.status == "failed":
            failed.add(run.key)
        elif outcome.was_cut_short:
            cut_short.add(run.key)

    for run, outcome in map(runner.look_up, planned):
        runs.append(run)
        if outcome is None:
            missing[run.key] = run
        else:
            count(run, outcome)
    runner.store.begin(runs)
    _announce(runs, list(missing.values()), runner.executor.slots)
    next_table = 0.0
    try:
        for done, (run, outcome) in enumerate(runner.carry_out(list(missing.values())), 1):
            log(f"[{done}/{len(missing)}] {describe_run(run, outcome)}")
            count(run, outcome)
            if perf_counter() > next_table:
                runner.store.write_table(runs)
                next_table = perf_counter() + TABLE_EVERY_SECONDS
    finally:
        runner.store.write_table(runs)
    if cut_short:
        warn(f"the time limit cut {len(cut_short)} run(s) short of their iterations")
    return len(failed)


def format_duration(seconds: float) -> str:
    return f"{timedelta(seconds=math.ceil(min(seconds, 1e12)))} (h:mm:ss)"


def _announce(runs: Sequence[PlannedRun], missing: Sequence[PlannedRun], slots: int) -> None:
    instances, configs = {run.instance.name for run in runs}, {run.config_name for run in runs}
    seeds = {run.seed for run in runs}
    log(f"{len(instances)} instance(s) x {len(configs)} configuration(s) x {len(seeds)} seed(s)")
    limits = [seconds for run in missing if (seconds := run.config.stop.least_seconds) is not None]
    # However the runs fall onto the slots, they end within this (Graham's bound).
    longest = sum(limits) / slots + max(limits, default=0.0) * (1 - 1 / slots)
    duration = f"at most {format_duration(longest)} of search"
    if any(run.config.stop.cpu_seconds for run in missing):
        duration += " on free cores"
    if len(limits) < len(missing):
        duration = "with no time limit"
    done = len(runs) - len(missing)
    log(f"{done} run(s) done, {len(missing)} to do, {slots} at a time: {duration}")
