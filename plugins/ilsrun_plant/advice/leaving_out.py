"""Orders made optional: the fewest to leave out, and where one is enough, which ones would do."""

import attrs
import numpy as np

from ilsrun_plant.advice.changes import Change, LeaveOut, changed
from ilsrun_plant.advice.finder import Finder, Fix, Outcome, Steps, fits, settled_jobs
from ilsrun_plant.model.optional_parts import job_rules
from ilsrun_plant.model.orders import orders_of
from ilsrun_plant.model.period import due_after_last_slot
from ilsrun_pmstvp import UNPLACED, Instance, Schedule
from ilsrun_pmstvp.analysis import shortest_lengths, windows_of

PATIENCES = 5.0
# The search for single orders ends after so many that do, or so many runs without an answer.
MOST_ALTERNATIVES, MOST_UNDECIDED = 9, 8

Order = tuple[int, ...]


class LeavingOut:
    def __init__(self, finder: Finder) -> None:
        instance = finder.instance
        self._finder, is_settled = finder, settled_jobs(instance)
        replanning = instance.replanning
        begun = replanning.pinned | replanning.rests if replanning else frozenset()
        # Of an order under way, only the operations that have not begun can be left out.
        orders = [[job for job in jobs if job not in begun] for jobs in orders_of(instance)]
        self._all = [tuple(jobs) for jobs in orders if not instance.is_optional[jobs].all()]
        self._untouched = set(map(tuple, orders_of(instance)))
        self._orders = [
            jobs
            for jobs in self._all
            if jobs in self._untouched and not is_settled[list(jobs)].any()
        ]
        self._last_jobs = _last_jobs(instance, self._all)
        self._best: Fix | None = None
        self._spares_due_orders = False

    def search(self, is_thorough: bool = False) -> Steps:
        yield self._solve_among_later(is_thorough)
        if self._spares_due_orders and self._best and len(self._best.changes) > 1:
            return
        if self._best is None:
            yield self._solve(is_thorough, self._orders)
        if self._best is None and self._orders != self._all:
            self._orders = self._all
            yield self._solve(is_thorough, self._orders)
        if self._best is not None and not self._finder.before:
            yield from self._single_orders()

    def prove(self) -> Steps:
        if self._spares_due_orders or self._finder.before:
            return
        if self._best and not self._best.is_least:
            count = len(self._best.changes)
            yield self._solve(True, self._orders)
            if len(self._best.changes) == 1 < count:
                yield from self._single_orders()

    def _solve_among_later(self, is_thorough: bool) -> Fix | None:
        """Any number of orders that are due after the period go before one that is due in it."""
        can_wait = due_after_last_slot(self._finder.original)
        later = [order for order in self._orders if can_wait[list(order)].all()]
        if 0 < len(later) < len(self._orders) and (fix := self._solve(is_thorough, later)):
            is_least = fix.is_least and len(fix.changes) == 1
            self._best, self._spares_due_orders = fix._replace(is_least=is_least), True
        return self._best

    def _solve(self, is_thorough: bool, orders: list[Order]) -> Fix | None:
        finder, best = self._finder, self._best
        outcome = finder.search(
            self._with_optional(orders),
            best and best.schedule,
            patiences=PATIENCES,
            is_thorough=is_thorough,
            target=float(finder.is_infeasible),
        )
        if fix := self._fix(outcome):
            if best is None or len(fix.changes) < len(best.changes):
                self._best = fix
            elif len(fix.changes) == len(best.changes):
                self._best = best._replace(is_least=fix.is_least or best.is_least)
        return self._best

    def _single_orders(self) -> Steps:
        """Each order that is enough alone has a part in every collision."""
        finder, best = self._finder, self._best
        assert best is not None
        found = list(best.changes) if len(best.changes) == 1 else []
        start, undecided = best.schedule, 0
        for order in self._likeliest_first(start):
            if len(found) > MOST_ALTERNATIVES or undecided == MOST_UNDECIDED:
                return
            if found and order == self._order_of(found[0]):
                continue
            change = self._change(order)
            schedule, is_proved = finder.search(changed(finder.instance, [change]), start)
            undecided += schedule is None and not is_proved
            if schedule and finder.holds(
                fix := finder.fix([change], schedule, finder.is_infeasible)
            ):
                best = best if found else fix
                found.append(change)
                self._best = best._replace(alternatives=tuple(found[1:]))
            yield self._best
        if len(best.changes) == 2 and not undecided and finder.is_infeasible and finder.can_prove:
            self._best = best._replace(is_least=True)
            yield self._best

    def _change(self, order: Order) -> LeaveOut:
        return LeaveOut(order, is_whole_order=order in self._untouched)

    def _order_of(self, change: Change) -> Order:
        assert isinstance(change, LeaveOut)
        return next(order for order in self._all if change.jobs[0] in order)

    def _likeliest_first(self, schedule: Schedule) -> list[Order]:
        """First those that are in the way of the jobs left out, and have little choice."""
        instance = self._finder.instance
        windows, missing = windows_of(instance), schedule.machine == UNPLACED
        missing &= ~instance.is_optional
        begins, ends = windows.first_start, np.maximum(windows.last_end, windows.first_start + 1)
        is_wanted = instance.allowed[missing].any(axis=0)
        first, last = begins[missing].min(initial=instance.n_slots), ends[missing].max(initial=0)
        is_near = (begins < last) & (first < ends)
        shares_machine = instance.allowed[:, is_wanted].any(axis=1)
        time = (instance.allowed @ instance.class_sizes).clip(1) * (ends - begins)
        likelihood = shortest_lengths(instance) / time * (1 + is_near) * (1 + shares_machine)
        return sorted(self._orders, key=lambda order: -likelihood[list(order)].max())

    def _with_optional(self, orders: list[Order]) -> Instance:
        instance = self._finder.instance
        rules = job_rules(instance)
        for order in orders:
            for job in order:
                rules[job] = attrs.evolve(rules[job], skip_cost=float(job in self._last_jobs))
        return instance.replace(job_rules=rules)

    def _fix(self, outcome: Outcome) -> Fix | None:
        if (schedule := outcome.schedule) is None:
            return None
        instance = self._finder.instance
        is_missing = (schedule.machine == UNPLACED) & ~instance.is_optional
        orders = [order for order in self._all if is_missing[list(order)].any()]
        changes, without = [self._change(order) for order in orders], schedule.copy()
        without.remove([job for order in orders for job in order])
        # Taking out the rest of an order can call for a longer changeover, or strand a follower.
        if not fits(instance, changes, without):
            changes, without = [self._unplaced_part(order, schedule) for order in orders], schedule
        counts_orders = len(self._last_jobs) == len(self._all)
        is_least = (outcome.is_proved and counts_orders) or (
            self._finder.is_infeasible and len(orders) == 1
        )
        return self._finder.fix(changes, without, is_least)

    def _unplaced_part(self, order: Order, schedule: Schedule) -> LeaveOut:
        return self._change(tuple(job for job in order if schedule.machine[job] == UNPLACED))


def _last_jobs(instance: Instance, orders: list[Order]) -> set[int]:
    """Those that must run, and that no such job of their order follows. They bear its price."""
    order_of = np.full(instance.n_jobs, -1)
    for index, order in enumerate(orders):
        order_of[list(order)] = index
    is_last = (order_of >= 0) & ~instance.is_optional
    if links := instance.shop.links:
        is_inner = (order_of[links.earlier] == order_of[links.later]) & is_last[links.later]
        is_last[links.earlier[is_inner]] = False
    return set(np.flatnonzero(is_last).tolist())
