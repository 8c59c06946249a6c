"""The tables that compare an experiment's configurations.

- `results` and `groups` have the columns below, overall and by group. The default grouping is by
  the problem's first size, or by instance if that makes only one group.
- `objectives` has, for each instance and configuration, the best, mean and sample standard
  deviation of the objective, the deviations of best and mean, and the CPU seconds. A group has the
  means of its instances' figures.
- `deviations` has the mean deviations, with a column for each configuration.
- `ranks` and `tests` have Friedman's ranks, and each configuration against the baseline.
- `references` and `group-references` count wins, ties and losses against each reference column.

The columns are:

- *feasible*, *no solution* and *failed*, which add up to the runs.
- *optimal*: at the best bound of any run or reference. *proved*: by the run's own proof.
- *gap*: (cost - bound) / bound, with that best bound, as in the paper.
- *vs baseline*: the mean change in cost, over the instances where both have a solution.
- *integral*: the primal gap, averaged over the longest time limit.
- *deviation*: (cost - best known) / |best known|, which is negative for a new record. Without a
  reference, the best known value is the best of the runs. An instance where it is 0 has none.

Gaps, deviations and integrals are better when lower, also where the problem maximises; there a
positive *vs baseline* is the better one. If every configuration has a CPU limit, times and
integrals are in CPU seconds. Objectives and deviations are over the runs with a solution, and a
group with an unsolved instance has no mean objective. The best figure is bold in the files. A mean
can be the best only if no other configuration solved a larger share of its runs. `--json` gives the
numbers unrounded, with a row for each instance.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import attrs

from ilsrun.errors import InputError, unknown_name
from ilsrun.experiments.measures import TIE, Experiment, Measured, relative_change
from ilsrun.experiments.objectives import Row, group_row, instance_row, mean_of, ranks_of
from ilsrun.experiments.statistics import friedman, holm, paired_test
from ilsrun.experiments.study_size import LEVEL, least_p_value, too_small


@attrs.frozen
class Comparison:
    """Plain rows. Gaps, changes, differences and shares are fractions.

    A change is one of the objective. A gap, a deviation or a difference is better the lower it is.
    """

    baseline: str
    maximise: bool
    overall: list[Row]
    groups: list[Row]
    tests: list[Row]
    references: list[Row]
    parts: list[Row]
    warnings: list[str]
    # Whether times to best and integrals are in CPU seconds.
    by_cpu: bool
    # The limit on that clock, if all configurations have the same.
    limit: float | None
    # Each group's instances. Where the instances make only one group, each is a group of its own.
    members: dict[str, list[str]]
    # The objective over the seeds, for each instance and for each of those groups.
    instances: list[Row]
    objectives: list[Row]
    ranks: list[Row]
    friedman: Row | None
    # As `references`, for each group that was asked for.
    group_references: list[Row]
    # Those of the warnings that say that the study is too small.
    size_warnings: list[str]


def compare(experiment: Experiment, baseline: str | None, group_by: Sequence[str]) -> Comparison:
    """Without `group_by`, the groups follow the problem's first feature."""
    configs = list(experiment.by_config)
    baseline = configs[0] if baseline is None else baseline
    if baseline not in configs:
        raise InputError(unknown_name("configuration", baseline, configs), place="--baseline")
    features = list(next(iter(experiment.instances.values())).features)
    for feature in group_by:
        if feature not in (*features, "instance"):
            raise InputError(
                unknown_name("feature", feature, [*features, "instance"]), place="--group-by"
            )
    groups = _groups(experiment, group_by or features[:1])
    members = groups if len(groups) > 1 else _groups(experiment, ["instance"])
    by_instance = {
        name: {config: instance_row(experiment, name, config) for config in configs}
        for name in experiment.instances
    }
    columns, tests = _Columns(experiment, baseline, by_instance), _tests(experiment, baseline)
    size_warnings = _size_warnings(experiment, tests)
    limits = set(experiment.limits.values())
    ranks, rank_test = _ranks(experiment, by_instance)
    return Comparison(
        baseline=baseline,
        maximise=experiment.maximise,
        overall=[columns.row(config, experiment.instances) for config in configs],
        groups=[
            {"group": label} | columns.row(config, names)
            for label, names in groups.items()
            for config in configs
            if len(groups) > 1
        ],
        tests=tests,
        references=_against_references(experiment, experiment.instances),
        parts=[row for config in configs for row in _part_shares(experiment, config)],
        warnings=_warnings(experiment) + size_warnings,
        size_warnings=size_warnings,
        by_cpu=experiment.by_cpu,
        limit=limits.pop() if len(limits) == 1 else None,
        members=members,
        instances=[row for rows in by_instance.values() for row in rows.values()],
        objectives=[
            group_row(label, [by_instance[name][config] for name in names])
            for label, names in members.items()
            for config in configs
        ],
        ranks=ranks,
        friedman=rank_test,
        group_references=[
            {"group": label} | row
            for label, names in groups.items()
            if group_by and len(groups) > 1
            for row in _against_references(experiment, names)
        ],
    )


