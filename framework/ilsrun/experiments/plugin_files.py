"""--plugin files and their neighbours: the modules and data that they take from their folders."""

import hashlib
import os
import sys
import uuid
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from modulefinder import ModuleFinder
from pathlib import Path
from typing import NamedTuple

from ilsrun.files.inputs import noting_opened_files
from ilsrun.files.opened import watching_opens
from ilsrun.files.reading import read_bytes
from ilsrun.plugins.registry import Registry

_CACHE_SUFFIXES = (".pyc", ".nbi", ".nbc")


class ShippedPlugin(NamedTuple):
    path: str
    # By their paths from the plugin's folder; the plugin itself is one of them.
    contents: dict[str, bytes]


class Shipment(NamedTuple):
    plugins: tuple[ShippedPlugin, ...]
    # Differs for each command, so that a cluster's process serves none from old imports.
    token: str


class PluginFiles:
    """Loads the files and learns their neighbours, each named as in `0/helper.py`."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = [path.resolve() for path in paths]
        self._read: set[Path] = set()
        self._written: set[Path] = set()
        self._digests: dict[str, str] = {}
        # Taken now, since a plugin may add folders of its own.
        self._installed = [
            Path(root).resolve() for root in (sys.prefix, sys.base_prefix, *sys.path)
        ]
        with noting_opened_files(), self.watching():
            self.registry = Registry(paths)
        self._sources = [read_bytes(path) for path in paths]
        self.digests = [hashlib.sha256(source).hexdigest() for source in self._sources]
        self._read.update(module for path in self._paths for module in _imported_beside(path))

    def watching(self) -> AbstractContextManager[None]:
        """What is opened meanwhile, in or below a plugin's folder, is a neighbour."""
        return watching_opens(self._note) if self._paths else nullcontext()

    def _note(self, path: Path, writes: bool) -> None:
        (self._written if writes else self._read).add(path)

    def neighbours(self) -> dict[str, str]:
        """The digest of each neighbour so far. A file that the plugin writes is none."""
        read = {Path(os.path.normpath(path)) for path in self._read - self._written}
        read -= set(self._paths)
        names = [
            f"{index}/{path.relative_to(plugin.parent).as_posix()}"
            for index, plugin in enumerate(self._paths)
            for path in sorted(_own_files(plugin.parent, read, self._installed))
        ]
        return {name: self._digest(name) for name in names}

    def are_unchanged(self, neighbours: Mapping[str, str]) -> bool:
        return all(self._digest(name) == digest for name, digest in neighbours.items())

    def _digest(self, name: str) -> str:
        """Of the file as it was when first asked about; empty if there is none."""
        if name not in self._digests:
            self._digests[name] = ""
            index, _, relative = name.partition("/")
            with suppress(OSError, ValueError, IndexError):
                if (path := self._paths[int(index)].parent / relative).is_file():
                    with path.open("rb") as file:
                        self._digests[name] = hashlib.file_digest(file, "sha256").hexdigest()
        return self._digests[name]

    def shipment(self) -> Shipment:
        plugins = [
            ShippedPlugin(str(path), {path.name: source})
            for path, source in zip(self._paths, self._sources, strict=True)
        ]
        for name, digest in self.neighbours().items():
            index, _, relative = name.partition("/")
            if digest:
                content = read_bytes(self._paths[int(index)].parent / relative)
                plugins[int(index)].contents[relative] = content
        return Shipment(tuple(plugins), uuid.uuid4().hex if plugins else "")


def unpack(shipment: Shipment, folder: Path) -> list[Path]:
    """Write copies of the files into the folder. Returns the paths of the plugins."""
    # Plugins that share a folder share its copy, and so the modules in it.
    origins = [Path(plugin.path).parent for plugin in shipment.plugins]
    paths = []
    for plugin, origin in zip(shipment.plugins, origins, strict=True):
        home = folder / str(origins.index(origin))
        for relative, content in plugin.contents.items():
            (home / relative).parent.mkdir(parents=True, exist_ok=True)
            (home / relative).write_bytes(content)
        paths.append(home / Path(plugin.path).name)
    return paths


def is_in_place(shipment: Shipment) -> bool:
    """Whether this machine has the originals, unchanged."""
    with suppress(OSError):
        return all(
            (Path(plugin.path).parent / name).read_bytes() == content
            for plugin in shipment.plugins
            for name, content in plugin.contents.items()
        )
    return False


def _imported_beside(plugin: Path) -> list[Path]:
    """The modules in its folder that the plugin may import, even from inside a function."""
    finder = ModuleFinder([str(plugin.parent)])
    # It stumbles over a package without `__init__.py`; what loading has opened is known anyway.
    with suppress(AttributeError, ImportError, OSError, SyntaxError):
        finder.run_script(str(plugin))
    files = (getattr(module, "__file__", None) for module in finder.modules.values())
    return [Path(file) for file in files if file]


def _own_files(folder: Path, files: set[Path], installed: Sequence[Path]) -> list[Path]:
    """Those below the folder, but for installed packages and caches that happen to lie there."""
    packages = [root for root in installed if folder in root.parents]
    return [
        file
        for file in files
        if folder in file.parents
        and file.suffix not in _CACHE_SUFFIXES
        and not any(root in file.parents for root in packages)
        and not any(
            step.startswith((".", "__pycache__")) or step.endswith("-info")
            for step in file.relative_to(folder).parts
        )
    ]
