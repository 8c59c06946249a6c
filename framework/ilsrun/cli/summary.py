"""A result, for people."""

from collections.abc import Mapping, Sequence

from ilsrun.cli.console import print_facts, print_items, print_line, print_table
from ilsrun.result import Result
from ilsrun.support.formatting import format_cost, format_gap
from ilsrun.support.text import printable

MOST_VIOLATIONS = 20


def print_headline(result: Result) -> None:
    """What the result itself holds, which takes no time to work out."""
    headline: dict[str, str] = {"status": result.status}
    if result.objective is not None:
        headline["objective"] = format_cost(result.objective)
    if result.bound is not None:
        headline["bound"] = format_cost(result.bound)
    if result.gap is not None:
        headline["gap"] = format_gap(result.gap)
    best_at = "" if result.time_to_best is None else f", best at {result.time_to_best:.2f} s"
    headline["time"] = f"{result.seconds:.2f} s{best_at} (ended by {result.stopped_by})"
    if result.cpu_seconds is not None:
        headline["CPU time"] = f"{result.cpu_seconds:.2f} s"
    headline["iterations"] = f"{result.iterations} (seed {result.seed}, workers {result.workers})"
    print_facts(headline)
    if result.reasons or (result.objective is None and result.stopped_by == "time limit"):
        print_no_solution(result.reasons)


def print_no_solution(reasons: Sequence[str]) -> None:
    """With reasons, it is proved that there is none."""
    if reasons:
        print_line("\nNo solution exists:")
        print_items(reasons)
    else:
        print_line("\nNo solution was found, though one may exist. Try a longer --time-limit.")


def print_explanation(result: Result) -> None:
    if (explanation := result.explanation) is None:
        return
    if explanation.conflicts:
        print_line("\nWhat collides:")
        print_items(explanation.conflicts)
    if explanation.remedies:
        print_line(f"\n{'Any one of these' if explanation.remedies[1:] else 'This'} would do:")
    elif result.objective is None:
        print_line("\nNo change that would do was found. Try a longer --explain-time.")
    for number, remedy in enumerate(explanation.remedies, 1):
        claim = "least" if remedy.is_least else "smallest found"
        print_line(f"{number}. {printable(remedy.summary)} ({claim})")
        for detail in remedy.details:
            print_line(f"   {printable(detail)}")
    if violations := explanation.best_effort_violations:
        print_line("\nBEST EFFORT: this plan does not meet the rules.")
        print_items(violations[:MOST_VIOLATIONS])
        if len(violations) > MOST_VIOLATIONS:
            print_items([f"and {len(violations) - MOST_VIOLATIONS} more"])


def print_details(result: Result, facts: Mapping[str, str]) -> None:
    """The problem's own `facts`, and a row for each part."""
    if facts:
        print_line()
        print_facts(facts)
    print_line()
    print_table(
        [
            "part",
            "role",
            "calls",
            "improvements",
            "objective gained" if result.maximise else "cost gained",
            "time",
        ],
        [
            [
                part.name,
                part.role,
                str(part.calls),
                "-" if part.role == "problem" else str(part.improvements),
                "-" if part.role in ("bound", "constructor", "problem") else format_cost(part.gain),
                f"{part.seconds:.2f} s",
            ]
            for part in result.parts
        ],
    )
