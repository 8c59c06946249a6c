"""The parts and presets that the plugins offer."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from ilsrun.errors import IlsrunError, InputError, PluginError, unknown_name
from ilsrun.plugins.discovery import Plugins
from ilsrun.plugins.entry import Entry, Package
from ilsrun.support.log import warn

# A plugin file, or a part's class.
ExtraPlugin: TypeAlias = str | PathLike[str] | type


class Registry:
    """Every installed part and preset, plus those of `plugins`: files, or parts' classes."""

    def __init__(self, plugins: Iterable[ExtraPlugin] = ()) -> None:
        extras = [plugins] if isinstance(plugins, str | PathLike) else list(plugins)
        found = Plugins(Path(extra) for extra in extras if not isinstance(extra, type))
        offered = list(found.collect("register_parts"))
        offered += [
            (Package(extra.__module__), (extra,)) for extra in extras if isinstance(extra, type)
        ]
        entries = []
        for package, parts in offered:
            for part in parts:
                try:
                    entries.append(Entry.of(part, package))
                except TypeError as error:
                    found.note_failure(getattr(part, "__name__", "part"), package, error)
        # One class may arrive twice: installed, and given by its test.
        unique = {entry.cls: entry for entry in reversed(entries)}.values()
        self.entries = sorted(unique, key=lambda entry: (entry.package.name, entry.name))
        self._presets = sorted(
            (package.name, problem, path.stem, path)
            for package, (problem, folder) in found.collect("register_presets")
            for path in Path(folder).glob("*.toml")
        )
        self.failures = found.failures
        for failure in self.failures:
            warn(failure)

    @classmethod
    def of(cls, plugins: "PluginSource") -> "Registry":
        return plugins if isinstance(plugins, Registry) else cls(plugins)

    def serving(self, problem: str | None, role: str | None = None) -> list[Entry]:
        """The parts for a problem (for any, if None), perhaps only those of one role."""
        return [
            entry
            for entry in self.entries
            if (problem is None or entry.problem in (None, problem))
            and (role is None or role in entry.roles)
        ]

    def find(self, name: str, problem: str | None, role: str | None = None) -> Entry:
        """The one part of this name."""
        named = [entry for entry in self.serving(problem) if entry.name == name]
        if len(named) > 1:
            packages = " and ".join(entry.package.name for entry in named)
            raise PluginError(f"the packages {packages} each offer a part called {name!r}")
        if not named:
            known = [entry.name for entry in self.serving(problem, role)]
            raise self.missing(unknown_name(role or "part", name, known))
        if role and role not in named[0].roles:
            raise InputError(f"{name!r} is no {role}; its role is {' or '.join(named[0].roles)}")
        return named[0]

    def missing(self, message: str) -> IlsrunError:
        """The error for something not found, which a plugin that failed to load may hold."""
        if self.failures:
            return PluginError(
                f"{message}. It may be in a broken plugin: {'; '.join(self.failures)}"
            )
        return InputError(message)

    def problem_of(self, instance: object) -> Entry:
        """The problem that this is an instance of."""
        for entry in self.serving(None, "problem"):
            if isinstance(instance, entry.cls.instance_type):  # type: ignore[attr-defined]
                return self.find(entry.name, entry.name)
        raise self.missing(
            f"no problem plugin knows instances of type {type(instance).__name__}; "
            "to load files, call ilsrun.read"
        )

    def preset_names(self, problem: str | None = None) -> list[str]:
        return sorted({name for _, owner, name, _ in self._presets if problem in (None, owner)})

    def problems_with_preset(self, name: str) -> list[str]:
        return [problem for _, problem, preset, _ in self._presets if preset == name]

    def preset(self, name: str, problem: str) -> Path:
        """The file of a preset."""
        named = [preset for preset in self._presets if preset[1:3] == (problem, name)]
        if len(named) > 1:
            packages = " and ".join(preset[0] for preset in named)
            raise PluginError(f"the packages {packages} each offer a preset called {name!r}")
        if not named:
            raise self.missing(unknown_name("preset", name, self.preset_names(problem)))
        return named[0][3]


PluginSource: TypeAlias = Registry | Iterable[ExtraPlugin]
