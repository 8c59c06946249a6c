"""Reading the JSON format, which holds every feature of the model."""

import math
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from ilsrun import InputError, Registry
from ilsrun.kit import check_version, located, read_head, read_json, structure
from ilsrun_pmstvp.model.arrays import Flags, as_numbers, check_size
from ilsrun_pmstvp.model.calendar import Calendar
from ilsrun_pmstvp.model.consumption import as_profile, is_by_machine
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.rule import flags_of
from ilsrun_pmstvp.model.tables import as_base
from ilsrun_pmstvp.rules.shop import JobTerms, MachineTerms

FORMAT = "ilsrun-pmstvp"
VERSION = 3


@attrs.frozen
class _Machine(MachineTerms):
    # For messages and charts.
    name: str | None = None
    # Which of a job's profiles it uses. By default, its own index.
    kind: int | None = None
    # Multiplies the profiles of its jobs, but not idling, changeovers, warm-ups or cool-downs.
    factor: float = 1.0
    # The periods in which it cannot work.
    down: tuple[tuple[int, int], ...] = ()


@attrs.frozen
class _Job(JobTerms):
    # Its profile, which is the energy in each of its slots; or a profile for each machine. These
    # may differ in length, and `null` forbids the machine. A negative amount feeds back, and nets
    # against other load. It is required unless every mode has its own.
    consumption: Any = None
    # For messages and charts.
    name: str | None = None
    # The earliest start.
    release: int = 0
    # The latest end, where `due` is soft.
    deadline: int | None = None
    # The indices of the machines on which it may run. By default, all.
    machines: tuple[int, ...] | None = None


@attrs.frozen
class _Calendar:
    # The beginning of slot 0, in ISO 8601 with an offset.
    start: str
    # The length of a slot.
    slot_minutes: int
    # Such as `Europe/Berlin`.
    timezone: str
    # Such as `EUR`.
    currency: str


@attrs.frozen
class _Document:
    """Time is in slots, energy is per slot, and indices count from 0.

    A series is one number, or a list with a number for each slot. A period is `[begin, end]`,
    without its end. In a limit, `null` means none.
    """

    # Always `"ilsrun-pmstvp"`.
    format: str
    # 1, 2 or 3. ilsrun writes the lowest that holds the instance. Version 3 is needed for the keys
    # marked below, for `stocks`, `export_limit` and `rules`, for a changeover's `uses` and
    # `pauses`, and for a negative `consumption` or `min_wait`.
    version: int
    # An object for each machine.
    machines: tuple[_Machine, ...]
    # An object for each job.
    jobs: tuple[_Job, ...]
    # The price of energy in each slot. Its length sets the number of slots.
    buy: Any
    # A series: what energy earns when it is fed in.
    sell: Any = 0.0
    # A series: the solar supply.
    solar: Any = 0.0
    # A series: the consumption that is no part of the plan.
    base_load: Any = 0.0
    # A series: the limit on jobs and base load together.
    cap: Any = None
    # Gives the slots clock times. Energy is then in kWh a slot.
    calendar: _Calendar | None = None
    # A series: the limit on what is bought, after solar and battery.
    grid_limit: Any = None
    # What it takes to change a machine from one family to another.
    changeovers: tuple[Any, ...] = ()
    # What jobs hold besides a machine: workers, a crane, a mould.
    resources: tuple[Any, ...] = ()
    # A cost for each slot until the last job ends.
    makespan_cost: float = 0.0
    # So many slots make a meter period, counted from slot 0. Loads, solar and limits are summed
    # over it, and prices averaged.
    meter_slots: int = 1
    # Charges on the highest purchase.
    peak_charges: tuple[Any, ...] = ()
    # A battery.
    battery: Any = None
    # Possible outcomes of the series. The cost is the expected one, and limits hold in each.
    scenarios: tuple[Any, ...] = ()
    # Silos, tanks and buffers. For continuous production, make each lot a job with `skip_cost` 0
    # that moves stock.
    stocks: tuple[Any, ...] = ()
    # A series: the limit on what is fed in. Solar above it is throttled at no cost. The load and
    # the battery must keep it on their own.
    export_limit: Any = None
    # The data of rules that other packages register, by name. An unknown name is an error.
    rules: dict[str, Any] = attrs.Factory(dict)


@attrs.define
class JsonReader:
    """Reads an instance with any feature of the model from one JSON file."""

    name: ClassVar[str] = "json"
    problem: ClassVar[str] = "pmstvp"

    _registry: Registry | None = attrs.field(default=None, init=False)

    def use_plugins(self, registry: Registry) -> None:
        self._registry = registry

    def recognises(self, paths: Sequence[Path]) -> bool:
        if len(paths) != 1:
            return False
        if f'"{FORMAT}"' in read_head(paths[0]):
            return True
        # The format key may stand last, after a tool has sorted the keys.
        data = read_json(paths[0]) if paths[0].suffix.lower() == ".json" else None
        return isinstance(data, dict) and data.get("format") == FORMAT

    def read_instance(self, paths: Sequence[Path]) -> Instance:
        with located(paths[0]):
            return instance_from_data(read_json(paths[0]), self._registry)


