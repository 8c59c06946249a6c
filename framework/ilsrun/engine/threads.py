"""The threads in which parts work. A part that never stops is left behind in one."""

import threading
from collections.abc import Callable

_NAME = "ilsrun-worker"


def start_worker(task: Callable[[], None]) -> None:
    threading.Thread(target=task, name=_NAME, daemon=True).start()


def live_workers() -> list[threading.Thread]:
    return [thread for thread in threading.enumerate() if thread.name == _NAME]
