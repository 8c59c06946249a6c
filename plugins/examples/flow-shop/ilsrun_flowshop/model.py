"""The problem. A solution is a list of jobs; a partial one lacks some."""

from collections import Counter
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from ilsrun import Run, Verdict
from ilsrun.kit import structure


@attrs.frozen(eq=False)
class Shop:
    times: NDArray[np.int64]  # [job, machine]


@attrs.frozen
class FlowShop:
    """Order jobs that each visit every machine in turn, so that the last ends soonest."""

    name: ClassVar[str] = "flowshop"
    instance_type: ClassVar[type] = Shop

    def check(self, shop: Shop, order: list[int]) -> Verdict:
        jobs, counts = range(len(shop.times)), Counter(order)
        violations = [f"there is no job {job}" for job in counts if job not in jobs]
        violations += [
            f"job {job} is listed {counts[job]} times" for job in jobs if counts[job] != 1
        ]
        ends = [0] * shop.times.shape[1]
        for times in shop.times[[job for job in order if job in jobs]].tolist():
            ready = 0
            for machine, time in enumerate(times):
                ready = ends[machine] = max(ready, ends[machine]) + time
        return Verdict(ends[-1], violations)

    def copy(self, order: list[int]) -> list[int]:
        return list(order)

    def encode(self, shop: Shop, order: list[int]) -> list[int]:
        return list(order)

    def decode(self, shop: Shop, data: Any) -> list[int]:
        return structure(data, list[int])

    def features(self, shop: Shop) -> dict[str, float]:
        return {"jobs": shop.times.shape[0], "machines": shop.times.shape[1]}

    def describe(self, shop: Shop) -> dict[str, str]:
        return {name: str(count) for name, count in self.features(shop).items()}

    def salvage(self, shop: Shop, order: list[int]) -> None:
        order[:] = [job for job in dict.fromkeys(order) if 0 <= job < len(shop.times)]


@attrs.frozen
class MachineBound:
    """No order ends before a machine has had its least wait, all its work and its least tail."""

    name: ClassVar[str] = "machine-bound"
    problem: ClassVar[str] = "flowshop"

    def bound(self, run: Run) -> float:
        times = run.instance.times
        heads = times.cumsum(axis=1) - times
        tails = times.sum(axis=1, keepdims=True) - heads - times
        return float((heads.min(axis=0) + times.sum(axis=0) + tails.min(axis=0)).max())
