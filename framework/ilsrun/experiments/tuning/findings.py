"""What a tuning has found, in words and as the files that it leaves."""

import textwrap
from collections.abc import Sequence
from typing import Any

import attrs

from ilsrun.experiments.configurations import describe_values, show_value
from ilsrun.experiments.statistics import FEWEST_INSTANCES
from ilsrun.experiments.tuning.held_out import Judgement
from ilsrun.experiments.tuning.trials import Trial
from ilsrun.support.text import inert

TABLE_VERSION = 1


@attrs.frozen
class Findings:
    trials: int
    dropped: int
    best_trial: int
    # Whether any run of the best trial found a solution, and whether all runs of all trials failed.
    is_solved: bool
    all_failed: bool
    maximise: bool
    start_values: dict[str, Any]
    best_values: dict[str, Any]
    training: list[str]
    held_out: list[str]
    fresh_seeds: list[int]
    # None if there is nothing to judge, since the start is the best.
    judgement: Judgement | None

    def conclusion(self) -> str:
        if not self.is_solved:
            return "No trial found a solution, so none can be told from another."
        if self.judgement is None:
            return "No trial beat the start on the training instances."
        if self.judgement.verdict == "too few instances":
            held_out = (
                f"{len(self.held_out)} held out" if self.held_out else "none could be held out"
            )
            return (
                f"There are too few instances to tell whether it beats the start ({held_out}); "
                f"a test takes {FEWEST_INSTANCES} or more."
            )
        return {
            "better": "It is significantly better than the start on the held-out instances.",
            "worse": "It is significantly worse than the start on the held-out instances: keep "
            "the start, or tune on more instances.",
            "no difference shown": "On the held-out instances, its difference from the start may "
            "be noise.",
        }[self.judgement.verdict]


def describe_trial(trial: Trial, is_best: bool) -> str:
    facts = [] if trial.change is None else [f"{trial.change:+.3%} from the start"]
    if trial.unsolved:
        facts.append(f"no solution in {trial.unsolved} run(s)")
    if trial.dropped:
        facts.append(f"dropped after {len(trial.scores)} runs")
    if is_best:
        facts.append("the best so far")
    return f"{describe_values(trial.values)}: {', '.join(facts) or 'solved, unlike the start'}"


def best_toml(trial: Trial, conclusion: str) -> str:
    text = (
        f"Trial {trial.number} of `ilsrun tune`. {conclusion} "
        "[stop] holds the limits under which it was tuned."
    )
    lines = textwrap.wrap(text, 98)
    return "".join(f"# {line}\n" for line in lines) + trial.config.to_toml()


def trials_table(trials: Sequence[Trial], best: Trial) -> list[list[Any]]:
    figures = ["runs", "no_solution", "failed", "change", "score"]
    table: list[list[Any]] = [["trial", "state", *figures, *map(inert, best.values), "version"]]
    for trial in trials:
        state = "best" if trial is best else "dropped" if trial.dropped else "complete"
        values = (trial.values[key] for key in best.values)
        table.append(
            [trial.number, state, len(trial.scores), trial.unsolved, trial.failed]
            + [trial.change, trial.score]
            + [each if type(each) in (int, float) else inert(show_value(each)) for each in values]
            + [TABLE_VERSION]
        )
    return table
