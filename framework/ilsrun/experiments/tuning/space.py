"""The configurations that a tuning may try."""

import math
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import attrs

from ilsrun.config import ESSENTIAL_ROLES, KEY_OF_ROLE, Config
from ilsrun.configuring.groups import without_groups
from ilsrun.errors import InputError, located
from ilsrun.experiments.configurations import (
    Configurations,
    behaviour_of,
    parts_in_use,
    warn_of_idle_keys,
)
from ilsrun.experiments.plan_file import Tuning, by_dotted_key, choices_in
from ilsrun.experiments.tuning.dimensions import Choices, Dimension, Range
from ilsrun.files.schema import as_known, structure

# For each key, a number of its range or the index of one of its choices.
Point = dict[str, float]

PLACE = "tune.values"
BUDGET_KEYS = ("stop", "stop.seconds", "stop.cpu_seconds", "stop.iterations")
# The role in which a part is switched on, if it could play several.
ROLES_BY_PREFERENCE = ("operator", "perturbation", "repair", "constructor", "bound", "restart")
MOST_DRAWS = 200
# A space of up to this many points is gone through, so that none is missed.
MOST_LISTED = 2000


class Space:
    def __init__(self, tuning: Tuning, configurations: Configurations) -> None:
        self._configurations, self._registry = configurations, configurations.registry
        self.start = configurations.named(tuning.config, "tune.config")
        # For each part's switch, the part and the key of `search` that it joins when on.
        self._switches: dict[str, tuple[str, str]] = {}
        self.dimensions: dict[str, Dimension] = {}
        for part in tuning.parts:
            with located(configurations.path, "tune.parts"):
                self._add_switch(part)
        for key, value in by_dotted_key(tuning.values, PLACE).items():
            if key.casefold() in BUDGET_KEYS:
                raise InputError("every trial has the plan's limits", place=f"{PLACE}.{key}")
            if key in self.dimensions:
                raise InputError("tune.parts has this part too", place=f"{PLACE}.{key}")
            self.dimensions[key] = self._dimension(key, value)
        if not self.dimensions:
            raise InputError("nothing to tune: give `parts`, or [tune.values]", place="tune")
        # One valid configuration for each choice and each end of a range.
        self.samples = [
            self._sample_with(key, position)
            for key, dimension in self.dimensions.items()
            for position in dimension.extremes()
        ]
        warn_of_idle_keys(list(self.dimensions), [self.start, *self.samples], PLACE, self._registry)

    def _add_switch(self, written: str) -> None:
        registry, problem = self._registry, self.start.problem
        name = as_known(written, [entry.name for entry in registry.serving(problem)])
        listed = [role for _, role, part in self.start.search.parts() if self._overlap(part, name)]
        roles = listed or registry.find(name, problem).roles
        role = next((role for role in ROLES_BY_PREFERENCE if role in roles), None)
        if role is None:
            key = next((KEY_OF_ROLE[role] for role in roles if role in ESSENTIAL_ROLES), None)
            advice = f'; list it among the choices of "search.{key}" in [{PLACE}]' if key else ""
            raise InputError(f"{name!r} is no part that a search can be with or without{advice}")
        self._switches[f"plugin.{name}.enabled"] = (name, KEY_OF_ROLE[role])
        self.dimensions[f"plugin.{name}.enabled"] = Choices((True, False))

    def _overlap(self, one: str, other: str) -> bool:
        """Whether two names stand for the same part, as a group and its member do."""
        first, second = (
            {each.name for each in entry.members or [entry]}
            for entry in (self._registry.find(name, self.start.problem) for name in (one, other))
        )
        return bool(first & second)

    def _dimension(self, key: str, value: Any) -> Dimension:
        place = f"{PLACE}.{key}"
        if isinstance(value, list):
            return Choices(tuple(choices_in(value, place)))
        if not isinstance(value, Mapping):
            raise InputError(
                "expected a list of choices, or { low = ..., high = ... }", place=place
            )
        bounds = structure(value, Range, place)
        # The parameter's own type decides: `low = 0` may well begin a range of fractions.
        ends = [self._as_resolved(key, end) for end in (bounds.low, bounds.high)]
        with located(self._configurations.path, place):
            return bounds.of_whole_numbers() if all(type(end) is int for end in ends) else bounds

    def _as_resolved(self, key: str, value: Any) -> Any:
        """The value as a configuration holds it."""
        value = int(value) if isinstance(value, float) and value.is_integer() else value
        with suppress(InputError):
            return self._value_at(
                self._configurations.changed(self.start, {key: value}, PLACE), key
            )
        return value

    def _sample_with(self, key: str, position: float) -> Config:
        try:
            return self.config_at({key: position})
        except InputError:
            # Some values fit only together with others.
            rng = random.Random(0)
            for _ in range(MOST_DRAWS // 10):
                with suppress(InputError):
                    return self.config_at(self._draw(rng) | {key: position})
            raise

    def values_at(self, point: Point) -> dict[str, Any]:
        return {key: self.dimensions[key].value_at(position) for key, position in point.items()}

    def config_at(self, point: Point) -> Config:
        """Raises InputError if these values do not go together."""
        values = self.values_at(point)
        for switch, (part, key) in self._switches.items():
            listed = values.get(f"search.{key}", getattr(self.start.search, key)) or ()
            names = [listed] if isinstance(listed, str) else list(listed)
            if values.get(switch) and not any(self._overlap(part, name) for name in names):
                values[f"search.{key}"] = part if key == "restart" else [*names, part]
        place = "tune.parts" if point.keys() <= self._switches.keys() else PLACE
        return self._configurations.changed(self.start, values, place)

    def start_values(self) -> dict[str, Any]:
        values = {}
        for key in self.dimensions:
            if key in self._switches:
                values[key] = self._switches[key][0] in parts_in_use(self.start, self._registry)
            elif key.casefold().startswith("plugin."):
                # Naming a part spells out its defaults, even if the start does not use it.
                part = {".".join(key.split(".")[:2]): dict[str, Any]()}
                values[key] = self._value_at(
                    self._configurations.changed(self.start, part, PLACE), key
                )
            else:
                values[key] = self._value_at(self.start, key)
        return values

    def start_point(self) -> Point:
        """Without the keys whose values at the start lie outside the space."""
        point: Point = {}
        for key, value in self.start_values().items():
            dimension = self.dimensions[key]
            if isinstance(dimension, Choices) and key not in self._switches:
                dimension = Choices(
                    tuple(self._as_resolved(key, each) for each in dimension.values)
                )
            if (position := dimension.position_of(value)) is not None:
                point[key] = position
        return point

    def holds(self, point: Point) -> bool:
        return point.keys() == self.dimensions.keys() and all(
            self.dimensions[key].holds(position) for key, position in point.items()
        )

    def at_random(self, rng: random.Random) -> Iterator[Point]:
        """All points of a small space, shuffled; else a fair number of draws."""
        if math.prod(dimension.size for dimension in self.dimensions.values()) > MOST_LISTED:
            return (self._draw(rng) for _ in range(MOST_DRAWS))
        positions = list(product(*(each.positions() for each in self.dimensions.values())))
        rng.shuffle(positions)
        return (dict(zip(self.dimensions, each, strict=True)) for each in positions)

    def _draw(self, rng: random.Random) -> Point:
        return {key: dimension.draw(rng) for key, dimension in self.dimensions.items()}

    def behaviour_of(self, config: Config) -> str:
        return behaviour_of(config, self._registry)

    def _value_at(self, config: Config, key: str) -> Any:
        value: Any = attrs.asdict(config)
        value["plugin"] |= without_groups(config, self._registry).plugin
        for step in key.split("."):
            if not isinstance(value, dict):
                return None
            value = value.get(as_known(step, value), True if step == "enabled" else None)
        return list(value) if isinstance(value, tuple) else value
