"""The order in which operators run."""

import math
from collections.abc import Callable, Sequence
from typing import ClassVar

import attrs
from attrs.validators import gt, le

from ilsrun import Run
from ilsrun.roles import OperatorCall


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


@attrs.define
class Adaptive:
    """Like `chain`, but operators that would use all the time share it, by their recent success.

    Those that say `takes_turns` divide the `first_share` of the time left in the first descent,
    and in each later one `growth` times what they have used so far. An operator's weight doubles
    when it improves and else halves, between `least_weight` and 1. With only one such operator,
    without a time limit, and under an iteration limit, it is `chain`.
    """

    name: ClassVar[str] = "adaptive"

    first_share: float = attrs.field(default=0.06, validator=[gt(0), le(1)])
    growth: float = attrs.field(default=0.7, validator=[gt(0), le(1e6)])
    least_weight: float = attrs.field(default=0.06, validator=[gt(0), le(1)])
    _weights: dict[int, float] = attrs.field(factory=dict, init=False)
    _used: float = attrs.field(default=0.0, init=False)

    def descend(self, operators: Sequence[OperatorCall], run: Run) -> None:
        turns = self._turns([at for at, each in enumerate(operators) if each.takes_turns], run)
        for at, improve in enumerate(operators):
            if at not in turns:
                improve()
                continue
            began = run.elapsed
            weight = self._weights[at] * (2.0 if improve(turns[at]) else 0.5)
            self._weights[at] = min(max(weight, self.least_weight), 1.0)
            self._used += run.elapsed - began

    def _turns(self, sharing: list[int], run: Run) -> dict[int, float]:
        """The seconds for each."""
        if len(sharing) < 2 or run.deadline(1.0) == math.inf:
            return {}
        seconds = max(self.first_share * run.remaining, self.growth * self._used)
        if run.remaining < 1.5 * seconds:
            # What would be left is too little for another descent.
            seconds = run.remaining
        total = sum(self._weights.setdefault(at, 1.0) for at in sharing)
        return {at: seconds * self._weights[at] / total for at in sharing}
