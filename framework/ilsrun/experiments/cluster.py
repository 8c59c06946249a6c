"""Carrying out runs on a Dask cluster. They travel through the scheduler, not through files.

With no worker connected, the command says so and waits. A lost worker's runs go to another, and
never count as failed. A run that Dask gives up three times stays to be done, and the command exits
with 1 once the rest is finished. A run whose process is killed from outside gets a second attempt.

A `--plugin` file travels with the modules that it imports from its folder, and with the files there
that it reads on import or in `prepare`. One that it first reads during a run needs a shared file
system.
"""

import queue
import threading
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ilsrun.errors import IlsrunError, InputError
from ilsrun.experiments.store import Outcome
from ilsrun.experiments.worker import Request, Worker
from ilsrun.support.lazy import require
from ilsrun.support.log import log, warn

CONNECT_SECONDS = 10
POLL_SECONDS = 1.0
# How often Dask may give a run up before we do.
MOST_LOSSES = 3

_of_thread = threading.local()


def run_on_this_thread(request: Request) -> Outcome:
    """What a Dask worker calls: each of its threads has a process."""
    if not hasattr(_of_thread, "worker"):
        _of_thread.worker = Worker()
    return _of_thread.worker.run(request)  # type: ignore[no-any-return]


class Cluster:
    def __init__(self, address: str) -> None:
        self._distributed = require("distributed", extra="cluster", purpose="--scheduler")
        self._address = address
        self._has_workers = True
        try:
            self._client = self._distributed.Client(address, timeout=CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address} ({error})") from None

    @property
    def slots(self) -> int:
        return max(1, self._threads())

    def outcomes(self, requests: Sequence[Request]) -> Iterator[tuple[int, Outcome]]:
        waiting, losses = deque(range(len(requests))), Counter[int]()
        under_way: dict[Any, int] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while waiting or under_way:
            # Enough to keep workers busy, even newcomers, without shipping every instance at once.
            room = 2 * self._look_for_workers() + 16
            with self._blaming_the_cluster():
                while waiting and len(under_way) < room:
                    index = waiting.popleft()
                    future = self._client.submit(run_on_this_thread, requests[index], pure=False)
                    under_way[future] = index
                    future.add_done_callback(finished.put)
                try:
                    future = finished.get(timeout=POLL_SECONDS)
                    outcome = future.result(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                except TimeoutError:
                    # The outcome is slow to come, or was lost with its worker and is made again.
                    future.add_done_callback(finished.put)
                    continue
                except self._distributed.KilledWorker:
                    # Dask suspects any task that lost workers held. Ours cannot take a worker
                    # down, since a run has its own process.
                    index = under_way.pop(future)
                    losses[index] += 1
                    if losses[index] < MOST_LOSSES:
                        warn("the cluster lost the workers that held a run; sending it again")
                        waiting.append(index)
                    continue
            yield under_way.pop(future), outcome
        if lost := sum(count >= MOST_LOSSES for count in losses.values()):
            raise IlsrunError(
                f"the cluster kept losing its workers, so {lost} run(s) are still to be done; "
                "see the workers' logs, and run again to go on"
            )

    def _threads(self) -> int:
        with self._blaming_the_cluster():
            return int(sum(self._client.nthreads().values()))

    def _look_for_workers(self) -> int:
        """The number of their threads. Says so when all are gone, and when some have come."""
        threads = self._threads()
        if self._has_workers and not threads:
            warn(
                f"no worker is connected to the scheduler at {self._address}; waiting for one "
                f"(dask worker {self._address})"
            )
        elif threads and not self._has_workers:
            log(f"workers have joined, with {threads} thread(s)")
        self._has_workers = bool(threads)
        return threads

    @contextmanager
    def _blaming_the_cluster(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # This is no fault of a run, so each stays to be done.
            raise InputError(f"the cluster failed ({error!r}); run again to go on") from None

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=POLL_SECONDS)
