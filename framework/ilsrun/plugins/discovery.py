"""Finding plugins and calling their hooks, so that one broken plugin stops no other."""

from collections.abc import Iterable, Iterator
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import pluggy

from ilsrun.errors import PluginError, describe_exception
from ilsrun.plugins import hooks
from ilsrun.plugins.modules import import_file


class Package(NamedTuple):
    """Where a plugin comes from: a distribution, or a file or module with no version."""

    name: str
    version: str | None = None


class Plugins:
    """The installed plugins, and the given files and modules."""

    def __init__(self, given: Iterable[Path | ModuleType] = ()) -> None:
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
        for source in given:
            module = import_file(source) if isinstance(source, Path) else source
            name = str(source) if isinstance(source, Path) else source.__name__
            try:
                self._add(module, name, Package(name))
            except pluggy.PluginValidationError as error:
                raise PluginError(f"plugin {name} failed to load: {error}") from error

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

    def modules_without(self, hook: str) -> Iterator[tuple[Package, ModuleType]]:
        """The plugins that are modules and do not implement this hook."""
        having = {each.plugin_name for each in getattr(self._manager.hook, hook).get_hookimpls()}
        for name, package in self._packages.items():
            if name not in having and isinstance(
                plugin := self._manager.get_plugin(name), ModuleType
            ):
                yield package, plugin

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
