"""The files: `.fsp` for an instance, `.txt` for an order."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import check_version, read_text
from ilsrun_flowshop.model import Shop

VERSION = 1


def _lines(path: Path) -> list[tuple[int, list[str]]]:
    numbered = enumerate(read_text(path).split("\n"), 1)
    return [
        (number, words) for number, line in numbered if (words := line.partition("#")[0].split())
    ]


def _numbers(words: Sequence[str], path: Path, line: int) -> list[int]:
    for word in words:
        if not re.fullmatch(r"[0-9]{1,9}", word):
            raise InputError(f"expected a whole number, got {word[:30]!r}", path, f"line {line}")
    return [int(word) for word in words]


def dump_shop(shop: Shop) -> str:
    jobs, machines = shop.times.shape
    rows = [" ".join(map(str, times)) for times in shop.times.T.tolist()]
    return "\n".join([f"flowshop {VERSION} {jobs} {machines}", *rows, ""])


@attrs.frozen
class FspReader:
    """Reads `.fsp`: the line `flowshop VERSION JOBS MACHINES`, then each machine's times."""

    name: ClassVar[str] = "fsp"
    problem: ClassVar[str] = "flowshop"

    def recognises(self, paths: Sequence[Path]) -> bool:
        return len(paths) == 1 and paths[0].suffix.lower() == ".fsp"

    def read_instance(self, paths: Sequence[Path]) -> Shop:
        path = paths[0]
        (top, header), *rows = _lines(path) or [(1, [])]
        if len(header) != 4 or header[0].lower() != "flowshop":
            raise InputError("expected: flowshop VERSION JOBS MACHINES", path, f"line {top}")
        version, jobs, machines = _numbers(header[1:], path, top)
        check_version(version, VERSION)
        if len(rows) != machines or not rows:
            raise InputError(
                f"expected a line for each of {machines} machines, got {len(rows)}", path
            )
        for line, words in rows:
            if len(words) != jobs:
                raise InputError(f"expected {jobs} times, got {len(words)}", path, f"line {line}")
        return Shop(np.array([_numbers(words, path, line) for line, words in rows]).T.copy())


@attrs.frozen
class OrderFormat:
    """Orders as job numbers, counted from 0, in a .txt file."""

    name: ClassVar[str] = "order"
    problem: ClassVar[str] = "flowshop"
    suffixes: ClassVar[tuple[str, ...]] = (".txt",)

    def dump_solution(self, shop: Shop, order: list[int]) -> str:
        return " ".join(map(str, order)) + "\n"

    def read_solution(self, shop: Shop, path: Path) -> list[int]:
        return [job for line, words in _lines(path) for job in _numbers(words, path, line)]
