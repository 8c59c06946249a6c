"""Released names for what plugins now do. Each forwards to a loader or to the problem."""

from typing import Any

from ilsrun.api import PathName, read_both
from ilsrun.errors import InputError
from ilsrun.plugins.problem import ProblemAdapter
from ilsrun.plugins.registry import PluginSource, Registry


def replan(
    *files: PathName,
    initial: PathName,
    freeze_before: str | None = None,
    plugins: PluginSource = (),
) -> tuple[Any, Any]:
    """The instance and the start that `solve --initial` gets from the loaders."""
    return read_both("load_start", files, initial, plugins, {"freeze_before": freeze_before})


def read_solved(
    *files: PathName, solution: PathName, plugins: PluginSource = ()
) -> tuple[Any, Any]:
    """The instance and the solution that `check --solution` gets from the loaders."""
    return read_both("load_solved", files, solution, plugins, {})


def freeze(instance: Any, solution: Any, moment: str, *, plugins: PluginSource = ()) -> Any:
    """What the problem's optional method `freeze` gives."""
    frozen = ProblemAdapter.of(instance, Registry.of(plugins)).ask("freeze", solution, moment)
    if frozen is None:
        raise InputError("this problem has no notion of freezing part of a solution")
    return frozen
