"""Reading, checking, writing and drawing, through whichever plugin knows the problem."""

import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from ilsrun.errors import InputError, located
from ilsrun.files.documents import read_json
from ilsrun.files.inputs import noting_opened_files, reading_solution
from ilsrun.files.reading import read_bytes
from ilsrun.files.writing import write_atomically
from ilsrun.plugins.entry import Entry
from ilsrun.plugins.problem import ProblemAdapter
from ilsrun.plugins.registry import PluginSource, Registry
from ilsrun.result import FIGURES, Result
from ilsrun.roles import Verdict

PathName: TypeAlias = str | PathLike[str]
RESULT_SUFFIX = ".json"


def read(*files: PathName, plugins: PluginSource = ()) -> Any:
    """The instance in one file, or in the several files that make it up.

    In `FILE#CHOICE` the choice tells the reader more, such as which of several instances is meant.
    """
    return _reader_of(files, Registry.of(plugins)).read()


def split_choice(path: Path) -> tuple[Path, str]:
    """The file and the choice of `FILE#CHOICE`. A file that has this very name comes first."""
    name, _, choice = path.name.rpartition("#")
    if name.strip(".") and choice and not os.path.lexists(path):
        return path.with_name(name), choice
    return path, ""


def choices_in(file: Path, registry: Registry) -> list[str]:
    """The choice that picks each instance of the file in `FILE#CHOICE`."""
    return list(_reader_of([file], registry).read("list_choices"))


def read_both(
    method: str,
    files: Sequence[PathName],
    solution: PathName,
    plugins: PluginSource,
    options: Mapping[str, Any],
) -> tuple[Any, Any]:
    """An instance and a stored solution, from the first loader whose `method` does not pass."""
    registry = Registry.of(plugins)
    inputs = attrs.evolve(_reader_of(files, registry), solution=Path(solution), options=options)
    loaders = [entry for entry in registry.serving(None, "loader") if hasattr(entry.cls, method)]
    for entry in sorted(loaders, key=lambda entry: getattr(entry.cls, "replaceable", False)):
        if entry.problem in (None, inputs.entry.problem) and (
            found := entry.call(getattr(entry.cls(), method), inputs)
        ):
            instance, stored = found
            return instance, stored
    instance = inputs.read()
    return instance, inputs.read_solution(instance)


@attrs.define
class _Inputs:
    """See `roles.Inputs`. Where only an instance is read, the last two fields mean nothing."""

    entry: Entry
    reader: Any
    paths: list[Path]
    plugins: Any
    solution: Path = Path()
    options: Mapping[str, Any] = attrs.Factory(dict)

    def read(self, method: str = "read_instance", /) -> Any:
        with _reading(self.paths):
            return self.entry.call(getattr(self.reader, method), self.paths)

    def read_solution(self, instance: Any, /) -> Any:
        return read_solution(instance, self.solution, plugins=self.plugins)

    def call(self, function: Callable[..., Any], /, *arguments: Any) -> Any:
        with located(self.solution), reading_solution():
            return self.entry.call(function, *arguments)


@contextmanager
def _reading(paths: Sequence[Path]) -> Iterator[None]:
    with located(", ".join(map(str, paths))), noting_opened_files():
        yield


def _reader_of(files: Sequence[PathName], registry: Registry) -> _Inputs:
    if not files:
        raise InputError("give the file or files of one instance")
    paths = [Path(file) for file in files]
    file, choice = split_choice(paths[0])
    if os.path.lexists(file):
        paths[0] = file
    else:
        choice = ""
    for path in paths:
        if not read_bytes(path, 1):
            raise InputError("the file is empty", path)
    readers = [
        entry
        for entry in registry.serving(None, "reader")
        if hasattr(entry.cls, "use_choice") or not choice
    ]

    def reader_for(entry: Entry) -> Any:
        reader = entry.cls()
        if choice:
            entry.call(reader.use_choice, choice)
        return reader

    def recognising(*, replaceable: bool) -> list[Entry]:
        asked = [e for e in readers if bool(getattr(e.cls, "replaceable", False)) == replaceable]
        return [entry for entry in asked if entry.call(reader_for(entry).recognises, paths)]

    with _reading(paths):
        found = recognising(replaceable=False) or recognising(replaceable=True)
        if len(found) > 1:
            labels = " and ".join(entry.label for entry in found)
            raise InputError(f"several readers claim this input: {labels}")
        if not found:
            names = ", ".join(entry.name for entry in readers)
            subject = "not the files of one instance" if len(paths) > 1 else "not an instance"
            raise registry.missing(f"{subject} in any known format ({names})")
        reader = reader_for(found[0])
        if hasattr(reader, "use_plugins"):
            found[0].call(reader.use_plugins, registry)
        return _Inputs(found[0], reader, paths, registry)


def check(instance: Any, solution: Any, *, plugins: PluginSource = ()) -> Verdict:
    """The objective of a solution, and every violation in words."""
    return ProblemAdapter.of(instance, Registry.of(plugins)).verdict(solution)


