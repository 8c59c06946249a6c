"""Carrying out runs in local processes."""

import queue
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Protocol

from ilsrun.experiments.store import Outcome
from ilsrun.experiments.worker import Order, Worker


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many runs go at a time."""

    def outcomes(self, orders: Sequence[Order]) -> Iterator[tuple[int, Outcome]]:
        """Each order's index and outcome, as they finish."""

    def close(self) -> None:
        """End whatever is still running."""


class Local:
    def __init__(self, processes: int) -> None:
        self.slots = processes
        self._workers = [Worker() for _ in range(processes)]
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._pool = ThreadPoolExecutor(processes)

    def outcomes(self, orders: Sequence[Order]) -> Iterator[tuple[int, Outcome]]:
        pending = {self._pool.submit(self._run, order): index for index, order in enumerate(orders)}
        for future in as_completed(pending):
            yield pending.pop(future), future.result()

    def _run(self, order: Order) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.run(order)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
