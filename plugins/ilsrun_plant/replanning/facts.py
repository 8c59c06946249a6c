"""A handover as the facts that a plan's file carries, and back."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

import attrs

from ilsrun import InputError
from ilsrun.kit import fold, unknown_name, warn
from ilsrun_plant.model.modes import mode_names
from ilsrun_plant.model.runs import Run
from ilsrun_plant.model.stocks import stock_name
from ilsrun_plant.plans.carried import FINISHED, FIRST_CHARGE, OPEN_FROM, PEAK_SO_FAR
from ilsrun_plant.plans.layout import (
    COLD,
    IDLED,
    LEVEL,
    MOVED,
    PERIOD,
    PRODUCED,
    RELEASED,
    RUNS_IN,
    STILL_RUNS,
    TAKES,
    TAKES_WITH_DONE,
    WITHOUT_RUNS,
)
from ilsrun_plant.plans.runs import process_finder
from ilsrun_plant.plans.stored import StoredPlan
from ilsrun_plant.replanning.handover import (
    REST,
    Correction,
    Handover,
    PastJob,
    Piece,
    whole_profile,
)
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp.records import MAX_SLOTS, Fact

FROZEN, CHARGE, OVER_LIMIT = "frozen", "charge taken over", "over a limit"
STAYS, DONE, INTERRUPTED = "stays", "minutes done before", "interrupted"
WAS_PLANNED, NEW, RAN, BOUND = "was planned", "new", "ran", "waits on"
SET_UP, ON, OFF, RAMPING, CHANGING = "set up for", "is on", "is off", "ramping", "changing over"
OVERTIME, WAS_ON = "worked off shift", "was planned on"
# The fields that each kind of fact must have.
_REQUIRED_FIELDS = {
    **dict.fromkeys((PERIOD, FROZEN, OVER_LIMIT, OPEN_FROM), "time"),
    **dict.fromkeys((STAYS, WAS_PLANNED), "job machine time"),
    **dict.fromkeys((SET_UP, ON, OFF), "machine"),
    **dict.fromkeys((RAMPING, CHANGING, COLD), "machine until"),
    **dict.fromkeys((OVERTIME, WAS_ON, IDLED), "machine time until"),
    **dict.fromkeys((TAKES, TAKES_WITH_DONE, STILL_RUNS), "job machine amount"),
    CHARGE: "amount",
    FIRST_CHARGE: "time amount",
    PEAK_SO_FAR: "time until amount",
    DONE: "job amount",
    INTERRUPTED: "job time amount",
    **dict.fromkeys((FINISHED, RELEASED), "job time"),
    NEW: "job",
    BOUND: "job machine",
    RAN: "job machine time until amount",
    RUNS_IN: "job text",
    PRODUCED: "job machine time until",
    LEVEL: "amount text",
    **dict.fromkeys((MOVED, WITHOUT_RUNS), "time amount text"),
}


# Their amount may be negative.
_SIGNED = (RAN, MOVED, WITHOUT_RUNS)


def facts_of(source: Source, handover: Handover) -> Iterator[Fact]:
    time, name = source.calendar.time_of, source.instance.machine_name
    yield Fact(PERIOD, time=time(0))
    if handover.frozen_at:
        yield Fact(FROZEN, time=handover.frozen_at)
    for machine, family in handover.family.items():
        yield Fact(SET_UP, machine=name(machine), text=family)
    for machine, is_on in handover.is_on.items():
        yield Fact(ON if is_on else OFF, machine=name(machine))
    for what, ends in _ends_by_kind(handover).items():
        yield from (Fact(what, machine=name(at), until=time(end)) for at, end in ends.items())
    if handover.charge is not None:
        yield Fact(CHARGE, amount=handover.charge)
    yield from handover.peaks
    for what, periods in _periods_by_kind(handover).items():
        for machine, begin, end in periods:
            yield Fact(what, machine=name(machine), time=time(begin), until=time(end))
    yield from (Fact(OVER_LIMIT, time=time(slot)) for slot in handover.over_limit)
    yield from (Fact(FINISHED, job, time=end) for job, end in handover.gone.items())
    for job, machine, start, end, energy, family in handover.past_jobs:
        yield Fact(RAN, job, name(machine), time(start), time(end), energy, family)
        if job in handover.released:
            yield Fact(RELEASED, job, time=time(handover.released[job]))
    for pieces in handover.pieces:
        for piece in pieces:
            yield from _of_piece(source, piece)
    for at, pieces in enumerate(handover.pieces):
        if len(modes := mode_names(source.instance, at)) == 1 and not pieces[-1].ended:
            yield Fact(RUNS_IN, source.instance.job_name(at), text=modes[0])
    for process, machine, begin, end in handover.produced:
        yield Fact(PRODUCED, process, name(machine), time(begin), time(end))
    for stock, level in handover.levels.items():
        yield Fact(LEVEL, amount=level, text=stock_name(source.instance, stock))
    for stock, slot, amount in handover.moved:
        yield Fact(MOVED, time=time(slot), amount=amount, text=stock_name(source.instance, stock))
    yield from source.unlisted
    yield from _corrections(source, handover)


def _corrections(source: Source, handover: Handover) -> Iterator[Fact]:
    name = source.instance.machine_name
    for job, (scale, is_stretched) in handover.corrections.items():
        machines = [each.machine for each in handover.pieces[job] if each.machine is not None]
        if machines and not handover.pieces[job][-1].ended:
            slots = scale * len(whole_profile(source, job, machines[-1]))
            what, minutes = TAKES if is_stretched else TAKES_WITH_DONE, source.calendar.slot_minutes
            job_name = source.instance.job_name(job)
            yield Fact(what, job_name, name(machines[-1]), amount=round(slots * minutes, 9))


def _ends_by_kind(handover: Handover) -> dict[str, dict[int, int]]:
    return {RAMPING: handover.ramps_until, CHANGING: handover.changes_until, COLD: handover.cold_at}


def _periods_by_kind(handover: Handover) -> dict[str, list[tuple[int, int, int]]]:
    return {OVERTIME: handover.overtime, WAS_ON: handover.old_on, IDLED: handover.idle_times}


def _of_piece(source: Source, piece: Piece) -> Iterator[Fact]:
    instance, time = source.instance, source.calendar.time_of
    job = piece.name(instance)
    machine = "" if piece.machine is None else instance.machine_name(piece.machine)
    if piece.worked and not piece.ended:
        yield Fact(DONE, job, machine, amount=piece.worked)
    if piece.start is not None:
        yield Fact(STAYS, job, machine, time(piece.start))
    if piece.stopped_after is not None:
        yield Fact(INTERRUPTED, job, machine, piece.stopped_at, amount=piece.stopped_after)
    if piece.ended:
        yield Fact(FINISHED, job, time=piece.ended)
    if place := piece.old_place:
        mode = instance.mode_name(piece.job, piece.old_mode) if piece.old_mode else ""
        yield Fact(WAS_PLANNED, job, instance.machine_name(place[0]), time(place[1]), text=mode)
    if piece.is_new:
        yield Fact(NEW, job)
    if piece.is_bound:
        yield Fact(BOUND, job, machine)


class Names:
    """Finds a plan's jobs, their rests and its machines in today's lists."""

    def __init__(self, source: Source, plan: StoredPlan) -> None:
        instance = source.instance
        self.job = plan.finder(instance.job_names or ())
        self.machine = plan.finder(instance.machine_names or ())
        self.stock = plan.finder([stock.name or "" for stock in source.stocks])
        self.process = process_finder(instance, plan)
        self._finder = plan.finder
        terms = instance.terms
        families = [source.machine_terms(at).family for at in range(instance.n_machines)]
        families += [source.terms(job).family for job in range(instance.n_jobs)]
        for entry in terms.changeovers if terms else ():
            families += [entry.old, entry.new]
        self._families = list(dict.fromkeys(filter(None, families)))
        self._family = plan.finder(self._families)

    def piece(self, name: str) -> tuple[int, int] | None:
        """The job, and the number of the rest."""
        if (job := self.job(name)) is not None:
            return job, 0
        if (rest := REST.fullmatch(name)) and (job := self.job(rest[1])) is not None:
            return job, int(rest[2] or 1)
        return None

    def mode(self, names: Sequence[str], name: str) -> int:
        return (self._finder(names)(name) if name else 0) or 0

    def family(self, name: str) -> str:
        return name if (found := self._family(name)) is None else self._families[found]


def checked_facts(plan: StoredPlan) -> list[Fact]:
    facts = [attrs.evolve(fact, what=fold(fact.what)) for fact in plan.facts]
    for fact in facts:
        if fact.what not in _REQUIRED_FIELDS:
            raise InputError(
                unknown_name("kind of row", fact.what, _REQUIRED_FIELDS), place="carried over"
            )
        missing = [
            key for key in _REQUIRED_FIELDS[fact.what].split() if getattr(fact, key) in (None, "")
        ]
        amount = abs(fact.amount or 0) if fact.what in _SIGNED else fact.amount or 0
        if missing or not 0 <= amount < math.inf:
            fault = f"lacks its {missing[0]}" if missing else "has an amount below 0"
            raise InputError(f"a row {fact.what!r} {fault}", place="carried over")
    return facts


def period_of(facts: Sequence[Fact]) -> datetime | None:
    """When the plan begins, if it is itself a re-plan."""
    return next((fact.time for fact in facts if fact.what == PERIOD), None)


def was_rolled(facts: Sequence[Fact]) -> bool:
    return any(fact.what in (DONE, FINISHED, SET_UP, ON, OFF, CHARGE, LEVEL) for fact in facts)


def handover_from(source: Source, facts: Sequence[Fact], names: Names) -> Handover:
    """What concerns a job or machine that is no longer listed is left out."""
    handover, calendar = Handover.empty(source), source.calendar

    def slot(time: datetime | None) -> int:
        return round(calendar.slot_at(time)) if time else 0

    for fact in facts:
        machine, found = names.machine(fact.machine), names.piece(fact.job)
        if fact.what == PRODUCED:
            if machine is not None and (process := names.process(fact.job)):
                handover.produced.append(Run(process, machine, slot(fact.time), slot(fact.until)))
        elif fact.what in (LEVEL, MOVED):
            if (stock := names.stock(fact.text)) is not None and fact.what == LEVEL:
                handover.levels[stock] = fact.amount or 0.0
            elif stock is not None:
                handover.moved.append((stock, slot(fact.time), fact.amount or 0.0))
        elif fact.what == RAN:
            if machine is not None and found is None:
                place = machine, slot(fact.time), slot(fact.until)
                family = names.family(fact.text)
                handover.past_jobs.append(PastJob(fact.job, *place, fact.amount or 0.0, family))
            elif found:
                warn(f"job {fact.job!r} is on the list again, after it had been taken off")
        elif fact.what == RELEASED:
            handover.released |= {fact.job: slot(fact.time)} if slot(fact.time) > 0 else {}
        elif found and fact.what in (TAKES, TAKES_WITH_DONE):
            slots = min((fact.amount or 0.0) / calendar.slot_minutes, MAX_SLOTS)
            scale = slots / len(whole_profile(source, found[0], machine))
            handover.corrections[found[0]] = Correction(scale, fact.what == TAKES)
        elif found and fact.what != STILL_RUNS:
            _apply_to_piece(handover, handover.piece(*found), fact, machine, slot(fact.time))
            if fact.what == WAS_PLANNED:
                modes = mode_names(source.instance, found[0])
                handover.piece(*found).old_mode = names.mode(modes, fact.text)
        elif fact.what == FINISHED and fact.time:
            handover.gone[fact.job] = fact.time
        elif machine is not None:
            _apply_to_machine(handover, fact, (machine, slot(fact.time), slot(fact.until)), names)
        elif fact.what == FROZEN and fact.time:
            handover.frozen_at = source.local(fact.time)
        elif fact.what == CHARGE:
            handover.charge = fact.amount
        elif fact.what == OVER_LIMIT:
            handover.over_limit.append(slot(fact.time))
        elif fact.what == PEAK_SO_FAR and slot(fact.until) <= 0:
            handover.peaks.append(fact)
    return handover


def _apply_to_piece(
    handover: Handover, piece: Piece, fact: Fact, machine: int | None, slot: int
) -> None:
    if fact.what == WAS_PLANNED:
        piece.old_place = None if machine is None else (machine, slot)
    elif machine is not None:
        piece.machine = machine
    if fact.what == STAYS and machine is not None:
        piece.start = slot
    elif fact.what == DONE:
        piece.worked = fact.amount or 0.0
    elif fact.what == INTERRUPTED:
        piece.stopped_after, piece.stopped_at = fact.amount, fact.time
        handover.piece(piece.job, piece.number + 1)
    elif fact.what == FINISHED:
        piece.ended = fact.time
    elif fact.what == NEW:
        piece.is_new = True
    elif fact.what == BOUND:
        piece.is_bound = machine is not None


def _apply_to_machine(
    handover: Handover, fact: Fact, period: tuple[int, int, int], names: Names
) -> None:
    machine, _, until = period
    if fact.what == SET_UP:
        handover.family[machine] = names.family(fact.text)
    elif fact.what in (ON, OFF):
        handover.is_on[machine] = fact.what == ON
    elif fact.what in _ends_by_kind(handover) and until > 0:
        _ends_by_kind(handover)[fact.what][machine] = until
    elif fact.what in _periods_by_kind(handover):
        _periods_by_kind(handover)[fact.what].append(period)
