"""A problem plugin as the framework calls it: on one instance, with its defaults filled in."""

import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from ilsrun.errors import InputError, PluginError, describe_exception
from ilsrun.plugins.copying import copy_solution
from ilsrun.plugins.encoding import decode_solution, encode_solution
from ilsrun.plugins.entry import Entry
from ilsrun.plugins.registry import Registry
from ilsrun.roles import Verdict


class ProblemAdapter:
    """Also turns objectives into costs, which are always minimised, and back."""

    def __init__(self, entry: Entry, instance: Any) -> None:
        self.entry = entry
        self.instance = instance
        self.part = entry.cls()
        self.maximise = entry.maximise
        self.sign = -1.0 if self.maximise else 1.0
        self._check = self.part.check
        # Set for a front: given a feasible solution and its cost, what to add to that cost.
        self.penalty: Callable[[Any, float], float] | None = None
        self._further_measures: list[tuple[Entry, Callable[..., Any]]] = []
        # By name: the part that supplies an optional method, and its function.
        self._supplied: dict[str, tuple[Entry, Callable[..., Any]]] = {}
        for extension in entry.extensions:
            for name, function in dict(extension.call(extension.cls().extend_problem)).items():
                if name == "measures":
                    self._further_measures.append((extension, function))
                    continue
                if owner := self._method(name):
                    raise PluginError(
                        f"{owner[0].label} and {extension.label} each supply `{name}` for the "
                        f"problem {entry.name!r}; load only one of the two"
                    )
                self._supplied[name] = extension, function
        own_copy = self._method("copy")
        self.copy = own_copy[1] if own_copy else partial(copy_solution, instance)

    @classmethod
    def of(cls, instance: Any, registry: Registry) -> "ProblemAdapter":
        return cls(registry.problem_of(instance), instance)

    def _method(self, name: str) -> tuple[Entry, Callable[..., Any]] | None:
        if hasattr(self.part, name):
            return self.entry, getattr(self.part, name)
        return self._supplied.get(name)

    def has(self, method: str) -> bool:
        return self._method(method) is not None

    def ask(self, method: str, *arguments: Any) -> Any:
        """Call one of the optional methods with the instance; None if the problem lacks it."""
        if (found := self._method(method)) is None:
            return None
        owner, function = found
        return owner.call(function, self.instance, *arguments)

    def measures(self) -> list[tuple[Entry, Any]]:
        """What the problem and each extension offer. Unlike other methods, these add up."""
        sources = filter(None, [self._method("measures"), *self._further_measures])
        return [(owner, owner.call(function, self.instance)) for owner, function in sources]

    def objective(self, cost: float) -> float:
        # Adding zero turns -0.0 into 0.0.
        return self.sign * cost + 0.0

    def evaluate(self, solution: Any) -> tuple[float, Sequence[str]]:
        """The cost and the violations. Whatever `check` raises is left to the caller."""
        answer = self._check(self.instance, solution)
        objective, violations = answer, ()
        if isinstance(answer, tuple | list) and len(answer) == 2:
            objective, violations = answer
        listed, number = _as_violations(violations), _as_number(objective)
        if objective is None and listed:
            return math.inf, listed
        if number is None or listed is None:
            raise PluginError(
                f"{self.entry.label} returned {reprlib.repr(answer)} from check, not a number or a "
                "Verdict. There is only one objective, and after it may come a list of violations "
                "in words"
            )
        cost = self.sign * number
        if self.penalty and not listed and math.isfinite(cost):
            cost += self.penalty(solution, cost)
        return cost, listed

    def verdict(self, solution: Any) -> Verdict:
        """The objective, and the violations in the words that people are shown."""
        cost, violations = self.entry.call(self.evaluate, solution)
        if violations:
            # Other words must never make a solution feasible.
            violations = self.ask("word_violations", solution) or violations
        elif not math.isfinite(cost):
            # The search does not take such a solution either.
            violations = [f"the objective is {self.objective(cost)}"]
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


def _as_number(value: Any) -> float | None:
    """None unless it is one real number. A truth value says "feasible" sooner than "costs 1"."""
    if isinstance(value, float):
        return float(value)
    kind = getattr(getattr(value, "dtype", None), "kind", "f")
    if isinstance(value, bool) or kind not in "fiuO" or not hasattr(value, "__float__"):
        return None
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def _as_violations(value: Any) -> Sequence[str] | None:
    """None if it is no collection of violations, such as a second objective or a flag."""
    if isinstance(value, list | tuple):
        return value
    if value is None or isinstance(value, str):
        return [value] if value else ()
    is_collection = isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0
    return list(value) if is_collection and not isinstance(value, Mapping | bytes) else None
