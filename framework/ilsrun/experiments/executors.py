"""Carrying out runs in local processes."""

import queue
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from ilsrun.experiments.store import Outcome
from ilsrun.experiments.worker import Request, Worker


class Local:
    """`cluster.Cluster` has the same members. `slots` is how many runs go at a time."""

    def __init__(self, processes: int) -> None:
        self.slots = processes
        self._workers = [Worker() for _ in range(processes)]
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._pool = ThreadPoolExecutor(processes)

    def outcomes(self, requests: Sequence[Request]) -> Iterator[tuple[int, Outcome]]:
        """Each request's index and outcome, as they finish."""
        pending = {self._pool.submit(self._run, each): at for at, each in enumerate(requests)}
        for future in as_completed(pending):
            yield pending.pop(future), future.result()

    def _run(self, request: Request) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.run(request)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
