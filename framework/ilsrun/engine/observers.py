"""The observers and the stop callback that a caller gives to `solve`."""

import threading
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

EVENTS = ROLE_METHODS["observer"]


def as_observer(given: Any) -> ActivePart:
    """An object with any of the observer's methods, or a function to call on each new best."""
    if isinstance(given, type):
        raise InputError(f"give an object, not its class: {given.__name__}()", place="observers")
    if any(hasattr(given, event) for event in EVENTS):
        return _active(given, given)
    if not callable(given):
        raise InputError(
            f"expected a function or an object with one of {', '.join(EVENTS)}, "
            f"got {type(given).__name__}",
            place="observers",
        )
    return _active(given, SimpleNamespace(on_best=given))


def as_stop_observer(stop_when: Callable[[Run], object], state: SharedState) -> ActivePart:
    """An observer that ends the run once `stop_when(run)` is true."""
    if not callable(stop_when):
        raise InputError(f"expected a function, got {stop_when!r}", place="stop_when")
    one_at_a_time = threading.RLock()

    def ask(run: Run) -> None:
        with one_at_a_time:
            if state.stopped_by is None and stop_when(run):
                state.halt("callback")

    return _active(stop_when, SimpleNamespace(on_best=ask, on_iteration=ask, on_tick=ask))


def _active(given: Any, observer: Any) -> ActivePart:
    name = getattr(given, "__name__", type(given).__name__)
    package = Package(getattr(given, "__module__", None) or type(given).__module__)
    entry = Entry(name, None, ("observer",), type(given), package)
    return ActivePart(entry, observer, PartStatistics(name, "observer"))
