"""The package versions that a result records."""

import platform
from collections.abc import Iterable
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from ilsrun.plugins.discovery import Package

# The random generator, and the compiler that ilsrun installs for any plugin's kernels.
_ALWAYS = ("numpy", "numba", "llvmlite")


@cache
def _installed_version(distribution: str) -> str | None:
    try:
        return version(distribution)
    except (PackageNotFoundError, ValueError):
        return None


def versions_of(packages: Iterable[Package], parts: Iterable[Any]) -> dict[str, str]:
    """Those of Python, of these packages, and of what the parts name in `depends_on`."""
    names = list(_ALWAYS)
    for part in parts:
        needed = getattr(part, "depends_on", ())
        names += [needed] if isinstance(needed, str) else needed
    packages = [*packages, *(Package(name, _installed_version(name)) for name in names)]
    known = {package.name: package.version for package in packages if package.version}
    return {"python": platform.python_version(), **known}
