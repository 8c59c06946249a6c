"""A plant file with what it says about re-planning, which a first plan has no use for."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import attrs

from ilsrun import InputError
from ilsrun.kit import fold, structure, unknown_name
from ilsrun_plant.common.arrays import Flags, Floats
from ilsrun_plant.common.findings import UnresolvedLink
from ilsrun_plant.common.horizon import Horizon
from ilsrun_plant.common.spec import DateOrder
from ilsrun_plant.reading.open_end.keys import OpenEnd
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.shop.setups import Setups
from ilsrun_pmstvp import Calendar, Instance
from ilsrun_pmstvp.records import (
    Changeover,
    Closure,
    Fact,
    JobTerms,
    MachineTerms,
    OrderBook,
    Stock,
)

CARRIED = SET_UP, SWITCHING, BATTERY, PEAK, STOCKS = (
    "set-up",
    "switching",
    "battery",
    "peak",
    "stocks",
)


@attrs.frozen(eq=False, kw_only=True)
class Source:
    # As it was read; and with the windows and machines as listed, which no added rule has narrowed.
    plant: Instance
    instance: Instance
    jobs: Sequence[Job]
    unresolved_links: Sequence[UnresolvedLink]
    # In the machines' first state, which a re-plan replaces or makes room for.
    state_faults: Sequence[InputError]
    # Whether the first release could read it, and so fixes what `--initial` means.
    is_of_first_release: bool
    carry_over: frozenset[str]
    open_end: OpenEnd | None
    date_order: DateOrder | None
    # [machine, slot] and the reasons, for any period.
    closures: Callable[[Horizon], tuple[Flags, tuple[Closure, ...]]]
    # None unless set-up times have become changeovers.
    setups: Setups | None = None
    # [resource, slot], likewise.
    capacities: Callable[[Horizon], Floats]
    # As the plant file gives them, whatever their first levels.
    stocks: Sequence[Stock] = ()
    # For each of the last jobs, which are not on the list but still run: the fact that says so.
    unlisted: Sequence[Fact] = ()

    @property
    def calendar(self) -> Calendar:
        assert self.instance.calendar
        return self.instance.calendar

    @property
    def book(self) -> OrderBook:
        assert self.instance.order_book
        return self.instance.order_book

    def local(self, time: datetime) -> datetime:
        """The same moment in the plant's zone."""
        return time.astimezone(self.calendar.time_of(0).tzinfo)

    def terms(self, job: int) -> JobTerms:
        return self.instance.terms.jobs[job] if self.instance.terms else JobTerms()

    def machine_terms(self, machine: int) -> MachineTerms:
        return self.instance.terms.machines[machine] if self.instance.terms else MachineTerms()

    def is_oven(self, machine: int) -> bool:
        return self.machine_terms(machine).capacity is not None

    def can_pause(self, job: int, machine: int) -> bool:
        return self.terms(job).pauses and self.machine_terms(machine).warm_up is None

    def resumes(self, job: int, machine: int) -> bool:
        """Whether it goes on after a breakdown of this machine."""
        said = self.jobs[job].resumes
        return self.can_pause(job, machine) if said is None else said

    def changeover_slots(self, machine: int, old: str | None, new: str) -> int:
        entry = self.changeover(machine, old, new)
        return entry.slots if entry else 0

    def changeover(self, machine: int, old: str | None, new: str) -> Changeover | None:
        """By the families' names, since a job that is gone may have had one of its own."""
        entries = self.instance.terms.changeovers if self.instance.terms else ()
        for entry in reversed(entries) if old is not None else ():
            sides = (entry.old, old), (entry.new, new)
            fits = all(side == name or (side is None and old != new) for side, name in sides)
            if fits and (entry.machines is None or machine in entry.machines):
                return entry
        return None


def read_carry_over(given: Any) -> frozenset[str]:
    if given is None or isinstance(given, bool):
        return frozenset(() if given is False else CARRIED)
    known = {name.replace("-", ""): name for name in CARRIED}
    chosen = set()
    for name in structure(given, tuple[str, ...], "carry_over"):
        if (key := fold(name).replace("-", "").replace(" ", "")) not in known:
            raise InputError(unknown_name("value", name, CARRIED), place="carry_over")
        chosen.add(known[key])
    return frozenset(chosen)
