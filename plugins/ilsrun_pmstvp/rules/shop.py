"""What the user says about the shop, in the keys of the JSON format, and the rules that follow."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args

import attrs

from ilsrun import InputError
from ilsrun.kit import structure
from ilsrun_pmstvp.model.arrays import Flags
from ilsrun_pmstvp.model.pickling import pickled_in, since_3
from ilsrun_pmstvp.model.rule import Rule, Stated, records
from ilsrun_pmstvp.model.wording import Names
from ilsrun_pmstvp.rules import (
    batches,
    breaks,
    changeovers,
    idling,
    lateness,
    links,
    modes,
    own_costs,
    pauses,
    planned,
    resources,
    skipping,
    stocks,
    switching,
)
from ilsrun_pmstvp.rules.batches import Batches
from ilsrun_pmstvp.rules.breaks import Breaks
from ilsrun_pmstvp.rules.changeovers import MAX_ENTRIES, Changeover, Changeovers
from ilsrun_pmstvp.rules.durations import Durations
from ilsrun_pmstvp.rules.idling import Idling
from ilsrun_pmstvp.rules.lateness import Lateness
from ilsrun_pmstvp.rules.links import Links
from ilsrun_pmstvp.rules.makespan import Makespan
from ilsrun_pmstvp.rules.modes import Modes
from ilsrun_pmstvp.rules.own_costs import OwnCosts
from ilsrun_pmstvp.rules.pauses import Pauses
from ilsrun_pmstvp.rules.planned import Planned
from ilsrun_pmstvp.rules.resources import Resource, Resources
from ilsrun_pmstvp.rules.skipping import Skipping
from ilsrun_pmstvp.rules.stocks import Stock, Stocks
from ilsrun_pmstvp.rules.switching import Switching


# attrs takes fields from the last base first. Pickles depend on that order, so add new ones first.
@pickled_in("shop.terms")
@attrs.frozen(slots=False, kw_only=True)
class JobTerms(
    modes.JobKeys,
    stocks.JobKeys,
    batches.JobKeys,
    own_costs.JobKeys,
    breaks.JobKeys,
    planned.JobKeys,
    skipping.JobKeys,
    lateness.JobKeys,
    pauses.JobKeys,
    resources.JobKeys,
    changeovers.JobKeys,
    links.JobKeys,
):
    """The keys that all rules have on a job."""


@pickled_in("shop.terms")
@attrs.frozen(slots=False, kw_only=True)
class MachineTerms(
    batches.MachineKeys, switching.MachineKeys, idling.MachineKeys, changeovers.MachineKeys
):
    """The keys that all rules have on a machine."""


@pickled_in("shop.terms")
@attrs.frozen
class ShopTerms:
    jobs: tuple[JobTerms, ...]
    machines: tuple[MachineTerms, ...]
    changeovers: tuple[Changeover, ...]
    resources: tuple[Resource, ...]
    makespan_cost: float
    stocks: tuple[Stock, ...] = since_3(())

    @classmethod
    def of(
        cls,
        jobs: Sequence[Any],
        machines: Sequence[Any],
        changeovers: Sequence[Any],
        resources: Sequence[Any],
        makespan_cost: float,
        stocks: Sequence[Any],
    ) -> "ShopTerms | None":
        """From tables, or from the records of another instance. None if they say nothing."""
        if len(changeovers) > MAX_ENTRIES:
            raise InputError(f"more entries than the limit of {MAX_ENTRIES:,}", place="changeovers")
        terms = cls(
            records(jobs, JobTerms, "jobs"),
            records(machines, MachineTerms, "machines"),
            tuple(
                Changeover.from_data(entry, f"changeovers[{index}]")
                for index, entry in enumerate(changeovers)
            ),
            records(resources, Resource, "resources"),
            structure(makespan_cost, float, "makespan_cost"),
            records(stocks, Stock, "stocks"),
        )
        is_plain = {*terms.jobs, *terms.machines} <= {JobTerms(), MachineTerms()}
        has_tables = changeovers or resources or makespan_cost or stocks
        return None if is_plain and not has_tables else terms


@attrs.frozen(eq=False, kw_only=True)
class ShopRules:
    """The rules that an instance uses; the others are None."""

    durations: Durations | None = None
    links: Links | None = None
    changeovers: Changeovers | None = None
    pauses: Pauses | None = None
    resources: Resources | None = None
    lateness: Lateness | None = None
    skipping: Skipping | None = None
    planned: Planned | None = None
    idling: Idling | None = None
    switching: Switching | None = None
    makespan: Makespan | None = None
    breaks: Breaks | None = None
    modes: Modes | None = None
    own_costs: OwnCosts | None = None
    batches: Batches | None = None
    stocks: Stocks | None = None

    @classmethod
    def of(cls, terms: ShopTerms, down: Flags, names: Names) -> "ShopRules":
        """`down` is by machine and slot. Raises InputError for terms that make no sense."""
        rules: dict[str, Any] = {}
        stated = Stated(terms.jobs, terms.machines, terms, down, names, rules)
        for field in attrs.fields(cls):
            rules[field.name] = get_args(field.type)[0].of(stated)
        return cls(**rules)

    def __iter__(self) -> Iterator[Rule]:
        return filter(None, attrs.astuple(self, recurse=False))


# Released parts state these as the rules that they handle, so nothing is ever added.
SHOP_RULES = frozenset(
    "durations links changeovers resources pauses lateness skipping planned idling switching "  # noqa: SIM905
    "makespan".split()
)