def _groups(experiment: Experiment, features: Sequence[str]) -> dict[str, list[str]]:
    members = defaultdict(list)
    for position, (name, entry) in enumerate(experiment.instances.items()):
        values = entry.features | {"instance": position}
        order = tuple(values.get(feature, 0) for feature in features)
        label = ", ".join(
            name if f == "instance" else f"{values.get(f, 0):g} {f}" for f in features
        )
        members[order, label].append(name)
    return {label: members[order, label] for order, label in sorted(members)}


def _changes(
    costs: Mapping[str, float], others: Mapping[str, float], names: Iterable[str]
) -> list[float]:
    return [
        relative_change(costs[name], others[name])
        for name in names
        if name in costs and name in others
    ]


def _mean_change(changes: Iterable[float], experiment: Experiment) -> float | None:
    """Of the objective, given those of the cost. Adding zero turns -0 into 0."""
    return mean_of(experiment.sign * change + 0.0 for change in changes)


class _Columns:
    """The columns of the paper's result tables."""

    def __init__(
        self, experiment: Experiment, baseline: str, by_instance: Mapping[str, Mapping[str, Row]]
    ) -> None:
        self._experiment, self._by_instance = experiment, by_instance
        self._costs = {config: experiment.mean_costs(config) for config in experiment.by_config}
        self._baseline = self._costs[baseline]

    def _gap(self, run: Measured) -> float | None:
        bound = self._experiment.best_bound.get(run.instance)
        return (
            None
            if bound is None or run.cost is None
            else max(0.0, relative_change(run.cost, bound))
        )

    def _time_to_best(self, run: Measured) -> float | None:
        if self._experiment.by_cpu and run.cost is not None:
            return self._experiment.time_to_reach(run, run.cost)
        return run.time_to_best

    def row(self, config: str, instances: Iterable[str]) -> Row:
        runs = [
            run for name in instances for run in self._experiment.by_config[config].get(name, ())
        ]
        gaps = [gap for run in runs if (gap := self._gap(run)) is not None]
        return {
            "config": config,
            "runs": len(runs),
            "feasible": sum(run.cost is not None for run in runs),
            "optimal": sum(gap < TIE for gap in gaps),
            "proved": sum(run.status in ("optimal", "infeasible") for run in runs),
            "no_solution": sum(run.status in ("unknown", "infeasible") for run in runs),
            "failed": sum(run.status == "failed" for run in runs),
            "gap": mean_of(gaps),
            "time_to_best": mean_of(map(self._time_to_best, runs)),
            "change": _mean_change(
                _changes(self._costs[config], self._baseline, instances), self._experiment
            ),
            "primal_integral": mean_of(run.primal_integral for run in runs),
            "deviation": mean_of(
                self._by_instance[name][config]["deviation"] for name in instances
            ),
        }


def _tests(experiment: Experiment, baseline: str) -> list[Row]:
    others = [config for config in experiment.by_config if config != baseline]
    baseline_scores = experiment.scores(baseline)
    tests = [paired_test(experiment.scores(config), baseline_scores) for config in others]
    rows = []
    for config, found, p_value in zip(
        others, tests, holm([each.p_value for each in tests]), strict=True
    ):
        verdict = "better" if found.leans_better else "worse"
        row = attrs.asdict(found, filter=lambda field, _: field.name != "leans_better")
        row |= {"p_holm": p_value, "verdict": verdict if p_value < LEVEL else "no difference shown"}
        rows.append({"config": config} | row)
    return rows


