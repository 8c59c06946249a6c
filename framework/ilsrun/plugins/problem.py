"""A problem plugin as the framework calls it: on one instance, with its defaults filled in."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ilsrun.errors import InputError, PluginError, describe_exception
from ilsrun.plugins.copying import copy_solution
from ilsrun.plugins.encoding import decode_solution, encode_solution
from ilsrun.plugins.entry import Entry
from ilsrun.roles import Verdict


class ProblemAdapter:
    """Also turns objectives into costs, which are always minimised, and back."""

    def __init__(self, entry: Entry, instance: Any) -> None:
        self.entry = entry
        self.instance = instance
        self.part = entry.cls()
        self.maximise = entry.maximise
        self.sign = -1.0 if self.maximise else 1.0
        self.copy: Callable[[Any], Any] = getattr(
            self.part, "copy", partial(copy_solution, instance)
        )
        self._check = self.part.check

    def has(self, method: str) -> bool:
        return hasattr(self.part, method)

    def ask(self, method: str, *arguments: Any) -> Any:
        """Call one of the optional methods with the instance; None if the problem lacks it."""
        if not self.has(method):
            return None
        return self.entry.call(getattr(self.part, method), self.instance, *arguments)

    def objective(self, cost: float) -> float:
        # Adding zero turns -0.0 into 0.0.
        return self.sign * cost + 0.0

    def evaluate(self, solution: Any) -> tuple[float, Sequence[str]]:
        """The cost and the violations. Whatever `check` raises is left to the caller."""
        answer = self._check(self.instance, solution)
        if not isinstance(answer, tuple):
            if hasattr(answer, "__float__"):
                return self.sign * float(answer), ()
            if not hasattr(answer, "__iter__"):
                raise PluginError(
                    f"{self.entry.label} returned {answer!r} from check, not a number or a Verdict"
                )
        objective, violations = answer
        return self.sign * float(objective), violations

    def verdict(self, solution: Any) -> Verdict:
        cost, violations = self.entry.call(self.evaluate, solution)
        return Verdict(self.objective(cost), violations)

    def round_bound(self, cost: float) -> float:
        if not (math.isfinite(cost) and self.has("round_bound")):
            return cost
        return self.sign * float(self.ask("round_bound", self.objective(cost)))

    def encode(self, solution: Any) -> Any:
        if self.has("encode"):
            return self.ask("encode", solution)
        return self.entry.call(encode_solution, self.instance, solution)

    def decode(self, data: Any) -> Any:
        if self.has("decode"):
            return self.ask("decode", data)
        solution = decode_solution(self.entry.cls, self.instance, data)
        # Only `check` knows what shape a solution has.
        try:
            self.evaluate(solution)
        except PluginError:
            raise
        except Exception as error:
            cause = describe_exception(error)
            raise InputError(f"not a solution of this instance ({cause})") from error
        return solution

    def breakdown(self, solution: Any) -> dict[str, float]:
        shares = self.ask("breakdown", solution) or {}
        return {str(name): float(share) for name, share in shares.items()}
