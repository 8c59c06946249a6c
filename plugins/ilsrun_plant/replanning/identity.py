"""An old plan under today's names.

A name alone does not identify a job: `(2)` and `#2` follow from the rows and the quantity, and a
name may be used again. So the old plan's jobs are paired with the list's by what they are, and
renamed. All further steps then go by name.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import count
from typing import NamedTuple

import attrs

from ilsrun.kit import warn
from ilsrun_plant.plans.layout import STILL_RUNS
from ilsrun_plant.plans.names import loosely
from ilsrun_plant.plans.stored import StoredPlan
from ilsrun_plant.replanning.adjacent_rows import check_adjacent_rows
from ilsrun_plant.replanning.closed_times import ClosedTimes
from ilsrun_plant.replanning.facts import FROZEN, Names, checked_facts, period_of
from ilsrun_plant.replanning.freeze import freeze_slot
from ilsrun_plant.replanning.handover import EARLIER
from ilsrun_plant.replanning.old_jobs import OldJob, OldJobReader, old_jobs_in, split_rest
from ilsrun_plant.replanning.pairing import Pairing
from ilsrun_plant.replanning.resizing import Size, resizing_of
from ilsrun_plant.replanning.similarity import ListedOrder, OldOrder, OrderComparer
from ilsrun_plant.replanning.source import Source
from ilsrun_plant.replanning.unlisted import still_running
from ilsrun_pmstvp import wording
from ilsrun_pmstvp.records import Fact

_COPY, _NUMBER = re.compile(r" #\d+$"), re.compile(r" \(\d+\)$")


class Identified(NamedTuple):
    plan: StoredPlan
    # By listed job: the old plan's, where it has one.
    old_jobs: dict[int, OldJob]


def identified(source: Source, plan: StoredPlan, frozen_at: datetime | None) -> Identified:
    """Raises InputError with a question where the files do not settle which job is which."""
    return _Identifier(source, plan, frozen_at).identify()


class _Identifier:
    def __init__(self, source: Source, plan: StoredPlan, frozen_at: datetime | None) -> None:
        self._source, self._plan, self._names = source, plan, Names(source, plan)
        self._facts = facts = checked_facts(plan)
        calendar = source.calendar
        frozen_at = frozen_at or next((f.time for f in facts if f.what == FROZEN), None)
        slot = freeze_slot(source.instance, frozen_at)
        starts = [row.start for row in plan.jobs if isinstance(row.start, datetime)]
        now, first = float(slot), min([0, *(math.floor(calendar.slot_at(t)) for t in starts)])
        if source.is_of_first_release and not (frozen_at or period_of(facts)):
            now, first = -math.inf, 0
        self._reader = OldJobReader(source, facts, self._names, ClosedTimes(source, first), now)
        self._comparer = OrderComparer(
            source, calendar.time_of(slot), any(row.due for row in plan.jobs)
        )
        # By the name as written, and then by the name with its numbers.
        self._listed: dict[str, dict[str, ListedOrder]] = defaultdict(dict)
        for at, job in enumerate(source.jobs):
            own = self._listed[job.written_order]
            order = own.setdefault(job.order_name, ListedOrder(job.order_name, {}))
            order.jobs.setdefault(loosely(plan.protect(job.written_operation)), []).append(at)
        self._written = list(self._listed)
        self._find = plan.finder(self._written)
        self._paired: dict[int, OldJob] = {}
        self._replaced: list[tuple[OldJob, int | None]] = []

    def identify(self) -> Identified:
        olds = old_jobs_in(self._plan, self._facts, self._names)
        groups: dict[str, dict[str, OldOrder]] = defaultdict(dict)
        for old in olds:
            if not old.was_off_the_list and (found := self._parsed(old.name)):
                written, name, operation, is_copy = found
                copy_of = _COPY.sub("", name) if is_copy else None
                order = groups[written].setdefault(loosely(name), OldOrder(name, {}, copy_of))
                order.jobs.setdefault(operation, []).append(old)
                self._reader.read(old, self._like(written, operation))
        for written, orders in groups.items():
            self._pair_orders(written, list(orders.values()))
        return Identified(self._renamed(olds), self._paired)

    def _like(self, written: str, operation: str) -> int | None:
        orders = self._listed[written].values()
        return next((each.jobs[operation][0] for each in orders if operation in each.jobs), None)

    def _parsed(self, name: str) -> tuple[str, str, str, bool] | None:
        """The order as written and as numbered, the operation, and whether it is a copy."""
        if (job := self._names.job(name)) is not None:
            own = self._source.jobs[job]
            operation = loosely(self._plan.protect(own.written_operation))
            return own.written_order, own.order_name, operation, own.copy is not None
        cuts = [(name[: m.start()], name[m.end() :]) for m in re.finditer(" / ", name)]
        for order, operation in [(name, ""), *cuts]:
            uncopied = _COPY.sub("", order)
            for text in (order, uncopied, _NUMBER.sub("", uncopied)):
                if (at := self._find(text)) is not None:
                    written, key = self._written[at], loosely(operation)
                    if self._like(written, key) is None:
                        key = loosely(_NUMBER.sub("", operation))
                    return written, order, key, text != order and uncopied != order
        return None

    def _pair_orders(self, written: str, orders: list[OldOrder]) -> None:
        source, listed = self._source, list(self._listed[written].values())
        are_copies = any(order.copy_of for order in orders)
        are_copies |= any(source.jobs[job].copy is not None for each in listed for job in each)
        if any(self._comparer.lists_rest(each) for each in listed):
            over = [each for each in orders if all(job.is_finished_before_period for job in each)]
            orders = [each for each in orders if each not in over]
            if over and len(listed) > len(orders) and not are_copies:
                self._warn_of_open_work(over[0].name)
        check_adjacent_rows(source, orders, listed)
        pairing = Pairing(self._comparer, orders, listed, are_copies)
        for order, found in pairing.pairs:
            for operation, jobs in order.jobs.items():
                self._pair_operations(operation, jobs, found.jobs.get(operation, []))
        for order in pairing.replaced:
            for operation, jobs in order.jobs.items():
                self._replaced += [(job, self._like(written, operation)) for job in jobs]

    def _pair_operations(self, operation: str, olds: list[OldJob], jobs: list[int]) -> None:
        pairs = list(zip(olds, jobs, strict=False))
        if jobs and len(olds) + len(jobs) > 2:
            name = self._source.instance.job_name
            pairing = Pairing(
                self._comparer,
                [OldOrder(old.name, {operation: [old]}) for old in olds],
                [ListedOrder(name(job), {operation: [job]}) for job in jobs],
                are_copies=False,
            )
            pairs = [(*old, *listed) for old, listed in pairing.pairs]
            self._replaced += [(old, jobs[0]) for each in pairing.replaced for old in each]
        for old, job in pairs:
            if self._is_open_again(old, job):
                self._warn_of_open_work(old.name)
            else:
                self._paired[job] = old

    def _is_open_again(self, old: OldJob, job: int) -> bool:
        """Whether a list of the remaining work reopens a job that the old plan has finished.

        An unchanged row shows nothing within a period, since the list may be as old as that.
        """
        listed = self._source.jobs[job]
        if not (listed.lists_rest and old.is_finished):
            return False
        is_unchanged = resizing_of(self._source, old, job).size is Size.SAME
        return not is_unchanged or (old.is_finished_before_period and not listed.is_counted)

    def _warn_of_open_work(self, name: str) -> None:
        warn(
            f"{name!r} is finished by the old plan, but listed as remaining work, so it is planned"
        )

    def _renamed(self, olds: list[OldJob]) -> StoredPlan:
        plan, names = self._plan, self._names
        renamed = {
            old.name: plan.protect(self._source.jobs[j].name) for j, old in self._paired.items()
        }
        taken = {loosely(old.name) for old in olds}
        for old in olds:
            if old.name not in renamed and names.job(old.name) is not None:
                free = (f"{old.name} ({EARLIER}{f' {n}' * (n > 1)})" for n in count(1))
                renamed[old.name] = next(each for each in free if loosely(each) not in taken)
                if old.was_off_the_list:
                    warn(f"{old.name!r} has run and was taken off the list, so this is a new job")

        def rename(name: str) -> str:
            whole, _ = split_rest(name, names)
            return renamed.get(whole, whole) + name[len(whole) :]

        known = {old.name: old for old in olds}
        facts = [*self._kept_facts(known), *self._running_on(renamed)]
        return attrs.evolve(
            plan,
            jobs=[row._replace(job=rename(row.job)) for row in plan.jobs],
            facts=[attrs.evolve(fact, job=rename(fact.job)) for fact in facts],
        )

    def _kept_facts(self, olds: dict[str, OldJob]) -> Iterator[Fact]:
        for fact in self._facts:
            old = olds.get(split_rest(fact.job, self._names)[0])
            if old and fact.what == STILL_RUNS:
                # Once it is over, or its row has been emptied or deleted, it is like any other.
                self._reader.read(old, None)
                if old.begun is None or old.row is None:
                    continue
            if old or not fact.job:
                yield fact

    def _running_on(self, renamed: dict[str, str]) -> Iterator[Fact]:
        """A job that only a new one has pushed off the list is not finished by that."""
        for old, like in self._replaced:
            is_under_way = old.begun and not old.is_finished
            if is_under_way and (fact := still_running(self._source, old, like)):
                left = wording.minutes((fact.amount or 0.0) - old.minutes_done)
                name = renamed.get(old.name, old.name)
                warn(
                    f"the old plan's {old.name!r} still has {left} to run, and does so as {name!r}"
                )
                yield fact
