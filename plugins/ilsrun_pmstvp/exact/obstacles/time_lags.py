"""Time lags that cannot all be kept, found as longest paths in the precedence graph."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from heapq import heappop, heappush

import numpy as np

from ilsrun_pmstvp.exact.obstacles.phrases import ReasonPhrases
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.primitives import TimeLags
from ilsrun_pmstvp.model.windows import shortest_lengths, windows_of


def infeasible_lags(
    instance: Instance, phrases: ReasonPhrases, give_up: Callable[[], bool]
) -> Iterator[str]:
    if (lags := instance.primitives.time_lags) is None:
        return
    chains = _Chains(instance, phrases, lags)
    for reasons in (chains.too_long(), chains.over_a_maximum_lag(give_up), _no_time(instance)):
        if (first := next(reasons, None)) is not None:
            yield first
            yield from reasons
            return


class _Chains:
    def __init__(self, instance: Instance, phrases: ReasonPhrases, lags: TimeLags) -> None:
        self._instance, self._phrases, self._lags = instance, phrases, lags
        self._lengths = shortest_lengths(instance).tolist()
        self._rank = np.argsort(lags.order).tolist()
        self._is_required = windows_of(instance).is_required[lags.later]
        self._successors = defaultdict(list)
        table = np.stack([lags.earlier, lags.later, lags.min_wait], axis=1)
        for earlier, later, wait in table[self._is_required].tolist():
            self._successors[earlier].append((later, wait))

    def _longest(self, starts: dict[int, int]) -> dict[int, int]:
        """Propagate these earliest starts. Returns the critical predecessor of each job."""
        predecessor, queue = {}, sorted((self._rank[job], job) for job in starts)
        while queue:
            job = heappop(queue)[1]
            for later, wait in self._successors[job]:
                if later not in starts:
                    heappush(queue, (self._rank[later], later))
                ready = starts[job] + self._lengths[job] + wait
                if ready > starts.get(later, -math.inf):
                    starts[later], predecessor[later] = ready, job
        return predecessor

    def too_long(self) -> Iterator[str]:
        instance, phrases = self._instance, self._phrases
        starts = dict(enumerate(instance.release.tolist()))
        predecessor = self._longest(starts)
        late = {job for job in predecessor if starts[job] + self._lengths[job] > instance.due[job]}
        # The successors of a job that is too late need no reason of their own.
        for job in sorted(job for job in late if predecessor[job] not in late):
            chain = _chain(job, predecessor)
            begin = starts[chain[0]]
            yield (
                f"{len(chain)} jobs must follow each other, which takes at least "
                f"{wording.duration(instance, starts[job] + self._lengths[job] - begin)}, but "
                f"{wording.job(instance, chain[0])} cannot start before "
                f"{phrases.release(chain[0])} and {wording.job(instance, job)} must end by "
                f"{phrases.due(job)}{phrases.rounding(chain)}: "
                f"{wording.jobs(instance, chain)}"
            )

    def over_a_maximum_lag(self, give_up: Callable[[], bool]) -> Iterator[str]:
        instance, lags = self._instance, self._lags
        has_other_path = np.bincount(lags.later)[lags.later] > 1
        is_tested = self._is_required & has_other_path & (lags.max_wait < instance.n_slots)
        for lag in np.flatnonzero(is_tested):
            if give_up():
                return
            earlier, later = int(lags.earlier[lag]), int(lags.later[lag])
            starts = {earlier: -self._lengths[earlier]}
            predecessor = self._longest(starts)
            if starts[later] > lags.max_wait[lag]:
                between = _chain(later, predecessor)[1:-1]
                cause = wording.jobs(instance, between) if between else "another link"
                yield (
                    f"{wording.job(instance, later)} must start within "
                    f"{wording.duration(instance, lags.max_wait[lag])} after "
                    f"{wording.job(instance, earlier)} ends, but has to wait at least "
                    f"{wording.duration(instance, starts[later])} for {cause}"
                    f"{self._phrases.rounding()}"
                )


def _chain(job: int, predecessor: dict[int, int]) -> list[int]:
    chain = [job]
    while chain[-1] in predecessor:
        chain.append(predecessor[chain[-1]])
    return chain[::-1]


def _no_time(instance: Instance) -> Iterator[str]:
    windows = windows_of(instance)
    if jobs := np.flatnonzero(windows.is_empty & windows.is_required).tolist():
        yield (
            "the longest waits of the links, together with the jobs' windows, leave no time for "
            + wording.jobs(instance, jobs)
        )
