"""The package versions that a result records."""

import platform
from functools import cache
from importlib.metadata import PackageNotFoundError, version

from ilsrun.config import Config
from ilsrun.plugins.discovery import Package
from ilsrun.plugins.registry import Registry


@cache
def _installed_version(distribution: str) -> str | None:
    try:
        return version(distribution)
    except PackageNotFoundError:
        return None


def versions_for(config: Config, registry: Registry) -> dict[str, str]:
    """The versions of all that can sway a run of this configuration."""
    names = [config.problem, *(name for _, _, name in config.search.cast())]
    packages = [registry.find(name, config.problem).package for name in names]
    packages += [Package(name, _installed_version(name)) for name in ("numpy", "numba", "mip")]
    known = {package.name: package.version for package in packages if package.version}
    return {"python": platform.python_version(), **known}
