"""Printing. Whatever comes from a user's file is shown as text, never as markup or escapes."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TextIO

from ilsrun.support.text import printable

if TYPE_CHECKING:
    from loguru import Message

_NUMERIC = re.compile(r"[-+]?[\d,]*\.?\d+(e[-+]?\d+)? ?(%|s)?|-?")


def _write(text: str, stream: TextIO) -> None:
    """Print, spelling out what the stream's encoding cannot hold."""
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def print_line(text: str = "", *, stderr: bool = False) -> None:
    """Print text literally."""
    _write(printable(text, keep="\n"), sys.stderr if stderr else sys.stdout)


def print_json(data: object) -> None:
    """Print data as JSON on one line."""
    print(json.dumps(data, allow_nan=False), flush=True)


def print_facts(facts: Mapping[str, str], *, stderr: bool = False) -> None:
    width = max(map(len, facts), default=0)
    for label, value in facts.items():
        print_line(f"{label:<{width}}  {value}", stderr=stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table, with columns of numbers set to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    body = [[printable(cell, keep="\n") for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, title in enumerate(header):
        numeric = all(_NUMERIC.fullmatch(row[index]) for row in body)
        table.add_column(Text(title), justify="right" if numeric else "left", overflow="fold")
    for row in body:
        table.add_row(*map(Text, row))
    # A file or a pipe has no width to fit into.
    console = Console(width=None if sys.stdout.isatty() else 1000)
    with console.capture() as capture:
        console.print(table)
    _write("\n".join(line.rstrip() for line in capture.get().splitlines()), sys.stdout)


def format_cost(value: float | None) -> str:
    """A cost with four decimals, or more if it is small."""
    if value is None:
        return "-"
    return f"{value:.4f}" if abs(value) >= 0.1 or value == 0 else f"{value:.4g}"


def format_gap(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.3%}"


def send_logs_to_stderr() -> None:
    from loguru import logger

    from ilsrun.support.log import enable_logging

    def show(message: "Message") -> None:
        prefix = "warning: " if message.record["level"].name == "WARNING" else ""
        print_line(prefix + message.record["message"], stderr=True)

    logger.remove()
    logger.add(show, level="INFO")
    enable_logging()
