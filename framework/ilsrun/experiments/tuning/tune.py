"""A tuning from its plan to its findings.

- `best.toml` is the best trial's whole configuration so far, with the limits of the tuning.
- `trials.csv` has each trial's values, state, score and mean change from the start's objective.
- `tuning.json` has the proposals, written before they are tried.
- `results.csv` and `experiment.json` have the held-out runs, for `compare`; until then, the start's
  training runs. `runs/` has every run.

The same command again goes on where it stopped, and so does one with more `trials`. Any other
change to the plan begins a new search, which still reuses the stored runs that fit. Under
`iterations`, the same plan on as many cores gives the same result.
"""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from ilsrun.errors import InputError, located
from ilsrun.experiments.bench import bench, format_duration
from ilsrun.experiments.earlier_runs import EarlierRuns
from ilsrun.experiments.measures import Experiment
from ilsrun.experiments.plan import Plan, PlannedRun
from ilsrun.experiments.plan_file import Tuning
from ilsrun.experiments.runner import Runner, RunOptions
from ilsrun.experiments.statistics import FEWEST_INSTANCES
from ilsrun.experiments.store import Store
from ilsrun.experiments.tuning.findings import Findings, best_toml, describe_trial, trials_table
from ilsrun.experiments.tuning.held_out import (
    BEST,
    START,
    Split,
    fresh_seeds,
    judge,
    split_instances,
)
from ilsrun.experiments.tuning.journal import JOURNAL, Journal
from ilsrun.experiments.tuning.space import Space
from ilsrun.experiments.tuning.study import Study
from ilsrun.experiments.tuning.trials import Trials
from ilsrun.files.writing import check_writable, write_atomically, write_csv
from ilsrun.support.log import log, warn

BEST_CONFIG = "best.toml"
TRIALS_TABLE = "trials.csv"


def tune(path: Path, folder: Path, plugins: Sequence[Path], options: RunOptions) -> Findings:
    """Runs that the folder holds are not repeated."""
    plan = Plan(path, plugins, for_tuning=True)
    tuning = plan.file.tune
    assert tuning
    with located(path):
        space = Space(tuning, plan.configurations)
        split = split_instances(plan, tuning)
    if plan.file.grid or plan.file.ablate:
        log("[grid] and `ablate` are for `ilsrun bench`; tune follows [tune]")
    study = Study(space, tuning.trials, tuning.seed)
    start_runs = plan.runs({START: space.start}, split.training, plan.file.seeds)
    plan.check_size(len(start_runs) * tuning.trials)
    _check_outputs(folder)
    plan.try_out([space.start, *space.samples])
    journal = Journal(folder, _digests(plan, tuning, space, start_runs, folder), space)
    seeds = fresh_seeds(plan.file.seeds)

    with Runner(plan, folder, options) as runner:
        _announce(plan, tuning, space, split, runner.executor.slots)
        log("Trial 1 is the start:")
        bench(start_runs, runner)
        journal.write()
        trials = Trials(plan, split.training, space, study, runner)
        _run_trials(trials, tuning.trials, journal, folder)
        judgement, best = None, trials.best
        if best.number != 1:
            log(f"Trial {best.number} against the start, on fresh seeds:")
            configs = {START: space.start, BEST: best.config}
            bench(plan.runs(configs, split.held_out or split.training, seeds), runner)
            judgement = judge(Experiment(folder))

    findings = Findings(
        trials=len(trials.done),
        dropped=sum(trial.dropped for trial in trials.done),
        best_trial=best.number,
        is_solved=best.unsolved < len(best.scores),
        all_failed=all(trial.failed == len(trial.scores) for trial in trials.done),
        maximise=plan.problem.maximise,
        start_values=trials.done[0].values,
        best_values=best.values,
        training=[instance.name for instance in split.training],
        held_out=[instance.name for instance in split.held_out],
        fresh_seeds=seeds,
        judgement=judgement,
    )
    _write_outputs(folder, trials, findings.conclusion())
    return findings


def _run_trials(trials: Trials, count: int, journal: Journal, folder: Path) -> None:
    stored = 0
    for batch in trials.batches(count, journal):
        if not any(trial.is_new for trial in batch):
            stored += sum(trial.number > 1 for trial in batch)
            continue
        _mention_stored(stored)
        stored = 0
        for trial in batch:
            log(f"[trial {trial.number}/{count}] {describe_trial(trial, trial is trials.best)}")
        _write_outputs(
            folder, trials, "It is the best so far, and not yet judged on held-out instances."
        )
    _mention_stored(stored)
    if len(trials.done) < count:
        log(f"no other configuration is left to try after {len(trials.done)} trial(s)")


def _mention_stored(count: int) -> None:
    if count:
        log(f"{count} trial(s) were done already")


def _check_outputs(folder: Path) -> None:
    if not folder.is_dir():
        return
    for name in (BEST_CONFIG, TRIALS_TABLE, JOURNAL):
        check_writable(folder / name)
        if (folder / name).exists() and not (folder / JOURNAL).exists():
            raise InputError(
                f"holds a {name} that is not a tuning's; choose another folder", folder
            )


def _write_outputs(folder: Path, trials: Trials, conclusion: str) -> None:
    write_atomically(folder / BEST_CONFIG, best_toml(trials.best, conclusion))
    write_csv(folder / TRIALS_TABLE, trials_table(trials.done, trials.best))


def _digests(
    plan: Plan, tuning: Tuning, space: Space, start_runs: Sequence[PlannedRun], folder: Path
) -> list[str]:
    """Of all that decides the proposals, but for their number: today's, then earlier releases'."""
    earlier = EarlierRuns(plan, Store(folder)).spellings_of(space.start)
    digests = []
    for table in [space.start.to_dict(), *earlier]:
        if table["stop"].get("seconds") == space.start.stop.seconds:
            keys = [plan.key_with(run, table) for run in start_runs]
            identity = ascii([space.dimensions, tuning.seed, keys, plan.plugins.neighbours()])
            digests.append(hashlib.sha256(identity.encode()).hexdigest()[:24])
    return digests


def _announce(plan: Plan, tuning: Tuning, space: Space, split: Split, slots: int) -> None:
    runs = tuning.trials * len(split.training) * len(plan.file.seeds)
    runs += 2 * len(split.held_out or split.training) * len(fresh_seeds(plan.file.seeds))
    seconds = space.start.stop.least_seconds
    duration = (
        "" if seconds is None else f", or about {format_duration(runs * seconds / slots)} of search"
    )
    log(
        f"{tuning.trials} trials of {len(space.dimensions)} setting(s) on {len(split.training)} "
        f"instance(s), with {len(split.held_out)} held out: up to {runs} runs{duration}"
    )
    if len(split.held_out) < FEWEST_INSTANCES:
        warn(
            f"it takes {FEWEST_INSTANCES} held-out instances to tell a gain from noise; "
            "add instances, or set tune.test or tune.holdout"
        )
