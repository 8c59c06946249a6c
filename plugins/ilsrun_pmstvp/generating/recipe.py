"""The kinds of shop, and what can be chosen about one."""

import math
from collections.abc import Iterable
from typing import Any

import attrs

from ilsrun import InputError
from ilsrun.kit import unknown_name
from ilsrun_pmstvp.model.arrays import check_size
from ilsrun_pmstvp.model.instance import ALL_RULES
from ilsrun_pmstvp.rules.bill import BILL_RULES
from ilsrun_pmstvp.rules.shop import SHOP_RULES

QUARTER_HOUR = 0.25
# The rules of version 3, as `Instance.rules` names them, and those that each comes with.
RULES_3 = {
    "batches": "",
    "breaks": "",
    "export_limit": "",
    "held_claims": "pauses",
    "minimum_up_times": "switching",
    "modes": "",
    "negative_lags": "links",
    "negative_load": "",
    "own_costs": "",
    "resource_draws": "",
    "resource_settings": "",
    "stocks": "",
    "storage_levels": "battery",
    "storage_trade": "battery",
    "switching_costs": "switching",
    "tardiness_fees": "lateness",
    "transition_claims": "changeovers",
    "transition_pauses": "changeovers pauses",
}
RULES = ALL_RULES | set(RULES_3)
_OF_THE_BILL = BILL_RULES | {"export_limit", "storage_levels", "storage_trade"}
_NEEDING_ENERGY = _OF_THE_BILL | {"negative_load", "resource_draws"}
# A mill has lots where a shop has orders, and those of a stage are all alike.
_OF_A_MILL = _OF_THE_BILL | {"stocks", "skipping", "modes", "own_costs", "idling", "switching"}
_OF_A_MILL |= {"switching_costs", "minimum_up_times"}


def _names(rules: str | Iterable[str]) -> frozenset[str]:
    named = frozenset(rules.replace(",", " ").split() if isinstance(rules, str) else rules)
    return named.union(*(RULES_3.get(rule, "").split() for rule in named))


@attrs.frozen(kw_only=True)
class ShopRecipe:
    jobs: int
    machines: int
    slots: int
    # Work as a share of machine time. It is lowered until a schedule is found.
    saturation: float
    rules: frozenset[str] = attrs.field(converter=_names)
    # What a machine draws at work, in kW; 0 for a shop in which only time counts.
    power: float = 50.0
    # A job's draw: "steady" after a first surge, "heating" and then holding, or "cycling".
    profile: str = "steady"
    # With links: the most operations of an order, and whether each has its own group of machines.
    operations: int = 3
    has_stages: bool = False
    # With changeovers: jobs to a family, and a changeover's length as a share of a job's.
    family_size: float = 6.0
    changeover_share: float = 0.15
    # Continuous production: the machines are stages with silos, and the jobs their lots on offer.
    is_mill: bool = False

    def __attrs_post_init__(self) -> None:
        check_size(jobs=self.jobs, machines=self.machines, slots=self.slots)
        check_size(machines=self.machines, steps=self.machines * self.slots)
        if not 0 < self.saturation <= 1:
            raise InputError("the saturation must lie between 0 and 1")
        for rule in sorted(self.rules - RULES):
            raise InputError(unknown_name("rule", rule, RULES))
        if not self.power and (wrong := self.rules & _NEEDING_ENERGY):
            raise InputError(f"this kind of shop draws no energy, so it cannot have {min(wrong)}")
        if self.is_mill and (wrong := self.rules - _OF_A_MILL):
            raise InputError(f"a mill has no orders, so it cannot have {min(wrong)}")
        if self.is_mill and self.jobs < self.machines:
            raise InputError("a mill needs at least one job, which is a lot, for each machine")

    @property
    def slot_hours(self) -> float:
        """The horizon is a day, or as many quarter hours as it has slots."""
        return max(QUARTER_HOUR, 24 / self.slots)

    @property
    def draw(self) -> float:
        """The energy that a machine at work takes in a slot."""
        return self.power * self.slot_hours

    @property
    def full_draw(self) -> float:
        """The same for all machines together."""
        return self.draw * self.machines

    @property
    def mean_length(self) -> float:
        work = self.saturation * self.machines * self.slots / self.jobs
        longest_order = self.operations if "links" in self.rules else 1
        return min(work, self.saturation * self.slots / longest_order)


KINDS = {
    "moulding": ShopRecipe(
        jobs=30,
        machines=5,
        slots=96,
        saturation=0.7,
        rules="changeovers durations idling lateness skipping",
    ),
    "furnaces": ShopRecipe(
        jobs=30,
        machines=5,
        slots=192,
        saturation=0.4,
        rules="links resources idling switching lateness",
        power=80.0,
        profile="heating",
        operations=2,
        has_stages=True,
    ),
    "job-shop": ShopRecipe(
        jobs=60,
        machines=6,
        slots=120,
        saturation=0.5,
        rules="links durations makespan",
        power=0.0,
        operations=6,
    ),
    "single-machine": ShopRecipe(
        jobs=60,
        machines=1,
        slots=9000,
        saturation=0.7,
        rules="changeovers lateness",
        power=0.0,
        family_size=1.0,
        changeover_share=0.25,
    ),
    "mixed": ShopRecipe(
        jobs=30, machines=5, slots=96, saturation=0.5, rules=SHOP_RULES, profile="cycling"
    ),
    "moulding-crew": ShopRecipe(
        jobs=40,
        machines=5,
        slots=192,
        saturation=0.5,
        rules="idling tardiness_fees transition_claims transition_pauses breaks held_claims",
        family_size=5.0,
    ),
    "speeds": ShopRecipe(
        jobs=40,
        machines=5,
        slots=192,
        saturation=0.5,
        rules="modes own_costs negative_lags lateness idling switching_costs minimum_up_times",
        operations=4,
    ),
    "test-house": ShopRecipe(
        jobs=32,
        machines=8,
        slots=192,
        saturation=0.4,
        rules="negative_load export_limit resource_settings resource_draws lateness",
        profile="cycling",
    ),
    "ovens": ShopRecipe(
        jobs=500,
        machines=8,
        slots=672,
        saturation=0.6,
        rules="batches changeovers lateness",
        power=80.0,
        profile="heating",
        family_size=60.0,
    ),
    "mill": ShopRecipe(
        jobs=2016,
        machines=3,
        slots=672,
        saturation=0.7,
        rules="stocks skipping",
        power=800.0,
        is_mill=True,
    ),
}


def recipe_for(kind: str, **changes: Any) -> ShopRecipe:
    """A kind's recipe, with the changes that are not None."""
    if kind not in KINDS:
        raise InputError(unknown_name("kind", kind, ["paper", *KINDS]))
    given = {key: value for key, value in changes.items() if value is not None}
    usual = KINDS[kind]
    if usual.is_mill:
        # A lot for each slot of each stage.
        sizes = (given.get(key, getattr(usual, key)) for key in ("machines", "slots"))
        given.setdefault("jobs", max(1, math.prod(sizes)))
    return attrs.evolve(usual, **given)
