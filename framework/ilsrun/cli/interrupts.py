"""Ctrl-C and SIGTERM. Either raises KeyboardInterrupt, except while a result is being saved.

Python runs a handler only between two steps of the main thread. So a second thread hears of each
signal too, and ends the process if the main thread stays in compiled code or goes on saving.
"""

import atexit
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import Any, Literal, NoReturn

from ilsrun.cli import exit_codes

SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]
# How long the main thread has to react to a signal: with nothing to save, and while saving.
STUCK_SECONDS = 0.4
SAVING_SECONDS = 3.0
POLL_SECONDS = 0.05

_mode: Literal["raise", "raise once", "hold"] = "raise"
_requested = False
_raised = 0


def install() -> None:
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)
    if hasattr(os, "register_at_fork"):
        # A signal to a plugin's own child process is not one to us.
        os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))
    sys.unraisablehook = _on_unraisable
    _set_handlers(_on_signal)
    # Python's last steps would bring back the default, which kills.
    atexit.register(_set_handlers, signal.SIG_IGN)
    threading.Thread(target=_watch, args=(receiver,), name="ilsrun-signals", daemon=True).start()


def requested() -> bool:
    return _requested


def raise_once() -> None:
    """A search begins. The first signal ends it; later ones must not cut the saving short."""
    global _mode
    release()
    _mode = "raise once"


def hold() -> None:
    """A result is being saved. A signal waits for `release`, though not for ever."""
    global _mode
    _mode = "hold"


def release() -> None:
    """Let signals through again, beginning with one that has waited or that a library swallowed."""
    global _mode
    if _requested:
        raise KeyboardInterrupt
    _mode = "raise"


def exit_at_once(code: int) -> NoReturn:
    """End the process without waiting for its threads, and leave no file half written."""
    # Importing it here could wait for ever on a thread that is stuck in an import.
    with suppress(KeyError, AttributeError):
        sys.modules["ilsrun.files.writing"].abandon_writes()
    os._exit(code)


def _set_handlers(handler: Any) -> None:
    for number in SIGNALS:
        signal.signal(number, handler)


def _on_signal(*_: object) -> None:
    global _requested, _raised
    _requested = True
    if _mode == "hold":
        return
    if _mode == "raise once":
        hold()
    _raised += 1
    raise KeyboardInterrupt


def _on_unraisable(event: "sys.UnraisableHookArgs") -> None:
    """Python drops what is raised inside a finaliser or a callback from C."""
    global _raised
    if event.exc_type is KeyboardInterrupt:
        _raised -= 1
    else:
        sys.__unraisablehook__(event)


def _watch(receiver: socket.socket) -> None:
    """End the process if the main thread has not raised KeyboardInterrupt for a signal in time."""
    received = 0
    while number := receiver.recv(1):
        # A plugin's command may have a handler of its own.
        if signal.getsignal(number[0]) is _on_signal:
            received += 1
            timeout = STUCK_SECONDS if _mode == "raise" else SAVING_SECONDS
            # In steps, so that time in which no thread of ours could run does not count.
            for _ in range(round(timeout / POLL_SECONDS)):
                time.sleep(POLL_SECONDS)
            if _raised < received:
                exit_at_once(exit_codes.INTERRUPTED)
