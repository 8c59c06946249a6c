"""A plan file, validated and spelled out as runs."""

import glob
import hashlib
import json
import pickle
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
from attrs.validators import deep_iterable, ge, gt, min_len, optional

from ilsrun import api
from ilsrun.config import DEFAULT_PRESET, Config, is_file_name, load_config
from ilsrun.engine.setup import Setup
from ilsrun.errors import InputError, located, unknown_name
from ilsrun.files.documents import check_version, read_toml
from ilsrun.files.schema import structure
from ilsrun.plugins.registry import Registry
from ilsrun.support.fingerprint import fingerprint

VERSION = 1
MAX_RUNS = 1_000_000


@attrs.frozen
class _Ablation:
    config: str
    # A list among the parts is left out as one.
    parts: tuple[tuple[str, ...], ...] = attrs.field(validator=min_len(1))


@attrs.frozen
class _PlanFile:
    instances: tuple[str, ...] = attrs.field(validator=min_len(1))
    version: int = VERSION
    seeds: tuple[int, ...] = attrs.field(default=(1,), validator=deep_iterable(ge(0), min_len(1)))
    seconds: float | None = attrs.field(default=None, validator=optional(gt(0.0)))
    iterations: int | None = attrs.field(default=None, validator=optional(ge(0)))
    ablate: _Ablation | None = None
    config: dict[str, dict[str, Any]] = attrs.Factory(dict)


@attrs.frozen
class PlannedInstance:
    name: str
    # The end of its path, by which a table of references finds it.
    source: str
    features: dict[str, float]
    digest: str
    pickled: bytes = attrs.field(repr=False)


@attrs.frozen
class PlannedRun:
    """`key` stands for all that decides the run, so a changed input is a different run."""

    key: str
    instance: PlannedInstance
    config_name: str
    config: Config
    seed: int

    @property
    def seconds(self) -> float:
        assert self.config.stop.seconds is not None
        return self.config.stop.seconds


def load_plan(
    path: Path, registry: Registry, plugin_sources: Sequence[bytes] = ()
) -> list[PlannedRun]:
    """Read every instance and resolve every configuration, so that nothing fails late."""
    with located(path):
        table = read_toml(path)
        check_version(table.get("version", VERSION), VERSION)
        plan = structure(table, _PlanFile)
        if len(set(plan.seeds)) < len(plan.seeds):
            raise InputError("a seed is listed twice", place="seeds")
        files = _find_instances(plan.instances, path.parent)
        instances, problems = [], set()
        for file, name in zip(files, _short_names(files), strict=True):
            instance = api.read(file, plugins=registry)
            problems.add(registry.problem_of(instance).name)
            features = api.ask_problem(registry, "features", instance) or {}
            source = "/".join(file.parts[-3:]).lstrip("/")
            instances.append(
                PlannedInstance(
                    name, source, features, fingerprint(instance), pickle.dumps(instance)
                )
            )
        if len(problems) > 1:
            raise InputError(
                f"these are of several problems: {', '.join(sorted(problems))}", place="instances"
            )
        configs = _configurations(plan, path, problems.pop(), registry)
        for config in configs.values():
            # A missing solver should show now, not as a failure of every run.
            Setup(instance, config, registry).prepare_parts()
        if len(instances) * len(configs) * len(plan.seeds) > MAX_RUNS:
            raise InputError(f"more runs than the limit of {MAX_RUNS:,}")

    code = [hashlib.sha256(source).hexdigest() for source in plugin_sources]
    settings = {
        name: json.dumps([name, config.to_dict(), code], sort_keys=True)
        for name, config in configs.items()
    }
    return [
        PlannedRun(_key(planned, settings[name], seed), planned, name, config, seed)
        for seed in plan.seeds
        for planned in instances
        for name, config in configs.items()
    ]


def _key(instance: PlannedInstance, settings: str, seed: int) -> str:
    identity = f"{Path(instance.source).name} {instance.digest} {settings} {seed}"
    return hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:24]


def _find_instances(patterns: Sequence[str], folder: Path) -> list[Path]:
    def natural_order(name: str) -> list[Any]:
        return [
            int(piece) if index % 2 else piece
            for index, piece in enumerate(re.split(r"(\d+)", name))
        ]

    files: dict[Path, None] = {}
    for pattern in patterns:
        try:
            names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        except ValueError:
            names = []
        matches = [(folder / name).resolve() for name in sorted(names, key=natural_order)]
        if not any(match.is_file() for match in matches):
            raise InputError(
                f"no file matches {pattern!r} from {folder.resolve()}", place="instances"
            )
        files |= dict.fromkeys(match for match in matches if match.is_file())
    return list(files)


def _short_names(files: Sequence[Path]) -> list[str]:
    """The file names, with as many folders in front as it takes to tell them apart."""
    for depth in range(1, max(len(file.parts) for file in files) + 1):
        for keeps_suffix in (False, True):
            paths = files if keeps_suffix else [file.with_suffix("") for file in files]
            names = ["/".join(path.parts[-depth:]) for path in paths]
            if len(set(names)) == len(names):
                return names
    raise AssertionError("distinct files have distinct paths")


def _configurations(
    plan: _PlanFile, path: Path, problem: str, registry: Registry
) -> dict[str, Config]:
    def resolve(table: dict[str, Any], place: str, disable: Sequence[str] = ()) -> Config:
        table = dict(table)
        if isinstance(parent := table.get("extends"), str) and is_file_name(parent):
            table["extends"] = str(path.parent / parent)
        # A configuration's own limits beat the plan's, which beat those of its preset.
        limits = {"seconds": plan.seconds, "iterations": plan.iterations}
        if isinstance(own := table.get("stop", {}), dict):
            table["stop"] = {key: value for key, value in limits.items() if value is not None} | own
        try:
            config = load_config(table, problem=problem, disable=disable, plugins=registry)
        except InputError as error:
            if error.file not in (None, "configuration", "--disable"):
                raise
            raise InputError(
                error.cause, path, ".".join(filter(None, [place, error.place]))
            ) from None
        if config.stop.seconds is None:
            raise InputError("every run needs a time limit; set `seconds`", place=place)
        return config

    configs = {}
    if plan.ablate:
        name = plan.ablate.config
        base = plan.config.get(name, {"extends": name})
        label = Path(name).stem if is_file_name(name) else name
        whole = configs[label] = resolve(base, "ablate")
        in_use = [part for _, _, part in whole.search.parts() if whole.enabled(part)]
        for parts in plan.ablate.parts:
            for part in parts:
                if part not in in_use:
                    raise InputError(
                        unknown_name(f"part of {label}", part, in_use), place="ablate.parts"
                    )
            configs[f"{label}-no-{'-'.join(parts)}"] = resolve(base, "ablate", parts)
    for name, table in plan.config.items():
        if name in configs and not (plan.ablate and name == plan.ablate.config):
            raise InputError(
                "the ablation makes a configuration of this name", place=f"config.{name}"
            )
        configs[name] = resolve(table, f"config.{name}")
    return configs or {DEFAULT_PRESET: resolve({}, "config")}
