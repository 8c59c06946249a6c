"""An experiment's folder: a manifest of the plan's runs, a file for each run, and a table.

- `results.csv` has a row for each finished run of the latest plan. `stopped_by` says what ended it.
- `runs/KEY.json` is a run's result, or its error.
- `runs/KEY.*.old` is a run from before a plugin's module or data changed.
- `experiment.json` lists the latest plan's runs.

A run is known by its instance's content, its configuration's name and resolved settings, its seed
and any `--plugin` files. The modules and data that such a file reads from its own folder count too,
unless compiled code opens them. A setting that a later release adds counts only once it leaves its
default, and a group counts as its members.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from ilsrun.errors import InputError, located
from ilsrun.experiments.plan import PlannedRun
from ilsrun.files.documents import check_version, parse_json
from ilsrun.files.inputs import note_input
from ilsrun.files.schema import structure, unstructure
from ilsrun.files.writing import check_writable, make_folder, write_atomically, write_csv
from ilsrun.support.text import inert

FORMAT = "ilsrun-experiment"
RUN_FORMAT = "ilsrun-run"
VERSION = 1
# A manifest that only this version can hold: of a problem that maximises, or with no time limit.
NEWEST_MANIFEST = 2
MANIFEST = "experiment.json"
TABLE = "results.csv"
FIGURES = ("objective", "bound", "seconds", "time_to_best", "gap", "iterations")
# These come last, so that the columns of earlier releases keep their places.
LATER_FIGURES = ("stopped_by", "cpu_seconds")


@attrs.frozen
class InstanceEntry:
    source: str
    features: dict[str, float]


@attrs.frozen
class Manifest:
    format: str
    version: int
    instances: dict[str, InstanceEntry]
    # Each configuration's time limit, in the plan's order.
    configs: dict[str, float | None]
    # The key, instance, configuration and seed of each run.
    runs: tuple[tuple[str, str, str, int], ...]
    maximise: bool = False


@attrs.frozen
class Outcome:
    """How a run ended: with a result (as plain data), an error, or both."""

    result: dict[str, Any] | None = None
    error: str | None = None
    # The digests of what the run took from the folders of --plugin files; None if not known.
    neighbours: dict[str, str] | None = None

    @property
    def status(self) -> str:
        return "failed" if self.error or not self.result else str(self.result["status"])

    @property
    def was_cut_short(self) -> bool:
        """Whether the clock ended a run that had a number of iterations to do."""
        is_timed_out = self.figure("stopped_by") in ("time limit", "CPU limit")
        return is_timed_out and self.limit("iterations") is not None

    def limit(self, name: str) -> Any:
        """A key of its configuration's `[stop]`."""
        return (self.figure("config") or {}).get("stop", {}).get(name)

    def figure(self, name: str) -> Any:
        """A failed run has no figures, whatever it had found by then."""
        return self.result.get(name) if self.result and not self.error else None


