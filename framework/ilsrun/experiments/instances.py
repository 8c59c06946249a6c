"""The instances that a plan names."""

import fnmatch
import glob
import pickle
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from ilsrun import api
from ilsrun.errors import InputError, located
from ilsrun.files.schema import plain
from ilsrun.plugins.entry import Entry
from ilsrun.plugins.modules import named_by_content
from ilsrun.plugins.problem import ProblemAdapter
from ilsrun.plugins.registry import Registry
from ilsrun.support.fingerprint import fingerprint


@attrs.frozen
class PlannedInstance:
    name: str
    # The end of its path, by which a table of references finds it.
    source: str
    features: dict[str, float]
    digest: str
    pickled: bytes = attrs.field(repr=False)
    # The solution that its runs start from, pickled. The digest then covers it too.
    initial: bytes | None = attrs.field(default=None, repr=False)

    def starting_from(self, solution: Any) -> "PlannedInstance":
        with named_by_content():
            digest, pickled = fingerprint(solution), pickle.dumps(solution)
        return attrs.evolve(self, digest=f"{self.digest} {digest}", initial=pickled)


def planned_instance(instance: Any, name: str, source: str, registry: Registry) -> PlannedInstance:
    features = plain(ProblemAdapter.of(instance, registry).ask("features") or {})
    try:
        with named_by_content():
            digest, pickled = fingerprint(instance), pickle.dumps(instance)
    except (pickle.PicklingError, AttributeError, TypeError, ValueError, RecursionError) as error:
        cause = f"the instance must be picklable to reach a run's process ({error})"
        raise InputError(cause) from None
    return PlannedInstance(name, source, features, digest, pickled)


def read_instances(
    files: Sequence[Path], registry: Registry
) -> tuple[dict[Path, PlannedInstance], Entry]:
    """Each file's instance, and the one problem that they are of."""
    instances, problems = {}, {}
    for file, name in zip(files, _short_names(files), strict=True):
        instance = api.read(file, plugins=registry)
        problem = registry.problem_of(instance)
        problems[problem.name] = problem
        source = "/".join(file.parts[-3:]).lstrip("/")
        with located(file):
            instances[file] = planned_instance(instance, name, source, registry)
    if len(problems) > 1:
        raise InputError(
            f"these are of several problems: {', '.join(sorted(problems))}", place="instances"
        )
    return instances, problem


def find_instances(
    patterns: Sequence[str], folder: Path, place: str, registry: Registry
) -> list[Path]:
    def natural_order(name: str) -> list[Any]:
        return [
            int(piece) if index % 2 else piece
            for index, piece in enumerate(re.split(r"(\d+)", name))
        ]

    def matching(pattern: str) -> list[Path]:
        try:
            names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        except ValueError:
            names = []
        matches = [(folder / name).resolve() for name in sorted(names, key=natural_order)]
        return [match for match in matches if match.is_file()]

    files: dict[Path, None] = {}
    for pattern in patterns:
        stem, _, choice = pattern.rpartition("#")
        found = matching(pattern) or [
            each for file in matching(stem) for each in _with_choice(file, choice, registry)
        ]
        if not found:
            raise InputError(f"no file matches {pattern!r} from {folder.resolve()}", place=place)
        files |= dict.fromkeys(found)
    return list(files)


def _with_choice(file: Path, choice: str, registry: Registry) -> list[Path]:
    """`FILE#CHOICE`, where the choice up to its first comma may be a pattern for several."""
    pattern, comma, rest = choice.partition(",")
    if not choice or "/" in choice:
        return []
    names, path = [pattern], file.with_name(f"{file.name}#{choice}")
    if glob.escape(pattern) != pattern:
        names = fnmatch.filter(api.choices_in(path, registry), pattern)
    return [file.with_name(f"{file.name}#{name}{comma}{rest}") for name in names]


def _short_names(files: Sequence[Path]) -> list[str]:
    """The file names, with as many folders in front as it takes to tell them apart."""
    for depth in range(1, max(len(file.parts) for file in files) + 1):
        for keeps_suffix in (False, True):
            paths = files if keeps_suffix else list(map(_without_suffix, files))
            names = ["/".join(path.parts[-depth:]) for path in paths]
            if len(set(names)) == len(names):
                return names
    raise AssertionError("distinct files have distinct paths")


def _without_suffix(path: Path) -> Path:
    file, choice = api.split_choice(path)
    return file.with_name(f"{file.stem}#{choice}") if choice else file.with_suffix("")
