"""A comparison as tables of text: for the terminal, Markdown and LaTeX."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ilsrun.experiments.comparison import Comparison, Row
from ilsrun.support.text import printable


class Table(NamedTuple):
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    # How many columns, from the left, hold names.
    labels: int


Column = tuple[str, str, Callable[[Any], str]]


def _interval(ends: tuple[float, float]) -> str:
    return f"{ends[0]:+.3%} to {ends[1]:+.3%}"


def _counts(*names: str) -> list[Column]:
    return [(name, name.replace("_", " "), str) for name in names]


_PERCENT, _SIGNED = "{:.3%}".format, "{:+.3%}".format
_RESULTS: list[Column] = [
    *_counts("config", "runs", "feasible", "optimal", "proved", "no_solution", "failed"),
    ("gap", "gap", _PERCENT),
    ("time_to_best", "to best", "{:.2f} s".format),
    ("change", "vs baseline", _SIGNED),
    ("primal_integral", "integral", _PERCENT),
]
_TESTS: list[Column] = [
    *_counts("config", "verdict", "wins", "ties", "losses"),
    ("difference", "difference", _SIGNED),
    ("interval", "95% interval", _interval),
    ("p_holm", "p (Holm)", "{:.4f}".format),
]
_REFERENCES: list[Column] = [
    *_counts("config", "reference", "wins", "ties", "losses", "only_ours", "only_theirs"),
]


def _table(title: str, note: str, columns: Sequence[Column], rows: list[Row], labels: int) -> Table:
    cells = [
        ["-" if row[key] is None else show(row[key]) for key, _, show in columns] for row in rows
    ]
    return Table(title, note, [heading for _, heading, _ in columns], cells, labels)


def tables_of(comparison: Comparison) -> list[Table]:
    side, figure = ("below", "objective") if comparison.maximise else ("above", "cost")
    sense = ", where higher is better" if comparison.maximise else ""
    tables = [
        _table(
            "Results",
            f"Gap: {side} the best known bound; optimal: at it. Vs baseline: change in {figure} "
            f"from {comparison.baseline}{sense}. These are means over runs with a solution. "
            "Integral: the mean primal gap over time, 100% while there is no solution.",
            _RESULTS,
            comparison.overall,
            1,
        ),
        _table("By group", "", [*_counts("group"), *_RESULTS], comparison.groups, 2),
        _table(
            f"Against {comparison.baseline}",
            "Paired over instances, on the primal gap averaged over seeds; a run without a "
            "solution counts as 100%. Wilcoxon signed-rank test at 5%. A negative difference is a "
            "smaller gap, so better.",
            _TESTS,
            comparison.tests,
            2,
        ),
        _table(
            "Against the references",
            f"Instances by mean {figure}{sense}. Only ours, only theirs: the other side has no "
            "solution.",
            [*_REFERENCES, ("change", f"{figure} change", _SIGNED)],
            comparison.references,
            2,
        ),
    ]
    return [table for table in tables if table.rows]


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$#!])", r"\\\1", printable(text.replace("\n", " ")))


def as_markdown(comparison: Comparison) -> str:
    lines = [_markdown_text(warning) + "\n" for warning in comparison.warnings]
    for table in tables_of(comparison):
        rule = ["---"] * table.labels + ["--:"] * (len(table.header) - table.labels)
        rows = [table.header, rule, *([_markdown_text(cell) for cell in row] for row in table.rows)]
        lines += [f"## {_markdown_text(table.title)}", ""]
        lines += [*(f"| {' | '.join(row)} |" for row in rows), ""]
        lines += [_markdown_text(table.note), ""] if table.note else []
    return "\n".join(lines)


_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {"\n": " "}
)


def as_latex(comparison: Comparison) -> str:
    def escape(text: str) -> str:
        return printable(text, keep="\n").translate(_LATEX)

    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(escape, cells)) + r" \\"

    lines = [
        r"% Needs \usepackage{booktabs}.",
        *(f"% {escape(text)}" for text in comparison.warnings),
    ]
    for table in tables_of(comparison):
        alignment = "l" * table.labels + "r" * (len(table.header) - table.labels)
        lines += [r"\begin{table}", r"\centering\scriptsize"]
        lines += [rf"\caption{{{escape(f'{table.title}. {table.note}'.strip())}}}"]
        lines += [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            line(table.header),
            r"\midrule",
        ]
        lines += [*map(line, table.rows), r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]
    return "\n".join(lines)
