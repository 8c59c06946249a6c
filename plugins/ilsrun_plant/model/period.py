"""The period that is planned in detail. With an open end, the instance's slots go on after it."""

from typing import Any
from weakref import WeakKeyDictionary

import attrs
import numpy as np

from ilsrun_plant.common.arrays import Flags, Ints
from ilsrun_plant.model.optional_parts import with_reporting, with_same_shop
from ilsrun_plant.model.orders import orders_of
from ilsrun_pmstvp import Instance, Schedule
from ilsrun_pmstvp.analysis import Evaluation, baseline_for

# The summary, the workbook and the report all ask for the same derived instances.
_narrowed: WeakKeyDictionary[Instance, Instance] = WeakKeyDictionary()
_unpriced: WeakKeyDictionary[Instance, Instance] = WeakKeyDictionary()


def period_end(instance: Instance) -> int:
    """The first slot after the period: the number of slots, unless its end is open."""
    # Pickles of earlier releases lack the field.
    stated: int | None = getattr(instance.reporting, "period_end", None)
    return instance.n_slots if stated is None else min(stated, instance.n_slots)


def has_open_end(instance: Instance) -> bool:
    return period_end(instance) < instance.n_slots


def due_after_last_slot(instance: Instance) -> Flags:
    """[job]: whether the list wants nothing of its order until then. Undated ones are wanted."""
    is_later = np.zeros(instance.n_jobs, bool)
    if (book := instance.order_book) and (calendar := instance.calendar):
        for jobs in orders_of(instance):
            entries = [book.jobs[job] for job in jobs]
            times = [time for each in entries for time in (each.due, each.deadline) if time]
            times = times or [each.release for each in entries if each.release]
            is_later[jobs] = min(map(calendar.slot_at, times), default=0) > instance.n_slots
    return is_later


def with_period_end(instance: Instance, end: int) -> Instance:
    return with_reporting(instance, period_end=end)


def with_windows(instance: Instance, release: Ints, due: Ints) -> Instance:
    """Narrower ones, far quicker than by `replace`."""
    if (stated := instance.unnarrowed) is not None:
        # What an added rule has narrowed stays that rule's to check.
        stated = stated | {
            "release": np.where(release > instance.release, release, stated["release"]),
            "due": np.where(due < instance.due, due, stated["due"]),
        }
    return with_same_shop(instance, release=release, due=due, unnarrowed=stated)


def without_later_prices(instance: Instance) -> Instance:
    """Its energy lines are those of the period."""

    def cut(record: Any) -> Any:
        prices = {key: getattr(record, key) for key in ("buy", "sell")}
        cut = {key: each * is_within for key, each in prices.items() if each is not None}
        return attrs.evolve(record, **cut)

    if instance not in _unpriced:
        is_within = np.arange(instance.n_slots) < period_end(instance)
        if terms := instance.bill_terms:
            terms = attrs.evolve(terms, scenarios=tuple(map(cut, terms.scenarios)))
        _unpriced[instance] = attrs.evolve(cut(instance), bill_terms=terms)
    return _unpriced[instance]


def period_baseline(instance: Instance, plan: Schedule) -> tuple[Schedule, str]:
    """The baseline and its method. It leaves for later what the plan does, and nothing else.

    So both do the same work within the period, and putting work off saves nothing.
    """
    if has_open_end(instance):
        timeline, end = Evaluation(instance, plan).timeline, period_end(instance)
        is_later = timeline.placed & (timeline.end > end)
        release = np.where(is_later, np.maximum(timeline.start, instance.release), instance.release)
        due = np.where(timeline.placed & ~is_later, np.minimum(instance.due, end), instance.due)
        last = _narrowed.get(instance)
        if not (last and np.array_equal(last.release, release) and np.array_equal(last.due, due)):
            last = _narrowed[instance] = with_windows(instance, release, due)
        instance = last
    return baseline_for(instance, plan)


def metered_in_period(instance: Instance) -> Flags:
    """[meter period]: whether it begins within the period."""
    return instance.bill.meter.begins < period_end(instance)


def period_bill(plan: Evaluation) -> float:
    """The expected cost of the energy bought within the period, less that of the energy sold.

    Peak charges are not in it. `PlanEvaluation.money_lines` has all of the period's costs.
    """
    scenarios = plan.instance.bill.scenarios
    trade = scenarios.trade(plan.purchase)[:, metered_in_period(plan.instance)]
    return float(scenarios.probability @ trade.sum(axis=1))
