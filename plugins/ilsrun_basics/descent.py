"""The order in which operators run."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import attrs

from ilsrun import Run


@attrs.frozen
class Vnd:
    """Variable neighbourhood descent: back to the first operator after each improvement.

    It ends when no operator improves.
    """

    name: ClassVar[str] = "vnd"

    def descend(self, operators: Sequence[Callable[[], bool]], run: Run) -> None:
        while any(improve() for improve in operators):
            pass


@attrs.frozen
class Chain:
    """Run each operator once, in order. For operators that are whole searches of their own."""

    name: ClassVar[str] = "chain"

    def descend(self, operators: Sequence[Callable[[], bool]], run: Run) -> None:
        for improve in operators:
            improve()


@attrs.frozen
class RandomVnd:
    """Like `vnd`, with the operators in a new random order after each improvement."""

    name: ClassVar[str] = "random-vnd"

    def descend(self, operators: Sequence[Callable[[], bool]], run: Run) -> None:
        while any(operators[index]() for index in run.rng.permutation(len(operators))):
            pass