def instance_from_data(data: Any, registry: Registry | None = None, **more: Any) -> Instance:
    """`more` are further arguments of `Instance.build`, which the format does not hold."""
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f'expected an object with "format": "{FORMAT}"')
    check_version(data.get("version"), VERSION)
    document = structure(data, _Document)
    jobs, machines = document.jobs, document.machines
    slots = as_numbers(document.buy, "buy", signed=True).size
    check_size(jobs=len(jobs), machines=len(machines), slots=slots)
    kinds = [at if machine.kind is None else machine.kind for at, machine in enumerate(machines)]
    rules = registry.make_rules("pmstvp", document.rules) if registry else document.rules
    more.setdefault("rules", rules)
    return Instance.build(
        consumption=[_own_consumption(job, kinds, f"jobs[{at}]") for at, job in enumerate(jobs)],
        machines=len(machines),
        factors=[machine.factor for machine in machines],
        buy=document.buy,
        sell=document.sell,
        solar=document.solar,
        base_load=document.base_load,
        cap=_limits(document.cap),
        grid_limit=_limits(document.grid_limit),
        release=[job.release for job in jobs],
        due=[_latest_end(job, slots, f"jobs[{at}]") for at, job in enumerate(jobs)],
        allowed=_allowed(jobs, len(machines)),
        down=[
            flags_of(each.down, slots, f"machines[{at}].down") for at, each in enumerate(machines)
        ],
        job_names=_names(jobs),
        machine_names=_names(machines),
        calendar=_calendar(document.calendar) if document.calendar else None,
        job_rules=[_job_terms(job, kinds, f"jobs[{at}]") for at, job in enumerate(jobs)],
        machine_rules=[as_base(MachineTerms, machine) for machine in machines],
        changeovers=document.changeovers,
        resources=document.resources,
        makespan_cost=document.makespan_cost,
        meter_slots=document.meter_slots,
        peak_charges=document.peak_charges,
        battery=document.battery,
        scenarios=document.scenarios,
        stocks=document.stocks,
        export_limit=_limits(document.export_limit),
        **more,
    )


def _limits(given: Any) -> Any:
    if isinstance(given, list):
        return [_limits(each) for each in given]
    return math.inf if given is None else given


def _job_terms(job: _Job, kinds: list[int], place: str) -> Any:
    modes = tuple(
        attrs.evolve(
            mode,
            consumption=_by_machine(mode.consumption, kinds, f"{place}.modes[{at}]"),
            machines=job.machines if mode.machines is None else mode.machines,
        )
        for at, mode in enumerate(job.modes)
    )
    return as_base(
        JobTerms, attrs.evolve(job, modes=modes, due=job.due if job.may_be_late else None)
    )


def _latest_end(job: _Job, slots: int, place: str) -> int:
    if not job.may_be_late and job.deadline is not None:
        raise InputError(
            "a deadline goes with a late_cost or late_fee; without, give the hard limit as `due`",
            place=f"{place}.deadline",
        )
    key, limit = ("deadline", job.deadline) if job.may_be_late else ("due", job.due)
    if limit is not None and limit < 0:
        raise InputError(f"expected a number from 0, got {limit}", place=f"{place}.{key}")
    return slots if limit is None else limit


def _own_consumption(job: _Job, kinds: list[int], place: str) -> Any:
    if job.consumption is None and not job.modes:
        raise InputError("missing key 'consumption'", place=place)
    return _by_machine(job.consumption, kinds, place)


def _by_machine(given: Any, kinds: list[int], owner: str) -> Any:
    place = f"{owner}.consumption"
    if given is None:
        return None
    if not is_by_machine(given):
        return as_profile(given, place)
    draws = [
        None if each is None else as_profile(each, f"{place}[{kind}]")
        for kind, each in enumerate(given)
    ]
    for machine, kind in enumerate(kinds):
        if not 0 <= kind < len(draws):
            raise InputError(
                f"{len(draws)} profiles, but machine {machine} needs profile number {kind}",
                place=place,
            )
    return [draws[kind] for kind in kinds]


def _allowed(jobs: Sequence[_Job], machines: int) -> Flags:
    allowed = np.zeros((len(jobs), machines), dtype=bool)
    for index, job in enumerate(jobs):
        for machine in job.machines or ():
            if not 0 <= machine < machines:
                raise InputError(f"there is no machine {machine}", place=f"jobs[{index}].machines")
        # A mode's machines replace its job's, so `_job_terms` hands these on to the modes.
        is_free = job.machines is None or job.modes
        allowed[index, slice(None) if is_free else list(job.machines or ())] = True
    return allowed


def _names(items: Sequence[_Job | _Machine]) -> list[str] | None:
    if all(item.name is None for item in items):
        return None
    return [str(index) if item.name is None else item.name for index, item in enumerate(items)]


def _calendar(table: _Calendar) -> Calendar:
    with located(place="calendar"):
        try:
            start = datetime.fromisoformat(table.start)
        except ValueError:
            raise InputError(f"{table.start!r} is no ISO 8601 date and time") from None
        return Calendar(start, table.slot_minutes, table.timezone, table.currency)
