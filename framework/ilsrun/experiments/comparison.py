"""The tables that compare an experiment's configurations."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

import attrs

from ilsrun.errors import InputError, unknown_name
from ilsrun.experiments.measures import TIE, Experiment, Measured, relative_change
from ilsrun.experiments.statistics import FEWEST_INSTANCES, LEVEL, duel, holm

Row = dict[str, Any]


@attrs.frozen
class Comparison:
    """Plain rows. Gaps, changes, differences and shares are fractions.

    A change is one of the objective. A gap or a difference is better the lower it is.
    """

    baseline: str
    maximise: bool
    overall: list[Row]
    groups: list[Row]
    tests: list[Row]
    references: list[Row]
    parts: list[Row]
    warnings: list[str]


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
    columns = _Columns(experiment, baseline)
    return Comparison(
        baseline=baseline,
        maximise=experiment.maximise,
        overall=[columns.row(config, experiment.instances) for config in configs],
        groups=[
            {"group": label} | columns.row(config, members)
            for label, members in groups.items()
            for config in configs
            if len(groups) > 1
        ],
        tests=_tests(experiment, baseline),
        references=_against_references(experiment),
        parts=[row for config in configs for row in _part_shares(experiment, config)],
        warnings=_warnings(experiment),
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


def _mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return fmean(listed) if listed else None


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
    return _mean(experiment.sign * change + 0.0 for change in changes)


class _Columns:
    """The columns of the paper's result tables."""

    def __init__(self, experiment: Experiment, baseline: str) -> None:
        self._experiment = experiment
        self._costs = {config: experiment.mean_costs(config) for config in experiment.by_config}
        self._baseline = self._costs[baseline]

    def _gap(self, run: Measured) -> float | None:
        bound = self._experiment.best_bound.get(run.instance)
        return (
            None
            if bound is None or run.cost is None
            else max(0.0, relative_change(run.cost, bound))
        )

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
            "gap": _mean(gaps),
            "time_to_best": _mean(run.time_to_best for run in runs if run.time_to_best is not None),
            "change": _mean_change(
                _changes(self._costs[config], self._baseline, instances), self._experiment
            ),
            "primal_integral": _mean(run.primal_integral for run in runs),
        }


def _tests(experiment: Experiment, baseline: str) -> list[Row]:
    others = [config for config in experiment.by_config if config != baseline]
    duels = [duel(experiment.scores(config), experiment.scores(baseline)) for config in others]
    rows = []
    for config, found, p_value in zip(
        others, duels, holm([each.p_value for each in duels]), strict=True
    ):
        verdict = "better" if found.leans_better else "worse"
        row = attrs.asdict(found, filter=lambda field, _: field.name != "leans_better")
        row |= {"p_holm": p_value, "verdict": verdict if p_value < LEVEL else "no difference shown"}
        rows.append({"config": config} | row)
    return rows


def _against_references(experiment: Experiment) -> list[Row]:
    rows = []
    for config in experiment.by_config:
        costs, tried = experiment.mean_costs(config), experiment.by_config[config]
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
                    "only_theirs": len((known.keys() & tried.keys()) - costs.keys()),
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
    if len(experiment.by_config) > 1 and len(experiment.instances) < FEWEST_INSTANCES:
        warnings.append(
            f"With fewer than {FEWEST_INSTANCES} instances, no test can show a difference."
        )
    return warnings
