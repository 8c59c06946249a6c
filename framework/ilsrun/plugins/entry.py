"""A registered part, and calling it so that a failure names it."""

import inspect
from typing import Any, NamedTuple

import attrs

from ilsrun.errors import InputError, PluginError
from ilsrun.roles import roles_of


class Package(NamedTuple):
    """Where a plugin comes from: a distribution, or a file with no version."""

    name: str
    version: str | None = None


@attrs.frozen
class Entry:
    """One registered part."""

    name: str
    problem: str | None
    roles: tuple[str, ...]
    cls: type
    package: Package

    @classmethod
    def of(cls, part: Any, package: Package) -> "Entry":
        if not (isinstance(part, type) and attrs.has(part)):
            raise TypeError(f"{part!r} is not an attrs class, nor a function under @ilsrun.part")
        name = getattr(part, "name", None)
        if not isinstance(name, str):
            raise TypeError(f"{part.__name__} needs `name: ClassVar[str]`")
        roles = roles_of(part)
        if not roles:
            raise TypeError(f"{part.__name__} has no method of any role, such as `improve`")
        problem = name if "problem" in roles else getattr(part, "problem", None)
        return cls(name, problem, roles, part, package)

    @property
    def doc(self) -> str:
        return inspect.cleandoc(self.cls.__doc__ or "")

    @property
    def label(self) -> str:
        return f"part {self.name!r} of package {self.package.name}"

    @property
    def maximise(self) -> bool:
        """Of a problem: whether a higher objective is better."""
        return getattr(self.cls, "maximise", False) is True

    def blame(self, error: BaseException) -> PluginError:
        """The error that ends a run when the part raises."""
        return PluginError(f"{self.label} raised {describe_exception(error)}")

    def call(self, method: Any, *arguments: Any) -> Any:
        """Call the part outside the search, where it may well find fault with the user's input."""
        try:
            return method(*arguments)
        except (InputError, PluginError):
            raise
        except (Exception, SystemExit) as error:
            raise self.blame(error) from error


def describe_exception(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