def read_own_json(path: Path, format_name: str, newest: int) -> Any:
    """A file that the command will rewrite, and so must not note as an input."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", path) from None
    content = parse_json(data.decode(json.detect_encoding(data), "replace"))
    if not isinstance(content, dict) or content.get("format") != format_name:
        raise InputError(f'expected an object with "format": "{format_name}"')
    check_version(content.get("version"), newest)
    return content


class Store:
    def __init__(self, folder: Path, *, maximise: bool = False) -> None:
        self.folder = folder
        self._maximise = maximise
        self._rows: dict[str, list[Any]] = {}

    def check_folder(self) -> None:
        """Refuse a folder whose files are not ours to replace."""
        if (self.folder / MANIFEST).exists():
            self.manifest()
        elif (self.folder / TABLE).exists():
            raise InputError(
                f"holds a {TABLE} that is not an experiment's; choose another folder", self.folder
            )

    def begin(self, runs: Sequence[PlannedRun]) -> None:
        """Make these the folder's runs. Those of earlier plans stay on disk, unlisted."""
        make_folder(self.folder)
        make_folder(self.folder / "runs")
        check_writable(self.folder / TABLE)
        check_writable(self.folder / MANIFEST)
        limits = {run.config_name: run.config.stop.seconds for run in runs}
        manifest = Manifest(
            FORMAT,
            NEWEST_MANIFEST if self._maximise or None in limits.values() else VERSION,
            {
                run.instance.name: InstanceEntry(run.instance.source, run.instance.features)
                for run in runs
            },
            limits,
            tuple((run.key, run.instance.name, run.config_name, run.seed) for run in runs),
            self._maximise,
        )
        # Version 1 has no such key.
        data = {key: value for key, value in unstructure(manifest).items() if value is not False}
        write_atomically(self.folder / MANIFEST, json.dumps(data))

    def manifest(self) -> Manifest:
        path = self.folder / MANIFEST
        if not path.is_file():
            raise InputError(f"not an experiment's folder: it has no {MANIFEST}", self.folder)
        with located(path):
            manifest = structure(read_own_json(path, FORMAT, NEWEST_MANIFEST), Manifest)
            for key, instance, config, _ in manifest.runs:
                if not (
                    key.isalnum() and instance in manifest.instances and config in manifest.configs
                ):
                    raise InputError(f"the run {key!r} does not fit the rest", place="runs")
            return manifest

    def protect(self) -> None:
        """Make the folder's files inputs, which the command must not write over."""
        runs = self.folder.glob("runs/*.json")
        for path in (self.folder / MANIFEST, self.folder / TABLE, *runs):
            note_input(path)

    def _path(self, key: str) -> Path:
        return self.folder / "runs" / f"{key}.json"

    def save(self, run: PlannedRun, outcome: Outcome) -> None:
        record = {"format": RUN_FORMAT, "version": VERSION}
        record |= {"instance": run.instance.name, "config": run.config_name, "seed": run.seed}
        record |= {"error": outcome.error, "result": outcome.result}
        record |= {"neighbours": outcome.neighbours}
        write_atomically(self._path(run.key), json.dumps(record, separators=(",", ":")))
        self._rows.pop(run.key, None)

    def load(self, key: str) -> Outcome | None:
        """A run's outcome; None if it is missing, or damaged and so to be done again."""
        try:
            record = json.loads(self._path(key).read_bytes())
        except (FileNotFoundError, ValueError, RecursionError):
            return None
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror})", self._path(key)) from None
        if not isinstance(record, dict) or record.get("format") != RUN_FORMAT:
            return None
        with located(self._path(key)):
            check_version(record.get("version"), VERSION)
        result, neighbours = record.get("result"), record.get("neighbours")
        if not (isinstance(result, dict | None) and isinstance(neighbours, dict | None)):
            return None
        if result and "status" not in result:
            return None
        return Outcome(result, record.get("error"), neighbours)

    def outcomes(self) -> Iterator[Outcome]:
        """Those of all runs on disk, of whichever plan."""
        return filter(None, (self.load(path.stem) for path in self.folder.glob("runs/*.json")))

    def set_aside(self, key: str) -> None:
        """Keep a run that is out of date under a name that no plan asks for."""
        path = self._path(key)
        try:
            path.replace(path.with_suffix(f".{path.stat().st_mtime_ns}.old"))
        except OSError as error:
            raise InputError(f"cannot be renamed ({error.strerror})", path) from None

    def write_table(self, runs: Sequence[PlannedRun]) -> None:
        """Rewrite results.csv with a row for each run that is done."""
        header = ["instance", "config", "seed", "status", *FIGURES, "error", "file", "version"]
        table: list[list[Any]] = [[*header, *LATER_FIGURES]]
        for run in runs:
            if run.key not in self._rows and (outcome := self.load(run.key)):
                self._rows[run.key] = [
                    outcome.status,
                    *map(outcome.figure, FIGURES),
                    inert(outcome.error or ""),
                    f"runs/{run.key}.json",
                    VERSION,
                    *map(outcome.figure, LATER_FIGURES),
                ]
            if run.key in self._rows:
                row = [inert(run.instance.name), inert(run.config_name), run.seed]
                table.append(row + self._rows[run.key])
        write_csv(self.folder / TABLE, table)
