"""A comparison as tables of text, and those as Markdown."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from ilsrun.experiments.comparison import Comparison
from ilsrun.experiments.objectives import Row, group_row, ranks_of
from ilsrun.experiments.study_size import LEVEL
from ilsrun.support.text import printable

# Marks a figure that leaves out runs without a solution.
PARTIAL = "†"
# Marks a best known value that no reference gave.
OWN_BEST = "*"
SIGNIFICANT_DIGITS = 6


class Best(str):
    """A cell that is the best of those it is compared with, and so is set in bold."""


class Table(NamedTuple):
    # For a label to refer to it by.
    key: str
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    # How many columns, from the left, hold names.
    labels: int
    # How many of those say which instances a row is about. Rows that agree there form a block.
    block: int = 0
    # Whether the columns of figures are headed by configurations, above a last row of means.
    is_matrix: bool = False

    @property
    def full_note(self) -> str:
        """For the formats that have bold type."""
        has_best = any(isinstance(cell, Best) for row in self.rows for cell in row)
        return self.note + " The best of each comparison is in bold." * has_best


Column = tuple[str, str, Callable[[Any], str]]


def _interval(ends: tuple[float, float]) -> str:
    return f"{ends[0]:+.3%} to {ends[1]:+.3%}"


def _p_value(value: float) -> str:
    return f"{value:.4f}" if value >= 1e-4 else "<0.0001"


def _counts(*names: str) -> list[Column]:
    return [(name, name.replace("_", " "), str) for name in names]


_PERCENT, _SIGNED, _SECONDS = "{:z.3%}".format, "{:+z.3%}".format, "{:.2f} s".format
_RESULTS: list[Column] = [
    *_counts("config", "runs", "feasible", "optimal", "proved", "no_solution", "failed"),
    ("gap", "gap", _PERCENT),
    ("time_to_best", "to best", _SECONDS),
    ("change", "vs baseline", _SIGNED),
    ("primal_integral", "integral", _PERCENT),
    ("deviation", "deviation", _PERCENT),
]
_TESTS: list[Column] = [
    *_counts("config", "verdict", "wins", "ties", "losses"),
    ("difference", "difference", _SIGNED),
    ("interval", "95% interval", _interval),
    ("p_holm", "p (Holm)", _p_value),
]
_RANKS: list[Column] = [
    *_counts("config"),
    ("mean_rank", "mean rank", "{:.2f}".format),
    ("first", "ranked first", str),
]
_REFERENCES: list[Column] = [
    *_counts("config", "reference", "wins", "ties", "losses", "only_ours", "only_theirs"),
]


def _cell(value: Any, show: Callable[[Any], str]) -> str:
    return "-" if value is None else show(value)


def _grid(columns: Sequence[Column], rows: list[Row]) -> tuple[list[str], list[list[str]]]:
    cells = [[_cell(row[key], show) for key, _, show in columns] for row in rows]
    return [heading for _, heading, _ in columns], cells


def _with_best_marked(
    group: Sequence[Row], key: str, show: Callable[[Any], str], sign: float = 1.0
) -> list[str]:
    """The configurations' cells for one figure, with the best of them marked."""
    # The best of the runs is ranked without regard to how many found a solution.
    judged = [row | {"feasible": 0} for row in group] if key.startswith("best") else group
    ranks = ranks_of(judged, key, sign)
    cells = [_cell(row[key], show) for row in group]
    return [
        Best(cell) if rank == min(ranks) and len(group) > 1 and cell != "-" else cell
        for cell, rank in zip(cells, ranks, strict=True)
    ]


def _objective_formats(group: Sequence[Row]) -> tuple[Callable[[Any], str], Callable[[Any], str]]:
    """For a group's single objectives, and for means and spreads of them."""
    values = [row[key] for row in group for key in ("best_known", "best") if row[key] is not None]
    is_whole = all(value == round(value) for value in values)
    size = max(map(abs, values), default=0.0) or 1.0
    decimals = 1 if is_whole else max(2, SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(size)))
    if decimals > 2 * SIGNIFICANT_DIGITS or size >= 1e15:
        return (f"{{:.{SIGNIFICANT_DIGITS}e}}".format,) * 2
    return f"{{:z.{0 if is_whole else decimals}f}}".format, f"{{:z.{decimals}f}}".format


