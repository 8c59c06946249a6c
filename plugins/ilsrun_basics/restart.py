"""When to start afresh."""

from typing import ClassVar

import attrs
from attrs.validators import ge

from ilsrun import Run


@attrs.define
class OnStall:
    """Construct a new solution after `iterations` iterations without a new best.

    Each further wait is `growth` times as long, so the rule finds the scale that suits the run.
    """

    name: ClassVar[str] = "restart-on-stall"

    iterations: int = attrs.field(default=100, validator=ge(1))
    growth: float = attrs.field(default=1.5, validator=ge(1))
    _patience: float = attrs.field(default=0.0, init=False)
    _restarted_at: int = attrs.field(default=0, init=False)

    def should_restart(self, run: Run) -> bool:
        patience = self._patience or self.iterations
        if min(run.stall, run.iterations - self._restarted_at) < patience:
            return False
        self._patience, self._restarted_at = patience * self.growth, run.iterations
        return True
