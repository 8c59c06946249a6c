"""Keeping Python's garbage collector from searching what imports and compiling have made."""

import gc
from typing import Any

# Those objects stay, and at Python's threshold of 700 they would be searched many times in vain.
USUAL_THRESHOLD = 10_000
# More than the start of a solve makes when its kernels are cached.
STARTING_THRESHOLD = 1_000_000


class QuickStart:
    """An observer. Garbage is hardly looked for from its creation until the search starts."""

    def __init__(self) -> None:
        self._thresholds = gc.get_threshold()
        # A program that runs commands in its own process keeps its own threshold.
        self._is_active = self._thresholds[0] == USUAL_THRESHOLD
        if self._is_active:
            gc.set_threshold(STARTING_THRESHOLD)

    def on_start(self, run: Any) -> None:
        if self._is_active:
            gc.freeze()
            gc.set_threshold(*self._thresholds)
