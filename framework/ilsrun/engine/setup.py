"""All that is settled before a run: the problem, the configuration, and which parts take part."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from ilsrun.config import DEFAULT_PRESET, DESCENT, ESSENTIAL_ROLES, KEY_OF_ROLE, Config
from ilsrun.configuring.groups import without_groups
from ilsrun.configuring.loading import load_config
from ilsrun.engine.neighbourhoods import BoundNeighbourhoods, moves_of
from ilsrun.engine.parts import ActivePart, PartsByRole
from ilsrun.engine.preparation import Task, prepare
from ilsrun.engine.price_audit import AuditedNeighbourhoods
from ilsrun.engine.versions import versions_of
from ilsrun.errors import InputError
from ilsrun.files.schema import structure
from ilsrun.moves import Moves
from ilsrun.plugins.entry import Entry
from ilsrun.plugins.problem import ProblemAdapter
from ilsrun.plugins.registry import Registry
from ilsrun.result import PartStatistics
from ilsrun.support.log import log

MAX_WORKERS = 256


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def refusal_of(entry: Entry, part: Any, problem: ProblemAdapter) -> str | None:
    """Why the part is left out for the problem's instance, if it is."""
    if entry.problem == problem.entry.name:
        reason = problem.ask("declines_part", part)
        if reason is not None:
            return str(reason)
    reason = hasattr(part, "declines") and entry.call(part.declines, problem.instance)
    return str(reason) if reason else None


