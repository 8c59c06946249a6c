"""An experiment's folder: a manifest of the plan's runs, a file for each run, and a table."""

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from ilsrun.errors import InputError, located
from ilsrun.experiments.plan import PlannedRun
from ilsrun.files.documents import check_version, parse_json
from ilsrun.files.inputs import note_input
from ilsrun.files.schema import structure, unstructure
from ilsrun.files.writing import check_writable, write_atomically
from ilsrun.support.text import inert

FORMAT = "ilsrun-experiment"
RUN_FORMAT = "ilsrun-run"
VERSION = 1
MANIFEST = "experiment.json"
TABLE = "results.csv"
FIGURES = ("objective", "bound", "seconds", "time_to_best", "gap", "iterations")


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
    configs: dict[str, float]
    # The key, instance, configuration and seed of each run.
    runs: tuple[tuple[str, str, str, int], ...]


@attrs.frozen
class Outcome:
    """How a run ended: with a result (as plain data), an error, or both."""

    result: dict[str, Any] | None = None
    error: str | None = None

    @property
    def status(self) -> str:
        return "failed" if self.error or not self.result else str(self.result["status"])

    def figure(self, name: str) -> Any:
        """A failed run has no figures, whatever it had found by then."""
        return self.result.get(name) if self.result and not self.error else None


def _own_text(path: Path) -> str:
    try:
        return path.read_bytes().decode(json.detect_encoding(path.read_bytes()), "replace")
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", path) from None


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._rows: dict[str, list[Any]] = {}

    def begin(self, runs: Sequence[PlannedRun]) -> None:
        """Make these the folder's runs. Those of earlier plans stay on disk, unlisted."""
        if (self.folder / MANIFEST).exists():
            self.manifest()
        elif (self.folder / TABLE).exists():
            raise InputError(
                f"holds a {TABLE} that is not an experiment's; choose another folder", self.folder
            )
        try:
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be made a folder ({error.strerror})", self.folder) from None
        check_writable(self.folder / TABLE)
        check_writable(self.folder / MANIFEST)
        manifest = Manifest(
            FORMAT,
            VERSION,
            {
                run.instance.name: InstanceEntry(run.instance.source, run.instance.features)
                for run in runs
            },
            {run.config_name: run.seconds for run in runs},
            tuple((run.key, run.instance.name, run.config_name, run.seed) for run in runs),
        )
        write_atomically(self.folder / MANIFEST, json.dumps(unstructure(manifest)))

    def manifest(self) -> Manifest:
        path = self.folder / MANIFEST
        if not path.is_file():
            raise InputError(f"not an experiment's folder: it has no {MANIFEST}", self.folder)
        with located(path):
            # Not noted as an input, since bench rewrites it.
            data = parse_json(_own_text(path))
            if not isinstance(data, dict) or data.get("format") != FORMAT:
                raise InputError(f'expected an object with "format": "{FORMAT}"')
            check_version(data.get("version"), VERSION)
            manifest = structure(data, Manifest)
            for key, instance, config, _ in manifest.runs:
                if not (
                    key.isalnum() and instance in manifest.instances and config in manifest.configs
                ):
                    raise InputError(f"the run {key!r} does not fit the rest", place="runs")
            return manifest

    def protect(self, manifest: Manifest) -> None:
        """Make the folder's files inputs, which the command must not write over."""
        runs = (self._path(key) for key, *_ in manifest.runs)
        for path in (self.folder / MANIFEST, self.folder / TABLE, *runs):
            note_input(path)

    def _path(self, key: str) -> Path:
        return self.folder / "runs" / f"{key}.json"

    def save(self, run: PlannedRun, outcome: Outcome) -> None:
        record = {"format": RUN_FORMAT, "version": VERSION}
        record |= {"instance": run.instance.name, "config": run.config_name, "seed": run.seed}
        record |= {"error": outcome.error, "result": outcome.result}
        write_atomically(self._path(run.key), json.dumps(record, separators=(",", ":")))
        self._rows.pop(run.key, None)

    def load(self, key: str) -> Outcome | None:
        """A run's outcome; None if it is missing, or damaged and so to be done again."""
        try:
            record = json.loads(self._path(key).read_bytes())
        except (FileNotFoundError, ValueError, RecursionError):
            return None
        if not isinstance(record, dict) or record.get("format") != RUN_FORMAT:
            return None
        with located(self._path(key)):
            check_version(record.get("version"), VERSION)
        return Outcome(record.get("result"), record.get("error"))

    def write_table(self, runs: Sequence[PlannedRun]) -> None:
        """Rewrite results.csv with a row for each run that is done."""
        text = io.StringIO()
        table = csv.writer(text)
        table.writerow(
            ["instance", "config", "seed", "status", *FIGURES, "error", "file", "version"]
        )
        for run in runs:
            if run.key not in self._rows and (outcome := self.load(run.key)):
                figures = map(outcome.figure, FIGURES)
                self._rows[run.key] = [outcome.status, *figures, inert(outcome.error or "")]
            if run.key in self._rows:
                names = [inert(run.instance.name), inert(run.config_name), run.seed]
                table.writerow([*names, *self._rows[run.key], f"runs/{run.key}.json", VERSION])
        write_atomically(self.folder / TABLE, text.getvalue().encode(errors="replace"))
