"""Checking the arguments of `Instance.build`, and laying them out as its fields."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Self, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ilsrun import InputError
from ilsrun_pmstvp.model.added_rule import ask, rule_objects
from ilsrun_pmstvp.model.arrays import (
    Flags,
    Ints,
    as_numbers,
    check_size,
    one_each,
    whole_numbers,
)
from ilsrun_pmstvp.model.calendar import Calendar
from ilsrun_pmstvp.model.consumption import Consumption, lay_out
from ilsrun_pmstvp.model.order_book import OrderBook
from ilsrun_pmstvp.model.replanning import Replanning
from ilsrun_pmstvp.model.rule import records
from ilsrun_pmstvp.model.tables import as_array, rows_of
from ilsrun_pmstvp.rules.bill import BillTerms
from ilsrun_pmstvp.rules.modes import lay_out_modes, shortest_modes, with_own_profiles
from ilsrun_pmstvp.rules.shop import JobTerms, ShopTerms


class Buildable:
    """The base of `Instance`, which gives it `build`."""

    @classmethod
    def build(
        cls,
        *,
        consumption: Sequence[Consumption],
        machines: int,
        buy: ArrayLike,
        sell: ArrayLike = 0.0,
        solar: ArrayLike = 0.0,
        base_load: ArrayLike = 0.0,
        cap: ArrayLike = math.inf,
        factors: ArrayLike = 1.0,
        release: ArrayLike = 0,
        due: ArrayLike | None = None,
        allowed: ArrayLike | None = None,
        down: ArrayLike | None = None,
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        calendar: Calendar | None = None,
        notes: Sequence[str] = (),
        grid_limit: ArrayLike = math.inf,
        job_rules: Sequence[Mapping[str, Any]] | None = None,
        machine_rules: Sequence[Mapping[str, Any]] | None = None,
        changeovers: Sequence[Mapping[str, Any]] = (),
        resources: Sequence[Mapping[str, Any]] = (),
        makespan_cost: float = 0.0,
        meter_slots: int = 1,
        peak_charges: Sequence[Mapping[str, Any]] = (),
        battery: Mapping[str, Any] | None = None,
        scenarios: Sequence[Mapping[str, Any]] = (),
        order_book: OrderBook | None = None,
        replanning: Replanning | None = None,
        rules: Mapping[str, Any] | Sequence[Any] = (),
        stocks: Sequence[Mapping[str, Any]] = (),
        export_limit: ArrayLike = math.inf,
    ) -> Self:
        """Validate the data and group the machines into classes.

        `consumption[job]` is one profile, or one for each machine; `factors[machine]` multiplies
        it. `buy` has a price for each slot; the other series may also be single numbers.
        `allowed[job][machine]` and `down[machine][slot]` are true or false. A job's profiles
        may differ in length, and None forbids the machine.

        `job_rules` and `machine_rules` hold a table for each, with the shop's keys of the JSON
        format. There `due` is the soft one; the argument `due` is always the hard limit. The
        arguments after them are as in that format too. An `order_book` of other jobs, machines or
        slots is dropped, and so is a `replanning` of other jobs.

        A mode's `consumption` is given like a job's, and the job's may be None if each mode has
        one. `allowed` limits all of a job's modes.

        A DataFrame serves for any table. `Model` builds an instance a job at a time instead.

        `rules` are those of other packages: their objects, or their data by name if installed.
        """
        prices = as_numbers(buy, "buy", signed=True)
        if prices.ndim != 1:
            raise InputError("expected a list with one price for each slot", place="buy")
        jobs, slots = len(consumption), len(prices)
        check_size(jobs=jobs, machines=machines, slots=slots)
        job_terms = records(_tables(job_rules, jobs, "job_rules"), JobTerms, "jobs")
        scales = one_each(factors, machines, "factors")
        may_run, of_modes = _flags(allowed, (jobs, machines), "allowed", default=True), []
        if any(each.modes for each in job_terms):
            layout = lay_out_modes(job_terms, as_array(consumption), scales, may_run)
            job_terms = tuple(with_own_profiles(job_terms, layout))
            (consumption, may_run), scales = shortest_modes(layout), np.ones(machines)
            of_modes = [layout.draws, layout.lengths.T, layout.may_run.T]
        by_machine, lengths = lay_out(consumption, machines)
        by_machine *= scales[:, None]
        may_run &= lengths > 0
        durations = lengths.max(axis=1)
        lengths = np.where(lengths > 0, lengths, durations[:, None])
        is_down = _flags(down, (machines, slots), "down", default=False)
        is_even = (lengths == durations[:, None]).all()
        machine_class, examples = _classes(
            by_machine, may_run.T, is_down, *([] if is_even else [lengths.T]), *of_modes
        )
        supply = one_each(solar, slots, "solar")
        from_grid = one_each(grid_limit, slots, "grid_limit", unlimited=True)
        caps = one_each(cap, slots, "cap", unlimited=True)
        bill = BillTerms.of(
            caps,
            from_grid,
            meter_slots,
            rows_of(peak_charges),
            battery,
            rows_of(scenarios),
            one_each(export_limit, slots, "export_limit", unlimited=True),
        )
        if bill and bill.has_plain_limits:
            caps = np.minimum(caps, from_grid + supply)
        profiles = as_numbers(by_machine[examples], "consumption times factor", signed=True)
        book_fits = order_book and order_book.fits(jobs, machines, slots)
        make: Any = cls
        instance = make(
            durations=durations,
            release=np.minimum(whole_numbers(release, jobs, "release"), slots),
            due=np.minimum(whole_numbers(slots if due is None else due, jobs, "due"), slots),
            machine_class=machine_class,
            profiles=profiles.copy(order="C"),
            allowed=np.ascontiguousarray(may_run[:, examples]),
            down=np.ascontiguousarray(is_down[examples]),
            buy=prices,
            sell=one_each(sell, slots, "sell", signed=True),
            solar=supply,
            base_load=one_each(base_load, slots, "base_load"),
            cap=caps,
            job_names=_names(job_names, jobs, "job"),
            machine_names=_names(machine_names, machines, "machine"),
            calendar=calendar,
            notes=tuple(notes),
            class_lengths=None if is_even else np.ascontiguousarray(lengths[:, examples]),
            terms=ShopTerms.of(
                job_terms,
                _tables(machine_rules, machines, "machine_rules"),
                rows_of(changeovers),
                rows_of(resources),
                makespan_cost,
                rows_of(stocks),
            ),
            bill_terms=bill,
            order_book=order_book if book_fits else None,
            replanning=replanning if replanning and replanning.n_jobs == jobs else None,
        )
        # Deriving the shop's rules and the bill raises if the terms make no sense.
        _ = instance.shop, bill and instance.bill
        return cast(Self, _with_rules(instance, rule_objects(rules)) if rules else instance)


def _with_rules(plain: Any, rules: tuple[Any, ...]) -> Any:
    """Windows and eligibility are arrays of the instance, so a translation narrows those."""
    stated = attrs.evolve(plain, added_rules=rules)
    for rule in rules:
        ask(rule, "validate", stated)
    into, may_run = stated.translation(), plain.may_run
    into.primitives()
    given = {"release": plain.release, "due": plain.due, "allowed": may_run}
    narrowed = {
        "release": np.maximum(plain.release, into.earliest_start),
        "due": np.minimum(plain.due, into.latest_end),
        "allowed": may_run & ~into.forbidden,
    }
    if all(np.array_equal(given[key], narrowed[key]) for key in given):
        return stated
    return attrs.evolve(plain.replace(**narrowed), added_rules=rules, unnarrowed=given)


def _tables(tables: Sequence[Any] | None, count: int, place: str) -> Sequence[Any]:
    if tables is not None and len(tables) != count:
        raise InputError(f"expected {count} tables, got {len(tables)}", place=place)
    return [{}] * count if tables is None else rows_of(tables)


def _flags(values: ArrayLike | None, shape: tuple[int, int], place: str, *, default: bool) -> Flags:
    if values is None:
        return np.full(shape, default)
    try:
        flags = np.array(values, dtype=bool)
    except ValueError:
        raise InputError("the lists differ in length", place=place) from None
    if flags.shape != shape:
        raise InputError(
            f"expected {shape[0]} rows of {shape[1]} values. An instance's own `{place}` goes by "
            "class of machines; `may_run` and `is_down` go by machine",
            place=place,
        )
    return flags


def _classes(*tables: Any) -> tuple[Ints, list[int]]:
    """Each machine's class and each class's first machine, given tables with a row a machine."""
    first_alike: dict[bytes, int] = {}
    firsts = [
        first_alike.setdefault(
            hashlib.sha256(b"".join(row.tobytes() for row in rows)).digest(), machine
        )
        for machine, rows in enumerate(zip(*tables, strict=True))
    ]
    examples, machine_class = np.unique(firsts, return_inverse=True)
    return machine_class.astype(np.int64), examples.tolist()


def _names(names: Sequence[str] | None, count: int, noun: str) -> tuple[str, ...] | None:
    if names is None:
        return None
    if len(names) != count:
        raise InputError(f"{len(names)} names for {count} {noun}s")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} {noun}s are called {name!r}")
    return tuple(names)
