"""Finding plugins and calling their hooks, so that one broken plugin stops no other."""

import hashlib
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from ilsrun.errors import InputError, PluginError
from ilsrun.plugins import hooks
from ilsrun.plugins.entry import Package, describe_exception


def _import_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError("no such plugin file", path)
    # Named by content: loading a file twice gives the same classes, on any machine.
    name = f"ilsrun_file_{hashlib.sha256(path.read_bytes()).hexdigest()[:16]}"
    if name in sys.modules:
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise InputError("a plugin file must end in .py", path)
    # attrs and numba look a class's module up by name.
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise PluginError(f"plugin {path} failed to load: {describe_exception(error)}") from error
    return module


class Plugins:
    """The installed plugins, and those in the given files."""

    def __init__(self, files: Iterable[Path] = ()) -> None:
        self.failures: list[str] = []
        self._manager = pluggy.PluginManager(hooks.PROJECT)
        self._manager.add_hookspecs(hooks)
        self._packages: dict[str, Package] = {}
        for point in sorted(entry_points(group=hooks.PROJECT), key=lambda point: point.value):
            package = Package(point.dist.name, point.dist.version) if point.dist else Package("?")
            try:
                self._add(point.load(), point.value, package)
            except (Exception, SystemExit) as error:
                self.note_failure(point.value, package, error)
        for path in {path.resolve(): path for path in files}.values():
            try:
                self._add(_import_file(path), str(path), Package(str(path)))
            except pluggy.PluginValidationError as error:
                raise PluginError(f"plugin {path} failed to load: {error}") from error

    def _add(self, plugin: object, name: str, package: Package) -> None:
        if self._manager.is_registered(plugin):
            return
        try:
            self._manager.register(plugin, name)
            # A misspelt hook would otherwise be ignored in silence.
            self._manager.check_pending()
        except pluggy.PluginValidationError:
            self._manager.unregister(plugin, name)
            raise
        self._packages[name] = package

    def note_failure(self, name: str, package: Package, error: BaseException) -> None:
        self.failures.append(
            f"plugin {name} of package {package.name} failed to load: {describe_exception(error)}"
        )

    def collect(self, hook: str) -> Iterator[tuple[Package, tuple[Any, ...]]]:
        """The arguments of each call that the plugins make to `register` in this hook."""
        for implementation in getattr(self._manager.hook, hook).get_hookimpls():
            package = self._packages[implementation.plugin_name]
            calls: list[tuple[Any, ...]] = []
            try:
                implementation.function(lambda *arguments, calls=calls: calls.append(arguments))
            except (Exception, SystemExit) as error:
                self.note_failure(implementation.plugin_name, package, error)
            else:
                yield from ((package, arguments) for arguments in calls)