class Setup:
    def __init__(
        self,
        instance: Any,
        config: Config,
        registry: Registry,
        *,
        seed: int = 0,
        workers: int | None = None,
        debug: bool = False,
        is_quiet: bool = False,
    ) -> None:
        self.config = config
        self.problem = ProblemAdapter.of(instance, registry)
        self.debug = debug
        self.is_quiet = is_quiet
        self._registry = registry
        self.seed = structure(seed, int, "seed")
        if self.seed < 0:
            raise InputError(f"expected 0 or more, got {seed}", place="seed")
        is_automatic = workers is None
        if workers is None:
            # With one worker, a run that iterations limit repeats exactly.
            most = getattr(self.problem.part, "default_workers", MAX_WORKERS)
            workers = min(available_cores(), most) if config.stop.iterations is None else 1
        self.workers = structure(workers, int, "workers")
        if not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"expected 1 to {MAX_WORKERS}, got {workers}", place="workers")
        self._compiling_cores = available_cores() if is_automatic else self.workers
        self._ungrouped = without_groups(config, registry)
        # The role, the part, and the name under which it is listed: its own or its group's.
        self._entries = [
            (role, entry, name)
            for _, role, name in config.search.parts()
            for entry in registry.find(name, config.problem, role).playing(role)
            if self._ungrouped.enabled(entry.name)
        ]
        # Why each part is left out, if it is. An empty reason is not announced.
        self._refusals: dict[str, str | None] = {}
        self._built = {self.problem.entry.name: self.problem.part}

    def prepare_parts(self) -> None:
        """Build one worker's parts, and let each do what should not be on the clock."""
        self.prepare(self.build_parts(), give_up=lambda: False)

    def build_parts(self) -> PartsByRole:
        """Each part that takes the instance on, built once however many roles it plays."""
        parts: PartsByRole = defaultdict(list)
        built: dict[str, Any] = {}
        for _, entry, _ in self._entries:
            name = entry.name
            if name not in built:
                built[name] = self._build(entry)
            if name not in self._refusals:
                self._refusals[name] = refusal_of(entry, built[name], self.problem)
        for role, entry, listed in self._entries:
            name, part = entry.name, built[entry.name]
            for other in getattr(part, "yields_to", ()):
                if self._takes_part(name) and self._takes_part(other):
                    self._refusals[name] = f"it yields to {other}"
            if self._takes_part(name):
                parts[role].append(ActivePart(entry, part, PartStatistics(listed, role)))
                self._built.setdefault(name, part)
        self._hand_out_neighbourhoods(parts)
        return parts

    def _takes_part(self, name: str) -> bool:
        return name in self._refusals and self._refusals[name] is None

    def _build(self, entry: Entry) -> Any:
        parameters = self._ungrouped.parameters(entry.name)
        return structure(parameters, entry.cls, f"plugin.{entry.name}")

    def _hand_out_neighbourhoods(self, parts: PartsByRole) -> None:
        def hand(active: ActivePart, moves: dict[str, Moves]) -> None:
            kind = AuditedNeighbourhoods if self.debug else BoundNeighbourhoods
            given = kind(moves, self.problem, lambda: self._build(parts["selection"][0].entry))
            active.entry.call(active.part.use_neighbourhoods, given)

        instance = self.problem.instance
        listed = {each.entry.name: moves_of(each, instance) for each in parts["neighbourhood"]}
        for role, active in [(key, each) for key in parts for each in parts[key]]:
            name = active.entry.name
            if role not in active.entry.roles:
                # A neighbourhood among the operators stands for a descent over it.
                moves = moves_of(active, instance)
                active.part = self._build(self._registry.find(DESCENT, self.config.problem))
                hand(active, {name: moves})
            elif hasattr(active.part, "use_neighbourhoods"):
                names = getattr(active.part, "neighbourhoods", ()) or listed
                if own := {each: listed[each] for each in names if each in listed}:
                    hand(active, own)
                else:
                    self._refusals[name] = "no neighbourhood is in play"
                    parts[role].remove(active)

    def preparations(self, parts: PartsByRole) -> list[Task]:
        distinct = {id(each.part): each for role in parts.values() for each in role}.values()
        return [Task(each.entry, each.part, self.problem.instance) for each in distinct]

    def prepare(self, parts: PartsByRole, give_up: Callable[[], bool]) -> None:
        prepare(self.preparations(parts), self._compiling_cores, give_up)

    def require_roles(self, parts: PartsByRole, *, has_start: bool) -> None:
        """Fail if every part has declined in a role that the search cannot do without."""
        for role in ESSENTIAL_ROLES if has_start else ("constructor", *ESSENTIAL_ROLES):
            names = [entry.name for own, entry, _ in self._entries if own == role]
            if names and not parts[role]:
                raise InputError(
                    f"no {role} takes this instance: {self._reasons(names)}",
                    place=f"search.{KEY_OF_ROLE[role]}",
                )

    def announce_refusals(self) -> None:
        """Only of parts that the user chose: the default preset has parts for every instance."""
        names = [name for name, reason in self._refusals.items() if reason and not self.is_quiet]
        if names and not self.debug:
            chosen = self._chosen_parts()
            names = [name for name in names if name in chosen]
        if names:
            log(f"left out for this instance: {self._reasons(names)}")

    def _chosen_parts(self) -> set[str]:
        """The parts that the user has listed, or given parameters."""
        config, registry = self._ungrouped, self._registry
        chosen = {name for _, _, name in config.search.parts()}
        if registry.preset(DEFAULT_PRESET, config.problem) is not None:
            default = without_groups(
                load_config(problem=config.problem, plugins=registry), registry
            )
            chosen = {
                name
                for key, _, name in config.search.parts()
                if getattr(config.search, key) != getattr(default.search, key)
                or config.parameters(name) != default.parameters(name)
            }
        # Whoever names a group expects only some of its members to suit the instance.
        return chosen - self._group_of_members(is_active=True).keys()

    def _group_of_members(self, is_active: bool) -> dict[str, str]:
        """For the groups that the configuration names, of which some or no member takes part."""
        names = {*self.config.plugin, *(listed for _, _, listed in self._entries)}
        entries = (self._registry.find(name, self.config.problem) for name in sorted(names))
        return {
            member.name: group.name
            for group in entries
            if any(self._takes_part(each.name) for each in group.members) == is_active
            for member in group.members
        }

    def _reasons(self, names: Iterable[str]) -> str:
        names_by_reason = defaultdict[str, dict[str, None]](dict)
        groups = self._group_of_members(is_active=False)
        for name in names:
            reason = self._refusals[name] or "not made for such an instance"
            names_by_reason[reason][groups.get(name, name)] = None
        return "; ".join(f"{', '.join(each)} ({why})" for why, each in names_by_reason.items())

    def versions(self) -> dict[str, str]:
        """The versions of all that can sway this run."""
        entries = [self.problem.entry, *(entry for _, entry, _ in self._entries)]
        return versions_of([entry.package for entry in entries], list(self._built.values()))