class _ObjectiveTables:
    """The two tables of a paper on heuristics: the objectives, and their deviations."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._sign = -1.0 if comparison.maximise else 1.0
        self._blocks = [
            list(rows) for _, rows in groupby(comparison.objectives, itemgetter("group"))
        ]
        is_grouped = any(row["instances"] > 1 for row in comparison.objectives)
        is_named = all([label] == names for label, names in comparison.members.items())
        self._unit = "instance" if is_named else "group"
        self._averaged = " A group has the means of its instances' figures." * is_grouped
        referenced = {row["is_referenced"] for row in comparison.instances}
        self._is_mixed = len(referenced) > 1
        self._source = "that of the reference" if True in referenced else "the best of these runs"

    def objectives(self) -> Table:
        rows: list[list[str]] = []
        for group in self._blocks:
            single, averaged = _objective_formats(group)
            known = _cell(group[0]["best_known"], single)
            known += OWN_BEST * (self._is_mixed and not group[0]["is_referenced"] and known != "-")
            columns = [
                [row["group"] for row in group],
                [known] * len(group),
                [row["config"] for row in group],
                [f"{row['feasible']}/{row['runs']}" for row in group],
                _with_best_marked(group, "best", single, self._sign),
                _with_best_marked(group, "mean", averaged, self._sign),
                [_cell(row["std"], averaged) for row in group],
                _with_best_marked(group, "best_deviation", _PERCENT),
                _with_best_marked(group, "deviation", _PERCENT),
                [_cell(row["cpu_seconds"], _SECONDS) for row in group],
            ]
            rows += map(list, zip(*columns, strict=True))
        header = [self._unit, "best known", "config", "solved", "best", "mean", "SD"]
        header += ["best dev.", "mean dev.", "mean CPU"]
        sense = "higher" if self._comparison.maximise else "lower"
        own = f" ({OWN_BEST}: the best of these runs)" * self._is_mixed
        note = (
            f"Best, mean and sample standard deviation (SD) over the runs with a solution; {sense} "
            f"is better. Dev.: how much worse than the best known value, which is {self._source}"
            f"{own}.{self._averaged}"
        )
        title = f"Objective by {self._unit}"
        return Table("objectives", title, note, header, rows, 3, block=2)

    def deviations(self) -> Table:
        configs, everything = [row["config"] for row in self._blocks[0]], self._comparison.instances
        means = [group_row("mean", everything[at :: len(configs)]) for at in range(len(configs))]
        rows = []
        for group in [*self._blocks, means]:
            cells = _with_best_marked(group, "deviation", _PERCENT)
            for at, row in enumerate(group):
                if 0 < row["feasible"] < row["runs"] and row["deviation"] is not None:
                    cells[at] = type(cells[at])(PARTIAL + cells[at])
            rows.append([group[0]["group"], *cells])
        note = (
            "How much worse the mean objective is, as a share of the best known value, which is "
            f"{self._source}{' where it has one' * self._is_mixed}. The last row is the mean over "
            f"all instances.{self._averaged}"
        )
        if any(cell.startswith(PARTIAL) for row in rows for cell in row[1:]):
            note += f" {PARTIAL}: some runs have no solution and are left out."
        title = "Deviation from the best known value"
        is_worthwhile = len(configs) > 1 and any(row["deviation"] is not None for row in means)
        rows = rows if is_worthwhile else []
        header = [self._unit, *configs]
        return Table("deviations", title, note, header, rows, 1, is_matrix=True)


def _friedman_note(test: Row | None, configs: int) -> str:
    if test is None:
        return ""
    shown = _p_value(test["p_value"])
    p_value = f"p < {shown[1:]}" if shown.startswith("<") else f"p = {shown}"
    if test["is_exact"]:
        p_value = f"exact {p_value}"
    finding = "the ranks differ" if test["p_value"] < LEVEL else "no difference is shown"
    return (
        f"Each of {test['instances']} instances ranks the configurations by their share of runs "
        "with a solution, then by mean objective; 1 is best, and ties share their ranks. Friedman "
        f"test: χ² = {test['statistic']:.2f}, df = {configs - 1}, "
        f"{p_value}, so {finding} at 5%. Nemenyi's critical difference of mean ranks is "
        f"{test['critical_difference']:.2f}."
    )


def tables_of(comparison: Comparison) -> list[Table]:
    side, figure = ("below", "objective") if comparison.maximise else ("above", "cost")
    sense = ", where higher is better" if comparison.maximise else ""
    clock = "CPU time" if comparison.by_cpu else "time"
    instances = len(comparison.instances) // len(comparison.overall)
    limit = f", with a {clock} limit of {comparison.limit:g} s" if comparison.limit else ""
    filled = {key for row in comparison.overall for key in row if row[key] is not None}
    results = f"{instances} instance{'s' * (instances > 1)}{limit}. "
    if "gap" in filled:
        results += f"Gap: {side} the best known bound; optimal: at it. "
    results += (
        f"To best: the {clock} until a run's best solution. Vs baseline: change in {figure} from "
        f"{comparison.baseline}{sense}. Deviation: how much worse than the best known value. "
        "These are means over runs with a solution."
    )
    if "primal_integral" in filled:
        results += f" Integral: the mean primal gap over {clock}, 100% while there is no solution."
    against = (
        f"Instances by mean {figure}{sense}. Only ours, only theirs: the other side has no "
        "solution."
    )
    references = [*_REFERENCES, ("change", f"{figure} change", _SIGNED)]
    group, objectives = _counts("group"), _ObjectiveTables(comparison)
    tables = [
        Table("results", "Results", results, *_grid(_RESULTS, comparison.overall), 1),
        Table(
            "groups",
            "By group",
            "The columns are those of the overall results.",
            *_grid([*group, *_RESULTS], comparison.groups),
            2,
            block=1,
        ),
        objectives.objectives(),
        objectives.deviations(),
        Table(
            "ranks",
            "Friedman ranks",
            _friedman_note(comparison.friedman, len(comparison.ranks)),
            *_grid(_RANKS, comparison.ranks),
            1,
        ),
        Table(
            "tests",
            f"Against {comparison.baseline}",
            "Paired over instances, on the primal gap averaged over seeds; a run without a "
            "solution counts as 100%. Two-sided Wilcoxon signed-rank test at 5%, with Holm's "
            "correction, and a bootstrap interval of the mean difference. A negative difference is "
            "a smaller gap, so better.",
            *_grid(_TESTS, comparison.tests),
            2,
        ),
        Table(
            "references",
            "Against the references",
            against,
            *_grid(references, comparison.references),
            2,
        ),
        Table(
            "group-references",
            "Against the references, by group",
            against,
            *_grid([*group, *references], comparison.group_references),
            3,
            block=1,
        ),
    ]
    return [table for table in tables if table.rows]


def _markdown_text(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]<>|&~$#!])", r"\\\1", printable(text.replace("\n", " ")))
    return f"**{escaped}**" if isinstance(text, Best) else escaped


def as_markdown(comparison: Comparison) -> str:
    lines = [_markdown_text(warning) + "\n" for warning in comparison.warnings]
    for table in tables_of(comparison):
        rule = ["---"] * table.labels + ["--:"] * (len(table.header) - table.labels)
        header, *body = ([*map(_markdown_text, row)] for row in (table.header, *table.rows))
        lines += [f"## {_markdown_text(table.title)}", ""]
        lines += [*(f"| {' | '.join(row)} |" for row in (header, rule, *body)), ""]
        lines += [_markdown_text(table.full_note), ""]
    return "\n".join(lines)
