"""A helper process that can be killed at any moment and never outlives its parent.

It is started with `subprocess`: `multiprocessing` would need a `__main__` guard in users' scripts,
and is refused inside daemonic workers.
"""

import ctypes
import os
import pickle
import queue
import re
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from ilsrun.support.cpu_time import Meter

POLL_SECONDS = 0.02
# Of a child's error stream: how much is kept, and how long its end is awaited.
KEPT_LINES, LONGEST_LINE, DRAIN_SECONDS = 100, 300, 0.5
_ERROR_LINE = re.compile("fatal|error|panic|abort|memory|alloc|assert", re.IGNORECASE)


class ChildError(Exception):
    """The child's handler raised. The process is still there."""


class ChildDied(Exception):
    """The process ended without an answer."""


def _start(handler: str, errors: int) -> "subprocess.Popen[bytes]":
    # With -P and this path, the child imports just what its parent would.
    import_path = os.pathsep.join(entry or str(Path.cwd()) for entry in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, handler],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env=os.environ | {"PYTHONPATH": import_path, "OPENBLAS_NUM_THREADS": "1"},
        # Ctrl-C is for the parent to handle.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


class _ErrorStream:
    """The end of what a child prints, where compiled code says why it gives up."""

    def __init__(self) -> None:
        reading_end, self.writing_end = os.pipe()
        self._lines: deque[bytes] = deque(maxlen=KEPT_LINES)
        self._reader = threading.Thread(target=self._read, args=(reading_end,), daemon=True)
        self._reader.start()

    def _read(self, descriptor: int) -> None:
        with os.fdopen(descriptor, "rb") as pipe:
            while line := pipe.readline(LONGEST_LINE):
                self._lines.append(line)

    def last_error(self) -> str | None:
        self._reader.join(DRAIN_SECONDS)
        lines = [line.decode(errors="replace") for line in self._lines.copy()]
        # The lines of a stack trace are indented.
        found = [line for line in lines if not line[0].isspace() and _ERROR_LINE.search(line)]
        return found[-1].strip("#* \r\n") if found else None


def _describe_exit(code: int, error_line: str | None) -> str:
    cause = f"the process ended with code {code}"
    if error_line:
        cause += f', saying "{error_line}"'
    if sys.platform != "win32":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            cause += f"; its address space is limited to {limit / 1e9:.1f} GB (ulimit -v)"
    return cause


class Child:
    """Answers each request with `handler(context, request)`, given as "module:function"."""

    def __init__(self, handler: str, context: Any = None) -> None:
        self._requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        started: Future[subprocess.Popen[bytes]] = Future()
        # A thread reads and writes, so that the caller never blocks on a pipe.
        arguments = (handler, pickle.dumps(context), started)
        threading.Thread(target=self._exchange, args=arguments, daemon=True).start()
        self._process = started.result()
        self.cpu = Meter(self._process.pid, is_thread=False)
        self.cpu.begin()

    def _exchange(self, handler: str, context: bytes, started: Future[Any]) -> None:
        try:
            errors = _ErrorStream()
            try:
                process = _start(handler, errors.writing_end)
            finally:
                os.close(errors.writing_end)
        except OSError as error:
            started.set_exception(error)
            return
        started.set_result(process)
        with suppress(OSError, EOFError, pickle.UnpicklingError), process:
            assert process.stdin and process.stdout
            process.stdin.write(context)
            while request := self._requests.get():
                process.stdin.write(request)
                process.stdin.flush()
                self._replies.put(pickle.load(process.stdout))
        self._replies.put(ChildDied(_describe_exit(process.wait(), errors.last_error())))

    def ask(self, request: Any, give_up: Callable[[], bool]) -> Any:
        """The answer. Raises ChildError, ChildDied, or TimeoutError once `give_up()` is true."""
        self._requests.put(pickle.dumps(request))
        while True:
            try:
                reply = self._replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                # Should the process crash, this is the last that is known of it.
                self.cpu.read()
                if give_up():
                    self.kill()
                    raise TimeoutError from None
                continue
            if isinstance(reply, ChildDied):
                self.cpu.end()
                # The next call must raise it too.
                self._replies.put(reply)
            if isinstance(reply, ChildError | ChildDied):
                raise reply
            return reply

    def kill(self) -> None:
        self.cpu.end()
        self._process.kill()
        self._requests.put(b"")
        self._process.wait()


def _listen(pipe: Any, inbox: "queue.SimpleQueue[Any]") -> None:
    """Pass messages on. The pipe closes when the parent dies, however it does, and so do we."""
    try:
        while True:
            inbox.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _die_with_parent() -> None:
    """Compiled code that holds the GIL would keep `_listen` from running. Linux can step in.

    It signals when the thread that started us ends, which `_exchange` does only when we have.
    """
    if sys.platform == "linux":
        set_parent_death_signal = 1
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL))


def serve(handler_name: str) -> None:
    _die_with_parent()
    # Libraries may print, so requests and replies move off the standard streams.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    module, function = handler_name.split(":")
    handler = getattr(import_module(module), function)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    context = inbox.get()
    while True:
        request = inbox.get()
        try:
            reply = handler(context, request)
        except Exception as error:
            reply = ChildError(f"{type(error).__name__}: {error}")
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    # The parent must find ChildError under this module's real name, not under __main__.
    import_module("ilsrun.support.child").serve(sys.argv[1])
