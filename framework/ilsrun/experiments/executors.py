"""Where runs are carried out: in local processes, or on a Dask cluster."""

import queue
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import islice
from typing import Any

from ilsrun.errors import InputError
from ilsrun.experiments.store import Outcome
from ilsrun.experiments.worker import Order, Worker, run_on_this_thread
from ilsrun.support.lazy import require

CONNECT_SECONDS = 10


class Local:
    def __init__(self, processes: int) -> None:
        self.slots = processes

    def outcomes(self, orders: Sequence[Order]) -> Generator[tuple[int, Outcome], None, None]:
        """Each order's index and outcome, as they finish."""
        workers = [Worker() for _ in range(self.slots)]
        idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in workers:
            idle.put(worker)

        def run(order: Order) -> Outcome:
            worker = idle.get()
            try:
                return worker.run(order)
            finally:
                idle.put(worker)

        pool = ThreadPoolExecutor(self.slots)
        try:
            pending = {pool.submit(run, order): index for index, order in enumerate(orders)}
            for future in as_completed(pending):
                yield pending.pop(future), future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.close()


class Cluster:
    """Orders and outcomes travel through the scheduler, so no file system need be shared."""

    def __init__(self, address: str) -> None:
        self._distributed = require("distributed", extra="cluster", purpose="--scheduler")
        try:
            self._client = self._distributed.Client(address, timeout=CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address} ({error})") from None

    @property
    def slots(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def outcomes(self, orders: Sequence[Order]) -> Generator[tuple[int, Outcome], None, None]:
        waiting, indices = enumerate(orders), dict[Any, int]()
        finished = self._distributed.as_completed()

        def top_up() -> None:
            # Enough to keep workers busy, even newcomers, without shipping every instance at once.
            for index, order in islice(waiting, max(0, 2 * self.slots + 16 - len(indices))):
                future = self._client.submit(run_on_this_thread, order, pure=False)
                indices[future] = index
                finished.add(future)

        with self._client:
            top_up()
            for future in finished:
                try:
                    outcome = future.result()
                except self._distributed.KilledWorker as error:
                    outcome = Outcome(error=f"crashed: {error}")
                except Exception as error:
                    # This is no fault of the run, so it stays to be done.
                    raise InputError(
                        f"the cluster failed ({error!r}); run again to go on"
                    ) from None
                yield indices.pop(future), outcome
                top_up()
