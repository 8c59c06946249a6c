"""A job as its rows give it, in minutes, kW and money."""

from collections.abc import Callable, Sequence

import attrs

from ilsrun.kit import Row
from ilsrun_plant.reading.orders.columns import JobContext
from ilsrun_plant.reading.orders.modes import JobMode
from ilsrun_plant.reading.orders.runs import Run
from ilsrun_plant.reading.orders.times import Time
from ilsrun_plant.reading.orders.uses import Demand
from ilsrun_pmstvp.records import Flow
from ilsrun_pmstvp.wording import listed


@attrs.define(kw_only=True)
class Job:
    order: str
    operation: str | None = None
    # The same two without the numbers that tell equal names apart.
    written_order: str
    written_operation: str = ""
    # The number of the copy, from 1, if there are several; and whether the list has quantities.
    copy: int | None = None
    is_counted: bool = False
    rows: list[Row]
    runs: list[Run]
    release: Time | None = None
    due: Time | None = None
    deadline: Time | None = None
    late_cost: float | None = None  # an hour
    skip_cost: float | None = None
    late_fee: float | None = None
    # For a re-plan: what moving it costs, and whether it goes on after a breakdown; whether the
    # list holds only what is left of it; and whether it is the old plan's job of its name.
    move_cost: float | None = None
    resumes: bool | None = None
    lists_rest: bool | None = None
    is_same_job: bool | None = None
    # The minutes before its due time by which it should end.
    buffer: float | None = None
    # Operations of an order with the same stage may run side by side.
    stage: int = 0
    # For an operation that holds no machine: how long it lasts.
    wait: float | None = None
    # The pieces still to make, and whether some work on it is done.
    pieces: float | None = None
    has_started: bool = False
    # Whether the list shows that the operation before it is finished.
    follows_finished: bool = False
    # When it ended, if it is finished; and else when the operations before it did.
    ended: Time | None = None
    # The tool or article whose set-up a job before it may have left in place.
    set_up_for: str | None = None
    family: str | None
    pauses: bool
    needs: tuple[Demand, ...] = ()
    # What its set-up holds, if a job before may save that.
    setup_needs: tuple[Demand, ...] = ()
    cost: float = 0.0
    flows: tuple[Flow, ...] = ()
    # Its modes, if it has several. They then hold the needs, costs and flows.
    modes: tuple[JobMode, ...] = ()
    # In a batch: its size, and the most minutes that it may stay.
    size: float | None = None
    longest: float | None = None
    # The process of which it is a lot.
    process: str | None = None
    # The jobs that must end first, by their place in the list.
    after: tuple[int, ...] = ()
    min_wait: float | None = None
    max_wait: float | None = None
    columns: dict[str, str] = attrs.Factory(dict)

    @property
    def order_name(self) -> str:
        return f"{self.order} #{self.copy}" if self.copy else self.order

    @property
    def name(self) -> str:
        return f"{self.order_name} / {self.operation}" if self.operation else self.order_name

    def only_machine(self, machines: int) -> int | None:
        allowed = {each for run in self.runs for each in run.allowed(machines)}
        return allowed.pop() if len(allowed) == 1 else None

    def described(self, jobs: Sequence["Job"], plant: JobContext) -> str:
        """What was understood, for `inspect`."""
        machines, resources = plant.machines.names, plant.resources.names

        def where(run: Run) -> str:
            names = [machines[each] for each in sorted(run.machines or ())]
            return f" on {listed(names)}" if names else ""

        def terms(mode: "JobMode | Job") -> list[str]:
            parts = [f"uses {need.described(resources)}" for need in mode.needs]
            parts += [f"costs {mode.cost:g}"] * bool(mode.cost)
            return parts + [plant.stocks.described(flow) for flow in mode.flows]

        times = {"release": self.release, "due": self.due, "deadline": self.deadline}
        parts = [f"{r.minutes:g} min, {r.profile.sum():.4g} kWh{where(r)}" for r in self.runs]
        for at, run in enumerate(self.runs) if self.modes else ():
            mode = self.modes[run.mode]
            parts[at] = ", ".join([f"{mode.name}: {parts[at]}", *terms(mode)])
        parts = [" or ".join(parts)] + ["has started"] * self.has_started
        parts += [] if self.pieces is None else [f"{self.pieces:.10g} pieces"]
        if setups := sorted({run.setup for run in self.runs} - {0.0}):
            minutes = " or ".join(f"{each:g}" for each in setups)
            parts.append(f"set-up {minutes} min, unless after {self.set_up_for}")
        parts += [f"after {listed([jobs[each].name for each in self.after])}"] * bool(self.after)
        if self.after:
            waits = {"waits at least": self.min_wait, "waits at most": self.max_wait}
            parts += _given(waits, "{:g} min".format)
        parts += [f"{key} {t.moment:%Y-%m-%d %H:%M}" for key, t in times.items() if t]
        parts += _given({"buffer": self.buffer}, "{:g} min".format)
        parts += _given({"late at": self.late_cost}, "{:g} an hour".format)
        parts += _given({"late fee": self.late_fee}, "{:g}".format)
        parts += _given({"size": self.size}, lambda size: f"{size:g} {plant.batch_unit}".strip())
        parts += _given({"stays at most": self.longest}, "{:g} min".format)
        parts += _given({"left out at": self.skip_cost}, "{:g}".format)
        parts += _given({"moved at": self.move_cost}, "{:g}".format)
        if self.resumes is not None:
            parts.append(f"{'resumes' if self.resumes else 'is planned anew'} after a breakdown")
        if self.lists_rest is not None:
            parts.append(f"listed {'as what is left' if self.lists_rest else 'whole'}")
        if self.is_same_job is not None:
            parts.append(f"in doubt, {'the same job' if self.is_same_job else 'a new job'}")
        parts += [f"family {self.family}"] * bool(self.family) + ["may pause"] * self.pauses
        parts += [f"its set-up uses {need.described(resources)}" for need in self.setup_needs]
        return "; ".join(parts + terms(self))


def _given(values: dict[str, float | None], show: Callable[[float], str]) -> list[str]:
    return [f"{label} {show(value)}" for label, value in values.items() if value is not None]
