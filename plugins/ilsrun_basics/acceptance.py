"""Acceptance rules."""

from typing import ClassVar

import attrs

from ilsrun import Run


@attrs.frozen
class Better:
    """Accept a candidate only if it is cheaper than the current solution."""

    name: ClassVar[str] = "better"

    def accept(self, candidate_cost: float, current_cost: float, run: Run) -> bool:
        return candidate_cost < current_cost
