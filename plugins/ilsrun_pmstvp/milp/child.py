"""The solver process: reads an instance and then tasks, and writes an answer for each.

Solving in a process of its own lets a run stop CBC at once, which Ctrl-C cannot.
"""

import os
import pickle
import queue
import sys
import threading
import traceback
from typing import Any


def _listen(inbox: "queue.SimpleQueue[Any]") -> None:
    """Pass messages on. The pipe closes when the parent dies, however it does, and so do we."""
    try:
        while True:
            inbox.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def main() -> None:
    # Solvers print to standard output whatever they are told, so answers get their own copy.
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    from ilsrun_pmstvp.milp.backend import new_model, solve_task

    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox,), daemon=True).start()
    instance = inbox.get()
    while True:
        request = inbox.get()
        reply: object = None
        try:
            # A solver's bare name asks only whether it can be loaded.
            if isinstance(request, str):
                new_model(request)  # type: ignore[arg-type]
            else:
                reply = solve_task(instance, request)
        except Exception as error:
            reply = "".join(traceback.format_exception_only(error)).strip()
        pickle.dump(reply, outbox)
        outbox.flush()


if __name__ == "__main__":
    main()
