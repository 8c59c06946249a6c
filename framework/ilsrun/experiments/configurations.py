"""The configurations of a plan: those that it lists, its ablation, and its grid."""

import json
import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import attrs

from ilsrun.config import DEFAULT_PRESET, Config
from ilsrun.configuring.groups import without_groups
from ilsrun.configuring.layers import is_file_name
from ilsrun.configuring.loading import load_config
from ilsrun.errors import InputError, unknown_name
from ilsrun.experiments.plan_file import MAX_CONFIGS, PlanFile, by_dotted_key, choices_in
from ilsrun.files.schema import as_known, match_keys
from ilsrun.plugins.registry import Registry
from ilsrun.support.log import warn


@attrs.frozen
class Configurations:
    plan: PlanFile
    path: Path
    problem: str
    registry: Registry

    def all(self) -> dict[str, Config]:
        """By name, in the plan's order."""
        configs = self._ablation()
        for name, table in self.plan.config.items():
            if name in configs and not (self.plan.ablate and name == self.plan.ablate.config):
                raise InputError(
                    "the ablation makes a configuration of this name", place=f"config.{name}"
                )
            configs[name] = self._resolve(table, f"config.{name}")
        configs = configs or {DEFAULT_PRESET: self._resolve({}, "config")}
        return self._across_grid(configs) if self.plan.grid else configs

    def named(self, name: str, place: str) -> Config:
        """A `[config.NAME]` of the plan, a preset or a file."""
        if name in self.plan.config:
            return self._resolve(self.plan.config[name], f"config.{name}")
        return self._resolve({"extends": name}, place)

    def _resolve(self, table: Mapping[str, Any], place: str) -> Config:
        table = match_keys(table, ["extends", "stop"])
        if isinstance(parent := table.get("extends"), str) and is_file_name(parent):
            table["extends"] = str(self.path.parent / parent)
        # A configuration's own limits beat the plan's, which beat those of its preset.
        limits: dict[str, Any] = {}
        if self.plan.iterations is not None:
            # As in `solve`, the preset's clock must not cut the iterations short.
            limits = {"iterations": self.plan.iterations, "seconds": None}
        if self.plan.cpu_seconds is not None:
            limits["cpu_seconds"] = self.plan.cpu_seconds
        if self.plan.seconds is not None:
            limits["seconds"] = self.plan.seconds
        if isinstance(own := table.get("stop", {}), dict):
            table["stop"] = limits | match_keys(own, limits)
        return self.changed(table, {}, place)

    def changed(
        self, source: Config | Mapping[str, Any], values: Mapping[str, Any], place: str
    ) -> Config:
        """The configuration with these dotted keys set. Errors name `place` in the plan."""
        try:
            config = load_config(
                source, problem=self.problem, overrides=values, plugins=self.registry
            )
        except InputError as error:
            if error.file not in (None, "configuration", "--set"):
                raise
            inner = None if error.place == "extends" and place == "tune.config" else error.place
            raise InputError(
                error.cause, self.path, ".".join(filter(None, [place, inner]))
            ) from None
        if config.stop.least_seconds is None and config.stop.iterations is None:
            raise InputError(
                "every run needs a limit; set `seconds`, `cpu_seconds` or `iterations`",
                self.path,
                place,
            )
        return config

    def _ablation(self) -> dict[str, Config]:
        if not self.plan.ablate:
            return {}
        name = self.plan.ablate.config
        label = Path(name).stem if is_file_name(name) else name
        whole = self.named(name, "ablate")
        configs, in_use = {label: whole}, parts_in_use(whole, self.registry)
        for parts in self.plan.ablate.parts:
            for part in parts:
                if part not in in_use:
                    raise InputError(
                        unknown_name(f"part of {label}", part, in_use), place="ablate.parts"
                    )
            switches = {f"plugin.{part}.enabled": False for part in parts}
            configs[f"{label}-no-{'-'.join(parts)}"] = self.changed(whole, switches, "ablate")
        return configs

    def _across_grid(self, bases: Mapping[str, Config]) -> dict[str, Config]:
        grid = {
            key: choices_in(values, f"grid.{key}")
            for key, values in by_dotted_key(self.plan.grid, "grid").items()
        }
        if (size := len(bases) * math.prod(map(len, grid.values()))) > MAX_CONFIGS:
            raise InputError(
                f"{size:,} configurations are more than the limit of {MAX_CONFIGS:,}", place="grid"
            )
        configs = {}
        for (name, base), point in product(bases.items(), product(*grid.values())):
            values = dict(zip(grid, point, strict=True))
            configs[f"{name} {describe_values(values)}"] = self.changed(base, values, "grid")
        if len(configs) < size:
            raise InputError("two configurations would have one name", place="grid")
        warn_of_idle_keys(list(grid), list(configs.values()), "grid", self.registry)
        return configs


def parts_in_use(config: Config, registry: Registry) -> list[str]:
    """The parts that are listed and enabled, and the groups of which one of those is a member."""
    config = without_groups(config, registry)
    names = [name for _, _, name in config.search.parts() if config.enabled(name)]
    return names + [
        group.name
        for group in registry.serving(config.problem)
        if any(member.name in names for member in group.members)
    ]


def behaviour_of(config: Config, registry: Registry) -> str:
    """Equal for configurations that differ only in unused parts, or in how they name groups."""
    config = without_groups(config, registry)
    parts = [
        (key, name, config.parameters(name))
        for key, _, name in config.search.parts()
        if config.enabled(name)
    ]
    rest = config.to_dict() | {"search": None, "plugin": config.parameters(config.problem)}
    return json.dumps([parts, rest], sort_keys=True)


def warn_of_idle_keys(
    keys: Sequence[str], configs: Sequence[Config], place: str, registry: Registry
) -> None:
    """Varying a parameter of a part that never runs would only measure noise."""
    in_use = {name for config in configs for name in parts_in_use(config, registry)}
    for key in keys:
        section, part, *_ = [*key.split("."), ""]
        if section.casefold() == "plugin" and as_known(part, in_use) not in in_use:
            warn(f"{place}: {key} has no effect, since no configuration uses the part {part!r}")


def show_value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(show_value, value))}]"
    return value if isinstance(value, str) else json.dumps(value, default=str)


def describe_values(values: Mapping[str, Any]) -> str:
    """As in `anneal.effort=0.1 acceptance=better`: each key is without its section."""
    return " ".join(
        f"{key.partition('.')[2] or key}={show_value(value)}" for key, value in values.items()
    )
