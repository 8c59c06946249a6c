"""An instance of the scheduling problem."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ilsrun_pmstvp.model.added_rule import ask, has_method
from ilsrun_pmstvp.model.arrays import TOLERANCE, Flags, Floats, Ints
from ilsrun_pmstvp.model.bill.load_cost import Bill
from ilsrun_pmstvp.model.building import Buildable
from ilsrun_pmstvp.model.calendar import Calendar
from ilsrun_pmstvp.model.consumption import Consumption
from ilsrun_pmstvp.model.features import SHOP_3_FEATURES
from ilsrun_pmstvp.model.mode_table import ModeTable
from ilsrun_pmstvp.model.order_book import OrderBook
from ilsrun_pmstvp.model.pickling import restore, state_of
from ilsrun_pmstvp.model.primitives import Primitives
from ilsrun_pmstvp.model.replanning import Replanning
from ilsrun_pmstvp.model.reporting import Reporting
from ilsrun_pmstvp.model.tables import as_table
from ilsrun_pmstvp.model.translation import Translation
from ilsrun_pmstvp.model.typical import typical_size
from ilsrun_pmstvp.rules.bill import BILL_RULES, BillTerms, bill_of, rules_of
from ilsrun_pmstvp.rules.durations import Durations
from ilsrun_pmstvp.rules.modes import lay_out_modes
from ilsrun_pmstvp.rules.shop import SHOP_RULES, ShopRules, ShopTerms

__all__ = ["ALL_RULES", "TOLERANCE", "Instance"]

ALL_RULES = SHOP_RULES | BILL_RULES

# The features of version 3 that no rule of its own stands for.
_WIDENINGS = SHOP_3_FEATURES - {"job_calendars", "option_costs", "reservoirs"} | {"negative_load"}
# What a sum of draws may be off by, as a share of its size.
ROUNDING = 1e-14
# The fields that the first release's pickles lack.
_LATER_FIELDS = (
    "notes",
    "class_lengths",
    "terms",
    "bill_terms",
    "order_book",
    "replanning",
    "reporting",
    "added_rules",
    "unnarrowed",
)


@attrs.frozen(eq=False, slots=False, repr=False, kw_only=True)
class Instance(Buildable):
    """Jobs, machines and slots, counted from 0. Make one with `Instance.build`.

    Machines that agree in consumption, eligibility and downtime form a class, and `profiles`,
    `allowed` and `down` go by class. `profile`, `may_run` and `is_down` give them by machine. The
    arrays are read-only. Of a job with modes they hold the shortest on each class, and `modes`
    holds all.

    `rules` has a grid limit only beside a battery, scenarios or meter periods. Otherwise that is
    one more cap, and part of `cap`. The rules of version 3 are not in `ALL_RULES`. `shop` has each
    rule in use as arrays, and `bill` the meter, scenarios, peaks and battery.
    """

    durations: Ints  # [job], on the machine where it takes longest
    release: Ints  # [job], the earliest start
    due: Ints  # [job], the latest end
    machine_class: Ints  # [machine]
    profiles: Floats  # [class, step], the jobs' profiles end to end, padded to `durations`
    allowed: Flags  # [job, class]
    down: Flags  # [class, slot]
    buy: Floats  # [slot], like all below
    sell: Floats
    solar: Floats
    base_load: Floats
    cap: Floats  # on jobs and base load together; infinite where there is none
    job_names: tuple[str, ...] | None = None
    machine_names: tuple[str, ...] | None = None
    calendar: Calendar | None = None
    # What a reader assumed that people should see beside the plan, such as prices filled in.
    notes: tuple[str, ...] = ()
    # Only where they differ from `durations`. Read `lengths` instead.
    class_lengths: Ints | None = None
    # What was said about the shop beyond the paper's problem. `shop` holds what follows from it.
    terms: ShopTerms | None = None
    # Likewise for `bill`.
    bill_terms: BillTerms | None = None
    # What the planner wrote, if it was read from a plant file. It never decides a cost or a rule.
    order_book: OrderBook | None = None
    # Likewise, what it owes to an earlier plan.
    replanning: Replanning | None = None
    reporting: Reporting | None = None
    # The rules of other packages, each an object that holds its data.
    added_rules: tuple[Any, ...] = ()
    # `release`, `due` and `allowed` as they were stated, if a translation has narrowed them.
    unnarrowed: dict[str, Any] | None = None

    def __attrs_post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __getstate__(self) -> dict[str, Any]:
        state = state_of(self, _LATER_FIELDS)
        if not (self.terms or self.bill_terms or self.added_rules) and self.class_lengths is None:
            # The first release could read this plant, and its runs must still be found.
            state.pop("order_book", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)
        self.__attrs_post_init__()

    def for_fingerprint(self) -> "Instance":
        return attrs.evolve(self, reporting=None) if self.reporting else self

    def __repr__(self) -> str:
        return f"<Instance: {self.n_jobs} jobs, {self.n_machines} machines, {self.n_slots} slots>"

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of `build`'s arguments changed.

        Each replaces the whole of the old one: new `job_rules` drop every job's old keys. To add a
        key, start from the attribute of that name, or use `Model.from_instance`.
        Where `cap` has taken in the grid limit, a new `cap` replaces both.
        """
        kept = ("buy", "sell", "solar", "base_load", "cap", "release", "due", "calendar", "notes")
        arguments = {name: getattr(self, name) for name in (*kept, "job_names", "machine_names")}
        arguments |= {
            "consumption": self._consumption(),
            "machines": self.n_machines,
            "order_book": self.order_book,
            "replanning": self.replanning,
            "allowed": self.may_run,
            "down": self.is_down,
            "rules": self.added_rules,
        }
        arguments |= self.unnarrowed or {}
        if terms := self.terms:
            arguments |= {"job_rules": terms.jobs, "machine_rules": terms.machines}
            arguments |= {"changeovers": terms.changeovers, "resources": terms.resources}
            arguments |= {"makespan_cost": terms.makespan_cost, "stocks": terms.stocks}
        if bill := self.bill_terms:
            stated = attrs.asdict(bill, recurse=False)
            arguments |= {key: value for key, value in stated.items() if value is not None}
            if bill.has_plain_limits and "cap" in changes:
                del arguments["grid_limit"]
        built = self.build(**(arguments | changes))
        return attrs.evolve(built, reporting=self.reporting) if self.reporting else built

    def _consumption(self) -> Sequence[Consumption]:
        if self.class_lengths is None:
            return np.split(self.profiles[self.machine_class], self.offsets[1:-1], axis=1)
        machines = range(self.n_machines)
        return [[self.profile(job, each) for each in machines] for job in range(self.n_jobs)]

    @property
    def n_jobs(self) -> int:
        return len(self.durations)

    @property
    def n_machines(self) -> int:
        return len(self.machine_class)

    @property
    def n_slots(self) -> int:
        return len(self.buy)

    @property
    def n_classes(self) -> int:
        return len(self.profiles)

    @property
    def may_run(self) -> Flags:
        """[job, machine], like the argument `allowed` of `build`."""
        return self.allowed[:, self.machine_class]

    @property
    def is_down(self) -> Flags:
        """[machine, slot], like the argument `down` of `build`."""
        return self.down[self.machine_class]

    @property
    def job_rules(self) -> list[dict[str, Any]]:
        """A fresh table for each job, like the argument of `build`."""
        return as_table(self.terms.jobs) if self.terms else [{} for _ in range(self.n_jobs)]

    @property
    def machine_rules(self) -> list[dict[str, Any]]:
        return as_table(self.terms.machines) if self.terms else [{} for _ in self.machine_class]

    @cached_property
    def shop(self) -> ShopRules:
        rules = ShopRules() if self.terms is None else ShopRules.of(self.terms, self.is_down, self)
        return rules if self.class_lengths is None else attrs.evolve(rules, durations=Durations())

    @cached_property
    def bill(self) -> Bill:
        series = {key: getattr(self, key) for key in ("buy", "sell", "solar", "base_load")}
        return bill_of(self.bill_terms, self.cap, series)

    @cached_property
    def has_plain_bill(self) -> bool:
        """Whether the series by slot say all about the bill."""
        return self.bill_terms is None or not self.bill.features

    @cached_property
    def rules(self) -> frozenset[str]:
        """The names of the rules that it uses beyond the paper's."""
        names = frozenset(rule.name for rule in (*self.shop, *self.added_rules))
        # A part that states `rules` must not get the keys that have widened one of them since.
        names |= self.features & _WIDENINGS
        return names if self.has_plain_bill else names | rules_of(self.bill)

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of the primitives that its rules translate into."""
        names = self.primitives.features
        names |= {"negative_load"} if self.modes.profiles.min() < 0 else set()
        return names if self.has_plain_bill else names | self.bill.features

    @cached_property
    def primitives(self) -> Primitives:
        return self.translation().primitives()

    def translation(self) -> Translation:
        into = Translation(self, self.n_jobs, self.n_machines, self.n_slots)
        for rule in self.shop:
            rule.translate(into)
        for added in self.added_rules:
            ask(added, "translate", self.as_stated, into)
        into.tables["untranslated_rule"] = bool(self.untranslated_rules)
        return into

    @property
    def untranslated_rules(self) -> list[Any]:
        return [rule for rule in self.added_rules if not has_method(rule, "translate")]

    @property
    def as_stated(self) -> "Instance":
        """With the windows and machines that the user gave. Checks and writers read this."""
        return self if self.unnarrowed is None else self._widened

    @cached_property
    def _widened(self) -> "Instance":
        return attrs.evolve(self.replace(rules=()), added_rules=self.added_rules)

    @cached_property
    def lengths(self) -> Ints:
        """[job, class]: the slots in which the job works there."""
        even = np.broadcast_to(self.durations[:, None], self.allowed.shape)
        return even if self.class_lengths is None else self.class_lengths

    @cached_property
    def modes(self) -> ModeTable:
        if not (self.terms and self.shop.modes):
            rows = np.arange(self.n_jobs + 1)
            return ModeTable(rows, self.profiles, self.offsets, self.lengths, self.allowed)
        factors = np.ones(self.n_machines)
        examples = np.unique(self.machine_class, return_index=True)[1]
        layout = lay_out_modes(self.terms.jobs, self._consumption(), factors, self.may_run)
        padded = np.where(layout.lengths > 0, layout.lengths, np.diff(layout.offsets)[:, None])
        lengths, allowed = padded[:, examples].copy("C"), layout.may_run[:, examples].copy("C")
        return ModeTable(layout.first, layout.draws[examples], layout.offsets, lengths, allowed)

    @cached_property
    def is_optional(self) -> Flags:
        """[job]: whether it may be left out."""
        skipping = self.shop.skipping
        return skipping.is_optional if skipping else np.zeros(self.n_jobs, dtype=bool)

    @cached_property
    def other_draws(self) -> Floats:
        """Every amount that a machine can draw in a slot without a job, or a resource at all."""
        shop, draws = self.shop, [np.zeros(1)]
        draws += [rule.draw for rule in (shop.changeovers, shop.idling, shop.resources) if rule]
        for ramps in shop.switching.ramps.values() if shop.switching else ():
            draws += [ramps.warm_up, ramps.cool_down]
        return np.concatenate(draws)

    @cached_property
    def uses_energy(self) -> bool:
        """Whether anything is drawn, and at a price."""
        is_drawn = self.modes.profiles.any() or self.other_draws.any()
        return bool((is_drawn or self.bill.battery) and not self.bill.is_free)

    @cached_property
    def offsets(self) -> Ints:
        """Where each job's steps begin in `profiles`, and where the last job's end."""
        return np.concatenate([[0], np.cumsum(self.durations)])

    @cached_property
    def class_sizes(self) -> Ints:
        return np.bincount(self.machine_class)

    @cached_property
    def energies(self) -> Floats:
        """[job, class]: the energy that the whole job takes."""
        return np.add.reduceat(self.profiles, self.offsets[:-1], axis=1).T.copy()

    @cached_property
    def most_draw(self) -> float:
        """What jobs and machines could draw in one slot."""
        most = np.maximum(self.modes.profiles.max(axis=1), self.other_draws.max())
        resources = self.primitives.resources
        return float(most @ self.class_sizes + (resources.draw.sum() if resources else 0.0))

    @cached_property
    def least_draw(self) -> float:
        """The lowest load of one slot, which is below zero only if jobs feed power back."""
        return float(np.minimum(self.modes.profiles.min(axis=1), 0.0) @ self.class_sizes)

    @property
    def most_period_draw(self) -> Floats:
        """[period]: `most_draw` for each meter period."""
        return self.most_draw * self.bill.meter.lengths.astype(np.float64)

    @cached_property
    def headroom(self) -> Floats:
        """[slot]: what the cap leaves for jobs. Always finite: at most what they could draw."""
        if self.has_plain_bill:
            return np.minimum(self.cap - self.base_load, self.most_draw)
        # One slot may take all that its meter period has.
        return np.minimum(self.bill.meter.spread(self.bill.most_load), self.most_draw)

    @cached_property
    def outer_limit(self) -> Floats:
        """[slot]: no load of jobs that the validator accepts is above this. For proofs."""
        if self.has_plain_bill:
            return self.headroom + TOLERANCE + self._rounding
        return np.minimum(
            self.bill.meter.spread(self.outer_period_limit),
            self.most_draw * (1 + ROUNDING) + TOLERANCE,
        )

    @cached_property
    def outer_period_limit(self) -> Floats:
        """[period]: `outer_limit` for each meter period."""
        if self.has_plain_bill:
            return self.outer_limit
        bill, room = self.bill, np.minimum(self.bill.most_load, self.most_period_draw)
        sizes = np.abs(room) + (bill.scenarios.base_load + bill.scenarios.solar).max(axis=0)
        # The battery's own limits have the tolerance too.
        return np.asarray(room + (3 if bill.battery else 1) * TOLERANCE + ROUNDING * sizes)

    @cached_property
    def inner_limit(self) -> Floats:
        """[slot]: the validator accepts all loads up to this. For making schedules."""
        if self.has_plain_bill:
            return self.headroom + TOLERANCE - np.minimum(self._rounding, TOLERANCE / 2)
        meter = self.bill.meter
        return meter.spread(self.period_limit(self.bill.safe_load) / meter.lengths)

    def period_limit(self, room: Floats) -> Floats:
        """[period]: one of the bill's rooms as a finite limit for making schedules."""
        return np.minimum(room, self.most_period_draw) + TOLERANCE / 2

    @property
    def _rounding(self) -> Floats:
        return ROUNDING * (np.abs(self.headroom) + self.base_load)

    @cached_property
    def surplus(self) -> Floats:
        """[slot]: what solar leaves for jobs after the base load. Negative where it falls short."""
        return self.solar - self.base_load

    @cached_property
    def typical_draw(self) -> float:
        """What a job takes in a slot, on average and outliers aside. Never zero."""
        weights = self.class_sizes[:, None].astype(np.float64)
        if any(self.shop):
            # Padding and forbidden machines are zeros that no job draws.
            weights = weights * ((self.profiles != 0) | ~self.profiles.any())
        return typical_size(self.profiles, weights)

    @cached_property
    def typical_price(self) -> float:
        """The mean size of a price, outliers aside. Never zero."""
        return self.bill.typical_price

    @property
    def typical_cost(self) -> float:
        """What a job's slot costs, roughly: the unit for anything that must scale with costs."""
        return self.typical_price * self.typical_draw

    def profile(self, job: int, machine: int, mode: int | None = None) -> Floats:
        """What a job takes in each of its slots on a machine; by default in its shortest mode."""
        if mode is not None:
            return self.modes.profile(self.modes.first[job] + mode, self.machine_class[machine])
        kind, first = self.machine_class[machine], self.offsets[job]
        return self.profiles[kind, first : first + self.lengths[job, kind]]

    def job_name(self, job: int) -> str:
        return self.job_names[job] if self.job_names else str(job)

    def mode_name(self, job: int, mode: int) -> str:
        modes = self.terms.jobs[job].modes if self.terms else ()
        return (modes[mode].name if modes else None) or str(mode)

    def machine_name(self, machine: int) -> str:
        return self.machine_names[machine] if self.machine_names else str(machine)