def describe(instance: Any, solution: Any = None, *, plugins: PluginSource = ()) -> dict[str, str]:
    """Labelled facts for people: of the instance, or of the solution if one is given."""
    problem = ProblemAdapter.of(instance, Registry.of(plugins))
    facts = problem.ask("describe") if solution is None else problem.ask("summarise", solution)
    return facts or {}


def figures_of(registry: Registry, instance: Any, solution: Any) -> dict[str, Any]:
    """The problem's further keys for printed JSON, and the key that lists them."""
    figures = ProblemAdapter.of(instance, registry).ask("figures", solution)
    return figures | {FIGURES: list(figures)} if figures else {}


def part_for_suffix(
    registry: Registry, instance: Any, role: str, path: Path, *, to_read: bool = False
) -> Entry:
    """The format or reporter that serves a file, by its extension."""
    entries = registry.serving(registry.problem_of(instance).name, role)
    by_suffix = {suffix: entry for entry in entries for suffix in entry.cls.suffixes}  # type: ignore[attr-defined]
    if to_read:
        # A format may read more kinds of file than it writes.
        for entry in entries:
            by_suffix = dict.fromkeys(getattr(entry.cls, "read_suffixes", ()), entry) | by_suffix
    if path.suffix.lower() in by_suffix:
        return by_suffix[path.suffix.lower()]
    known = sorted([*by_suffix, *([RESULT_SUFFIX] if role == "format" else [])])
    with located(path):
        if not known:
            raise registry.missing(f"no {role} is installed for this problem")
        raise registry.missing(f"the extension must be one of {', '.join(known)}")


def read_solution(instance: Any, file: PathName, *, plugins: PluginSource = ()) -> Any:
    """The solution in a file, feasible or not. The extension decides the format."""
    registry, path = Registry.of(plugins), Path(file)
    with located(path), reading_solution():
        if path.suffix.lower() != RESULT_SUFFIX:
            entry = part_for_suffix(registry, instance, "format", path, to_read=True)
            return entry.call(entry.cls().read_solution, instance, path)
        data = read_json(path)
        if isinstance(data, dict) and "format" in data:
            result = Result.from_dict(data)
            if result.problem != registry.problem_of(instance).name:
                raise InputError(f"this is a result for another problem, {result.problem}")
            data = _stored_solution(result)
        return ProblemAdapter.of(instance, registry).decode(data)


def writer_for(registry: Registry, instance: Any, path: Path) -> Callable[[Result], None]:
    """A function that writes a result to `path`. Fails now on an unknown extension."""
    if path.suffix.lower() == RESULT_SUFFIX:
        return lambda result: write_atomically(path, json.dumps(result.to_dict(), indent=1) + "\n")
    entry = part_for_suffix(registry, instance, "format", path)
    form = entry.cls()
    dump = entry.call(form.dumper_for, path) if hasattr(form, "dumper_for") else form.dump_solution

    def write_solution(result: Result) -> None:
        solution = _solution_of(result, instance, registry)
        write_atomically(path, entry.call(dump, instance, solution))

    return write_solution


def write(instance: Any, result: Result, file: PathName, *, plugins: PluginSource = ()) -> None:
    """Write a whole result (.json), or its solution in the format that the extension names."""
    writer_for(Registry.of(plugins), instance, Path(file))(result)


def reporter_for(registry: Registry, instance: Any, path: Path) -> Callable[[Any], None]:
    """A function that draws a solution or result to `path`. Fails now on a missing extra."""
    entry = part_for_suffix(registry, instance, "reporter", path)
    reporter = entry.cls()
    if hasattr(reporter, "prepare"):
        entry.call(reporter.prepare)

    def draw(subject: Any) -> None:
        result = subject if isinstance(subject, Result) else None
        solution = _solution_of(result, instance, registry) if result else subject
        suffix = path.suffix.lower()
        write_atomically(path, entry.call(reporter.render, instance, solution, suffix, result))

    return draw


def report(instance: Any, subject: Any, file: PathName, *, plugins: PluginSource = ()) -> None:
    """Draw a solution, or a Result with its convergence. The extension decides the format."""
    reporter_for(Registry.of(plugins), instance, Path(file))(subject)


def _solution_of(result: Result, instance: Any, registry: Registry) -> Any:
    if result.solution is not None:
        return result.solution
    if result.explanation and result.explanation.best_effort is not None:
        return result.explanation.best_effort
    return ProblemAdapter.of(instance, registry).decode(_stored_solution(result))


def _stored_solution(result: Result) -> Any:
    """The solution's data, or else that of the best effort, which breaks rules."""
    if result.solution_data is not None:
        return result.solution_data
    if result.explanation and result.explanation.best_effort_data is not None:
        return result.explanation.best_effort_data
    raise InputError(f"this result ({result.status}) holds no solution")