def _ranks(
    experiment: Experiment, by_instance: Mapping[str, Mapping[str, Row]]
) -> tuple[list[Row], Row | None]:
    """Over the instances that every configuration has run."""
    complete = [list(rows.values()) for rows in by_instance.values()]
    complete = [rows for rows in complete if all(row["runs"] for row in rows)]
    if len(complete) < 2 or len(experiment.by_config) < 2:
        return [], None
    ranks = [ranks_of(rows, "mean", experiment.sign) for rows in complete]
    test = attrs.asdict(friedman(ranks))
    mean_ranks = test.pop("mean_ranks")
    rows = [
        {
            "config": config,
            "mean_rank": mean_ranks[at],
            "first": sum(each[at] == min(each) for each in ranks),
        }
        for at, config in enumerate(experiment.by_config)
    ]
    return sorted(rows, key=lambda row: row["mean_rank"]), test


def _against_references(experiment: Experiment, instances: Iterable[str]) -> list[Row]:
    rows = []
    for config, by_instance in experiment.by_config.items():
        tried = [name for name in instances if name in by_instance]
        costs = experiment.mean_costs(config, tried)
        for column, known in experiment.reference.results.items():
            changes = _changes(costs, known, tried)
            rows.append(
                {
                    "config": config,
                    "reference": column,
                    "wins": sum(change < -TIE for change in changes),
                    "ties": sum(abs(change) <= TIE for change in changes),
                    "losses": sum(change > TIE for change in changes),
                    "only_ours": len(costs.keys() - known.keys()),
                    "only_theirs": len((known.keys() & tried) - costs.keys()),
                    "change": _mean_change(changes, experiment),
                }
            )
    return rows


def _part_shares(experiment: Experiment, config: str) -> list[Row]:
    """Shares are taken within each run first, so that large instances do not drown small ones."""
    runs = [run for found in experiment.by_config[config].values() for run in found if run.parts]
    shares: dict[tuple[str, str], dict[str, float]] = defaultdict(
        lambda: {"seconds": 0.0, "gain": 0.0}
    )
    for measure in ("seconds", "gain"):
        counted = 0
        for run in runs:
            # A perturbation's gain is that of its whole iteration, which the others also claim.
            own = [
                0.0 if (measure, part["role"]) == ("gain", "perturbation") else part[measure]
                for part in run.parts
            ]
            total = sum(own)
            counted += total > 0
            for part, amount in zip(run.parts, own, strict=True):
                shares[part["name"], part["role"]][measure] += amount / total if total > 0 else 0.0
        for share in shares.values():
            share[measure] /= counted or 1
    return [
        {
            "config": config,
            "part": name,
            "role": role,
            "time": share["seconds"],
            "gain": share["gain"],
        }
        for (name, role), share in shares.items()
    ]


def _warnings(experiment: Experiment) -> list[str]:
    warnings = []
    if experiment.missing:
        warnings.append(f"{experiment.missing} planned run(s) are not done yet.")
    if cut_short := sum(run.was_cut_short for run in experiment.runs):
        warnings.append(f"The time limit cut {cut_short} run(s) short of their iterations.")
    for config, found in experiment.by_config.items():
        if len({run.versions for runs in found.values() for run in runs if run.versions}) > 1:
            warnings.append(f"The runs of {config} come from different package versions.")
    if zeros := sum(best == 0 for best in experiment.best_known.values()):
        warnings.append(
            f"The best known value of {zeros} instance(s) is 0. They have no relative deviation, "
            "and any other result on them has a primal gap of 100%."
        )
    return warnings


def _size_warnings(experiment: Experiment, tests: Sequence[Row]) -> list[str]:
    """Ties count for nothing in Wilcoxon's test, so they can make a large study too small."""
    tried = {run.instance for run in experiment.runs}
    if warning := too_small(len(tried), len(experiment.by_config)):
        return [warning]
    decided = [row["wins"] + row["losses"] for row in tests]
    least = holm([least_p_value(count) for count in decided])
    return [
        f"{row['config']} and the baseline differ on only {count} of the instances, so no test "
        f"can show a difference between them: the least p-value is {p_value:.3g}."
        for row, count, p_value in zip(tests, decided, least, strict=True)
        if p_value >= LEVEL
    ]
