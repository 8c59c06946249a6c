"""The observers and the stop callback that a caller gives to `solve`."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from ilsrun.engine.parts import ActivePart
from ilsrun.engine.state import SharedState
from ilsrun.errors import InputError
from ilsrun.plugins.discovery import Package
from ilsrun.plugins.entry import Entry
from ilsrun.result import PartStatistics
from ilsrun.roles import ROLE_METHODS
from ilsrun.run import Run
from ilsrun.support.log import warn

EVENTS = ROLE_METHODS["observer"]
LOCK_SECONDS = 0.05


def as_observer(given: Any) -> ActivePart:
    """An object with any of the observer's methods, or a function to call on each new best."""
    if any(hasattr(given, event) for event in EVENTS):
        return _active(given, given)
    if callable(given):
        return _active(given, SimpleNamespace(on_best=given))
    warn(f"an observer ({type(given).__name__}) has none of {', '.join(EVENTS)}, and hears nothing")
    return _active(given, given)


def as_stop_observer(stop_when: Callable[[Run], object], state: SharedState) -> ActivePart:
    """An observer that ends the run once `stop_when(run)` is true."""
    if not callable(stop_when):
        raise InputError(f"expected a function, got {stop_when!r}", place="stop_when")

    def ask(run: Run) -> None:
        # One question at a time; but the watching thread must not wait on a worker that is stuck.
        if state.lock.acquire(timeout=LOCK_SECONDS):
            try:
                if state.stopped_by is None and stop_when(run):
                    state.halt("callback")
            finally:
                state.lock.release()

    return _active(stop_when, SimpleNamespace(on_best=ask, on_iteration=ask, on_tick=ask))


def _active(given: Any, observer: Any) -> ActivePart:
    name = getattr(given, "__name__", type(given).__name__)
    package = Package(getattr(given, "__module__", None) or type(given).__module__)
    entry = Entry(name, None, ("observer",), type(given), package)
    return ActivePart(entry, observer, PartStatistics(name, "observer"))
