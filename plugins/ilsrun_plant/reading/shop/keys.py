"""The machines, jobs, changeovers, resources and shifts of a plant file, read together."""

from typing import Any

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import located
from ilsrun_plant.common.arrays import Flags, Floats
from ilsrun_plant.common.clock import at_instant
from ilsrun_plant.common.horizon import Horizon, Span, slots_touched
from ilsrun_plant.common.spec import ListFile, known_keys
from ilsrun_plant.reading.orders.columns import WITH_DEFAULTS, JobContext
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.orders.slots import job_arguments
from ilsrun_plant.reading.orders.uses import Demand
from ilsrun_plant.reading.plant_file import PlantFile, find_file
from ilsrun_plant.reading.shop.changeover_tables import ChangeoverEntry
from ilsrun_plant.reading.shop.changeovers import (
    check_families,
    distinct,
    in_slots,
    read_changeovers,
    rooms_before,
)
from ilsrun_plant.reading.shop.extra_machines import add_extra_machines
from ilsrun_plant.reading.shop.job_list import JobList
from ilsrun_plant.reading.shop.machines import (
    Machine,
    batch_capacities,
    machine_names,
    read_machines,
)
from ilsrun_plant.reading.shop.production import Process, lots_of, read_production
from ilsrun_plant.reading.shop.resources import read_resources
from ilsrun_plant.reading.shop.setups import Setups
from ilsrun_plant.reading.shop.shifts import Shifts
from ilsrun_plant.reading.shop.stocks import read_stocks, stock_names, stocks_in_slots
from ilsrun_plant.reading.tables.cells import Cell
from ilsrun_plant.reading.tables.names import NameIndex
from ilsrun_pmstvp.records import Cause, Closure, Resource
from ilsrun_pmstvp.wording import listed


class ShopReader:
    """`read` also sets the public attributes, which hold what is no argument of an instance."""

    def __init__(self, file: PlantFile, job_list: JobList | None = None) -> None:
        self._job_list = job_list or JobList(file)
        self._file, source = file, file.source(file.plant.machines, ListFile, "machines")
        self._machines_file = find_file(file.folder, source.file)
        self._machines = read_machines(self._machines_file, source, file.horizon, file.findings)
        self.setups: Setups | None = None
        self._names = machine_names(self._machines)
        add_extra_machines(file.plant.extra_machines, self._machines, self._names)

    def read(self, limit: float) -> tuple[list[Job], dict[str, Any], dict[str, Any]]:
        """The jobs, and the shop's arguments of `Instance.build` and of `OrderBook`."""
        plant, _, horizon, findings = file = self._file
        machines, names, calendar = self._machines, self._names, horizon.calendar
        pool = read_resources(file)
        self._resources, machine_kw = pool.index, [each.kw for each in machines]
        silos, (capacities, self.batch_unit) = read_stocks(file), batch_capacities(machines)
        context = JobContext(
            names,
            machine_kw,
            pool.index,
            limit,
            self._job_defaults(),
            stock_names(silos),
            capacities,
            self.batch_unit,
        )
        jobs = self._job_list.read(context, horizon)
        self.tools = self._job_list.tools
        self._check_pauses(jobs)
        processes = self._read_production(context)
        changes = read_changeovers(file, names, pool.index)
        shifts = Shifts(file, names, pool.index)
        down, closures = self._closed(shifts)
        self._hold_tools(jobs, down, pool.resources(shifts, horizon))
        produced = {flow.stock for each in processes for flow in each.lot.flows if flow.amount > 0}
        self.stocks = stocks_in_slots(silos, produced, horizon)
        self.stock_units = tuple(context.stocks.units)
        jobs += lots_of(processes, self.stocks, jobs, down) if processes else []
        named = [*(job.family for job in jobs), *(machine.family for machine in machines)]
        families = NameIndex("family", filter(None, named), is_open=True)
        check_families(changes, families, findings)
        if any(run.setup for job in jobs for run in job.runs):
            machines, changes = self._with_setups(jobs, changes)
            families = NameIndex("family", is_open=True)
        idle_kw, rooms = [m.idle_kw for m in machines], rooms_before(jobs if changes else (), down)
        changeovers = list(in_slots(changes, families, idle_kw, calendar, rooms))
        self.shifts = tuple(sorted(shifts.of_machines(), key=lambda each: (each.begin, each.end)))
        arguments, entries = job_arguments(jobs, len(machines), families, horizon, findings)
        faults = (machine.state_fault(down[at], calendar) for at, machine in enumerate(machines))
        self.state_faults = [InputError(each, self._machines_file) for each in faults if each]
        if self.state_faults and findings.unresolved_links is None:
            raise self.state_faults[0]
        with located(place="makespan_cost"):
            cost = Cell.of_key(plant.makespan_cost or 0, plant.decimal)
            makespan_cost = cost.money_an_hour(calendar.currency) * calendar.slot_hours
        arguments |= {
            "machines": len(machines),
            "machine_names": names.names,
            "factors": [machine.factor for machine in machines],
            "down": down,
            "machine_rules": [
                each.terms(families, calendar, capacities.get(at))
                for at, each in enumerate(machines)
            ],
            "changeovers": [entry for entry, _ in changeovers],
            "resources": pool.resources(shifts, horizon),
            "makespan_cost": makespan_cost,
            "stocks": self.stocks,
        }
        written = {
            "jobs": entries,
            "headings": self._job_list.headings,
            "closures": closures,
            "changeover_minutes": tuple(minutes for _, minutes in changeovers),
            "ramp_minutes": tuple(
                (each.warm_up.minutes if each.warm_up else 0.0, each.cool_down.minutes)
                for each in machines
            ),
        }
        return jobs, arguments, written

    def _with_setups(
        self, jobs: list[Job], changes: list[ChangeoverEntry]
    ) -> tuple[list[Machine], list[ChangeoverEntry]]:
        """Turns set-up times into changeovers, for which jobs and machines get new families."""
        self.setups = setups = Setups(jobs, self._machines, distinct(changes))
        for job, family in zip(jobs, setups.of_jobs, strict=True):
            job.family = family
        pairs = zip(self._machines, setups.of_machines, strict=True)
        return [machine._replace(family=family) for machine, family in pairs], setups.changeovers()

    def _read_production(self, context: JobContext) -> list[Process]:
        plant, folder, horizon, findings = file = self._file
        if plant.production is None:
            return []
        if not context.stocks.names:
            raise InputError("it needs the `stocks` that it fills or empties", place="production")
        if plant.open_end:
            cause = "it plans for the stocks' `final` levels, so the period cannot have an open end"
            raise InputError(cause, place="production")
        source = file.source(plant.production, ListFile, "production")
        return read_production(find_file(folder, source.file), source, horizon, context, findings)

    def _hold_tools(self, jobs: list[Job], down: Flags, resources: list[Resource]) -> None:
        """A tool stays in its machine while the job pauses. A worker goes."""
        if not (down.any() or any(isinstance(each.capacity, tuple) for each in resources)):
            return

        def held(needs: tuple[Demand, ...]) -> tuple[Demand, ...]:
            return tuple(
                need._replace(through_pauses=True)
                if need.resource in self.tools and need.is_held_throughout
                else need
                for need in needs
            )

        for job in (each for each in jobs if each.pauses):
            job.needs = held(job.needs)
            job.modes = tuple(mode._replace(needs=held(mode.needs)) for mode in job.modes)

    def capacities(self, horizon: Horizon) -> Floats:
        """[resource, slot] for another period. The shop must have been read before."""
        file = self._file._replace(horizon=horizon, findings=self._file.findings.scratch())
        pool = attrs.evolve(read_resources(file), index=self._resources)
        resources = pool.resources(Shifts(file, self._names, self._resources), horizon)
        return np.array([np.broadcast_to(each.capacity, horizon.slots) for each in resources])

    def closures(self, horizon: Horizon) -> tuple[Flags, tuple[Closure, ...]]:
        """What `_closed` gives for another period. The shop must have been read before."""
        file = self._file._replace(horizon=horizon)
        return ShopReader(file)._closed(Shifts(file, self._names, self._resources))

    def _job_defaults(self) -> dict[str, Cell]:
        given, defaults = self._file.plant.job_defaults, {}
        table = known_keys({} if given is None else given, WITH_DEFAULTS, "job_defaults")
        for key, value in table.items():
            with located(place=f"job_defaults.{key}"):
                # `move_cost = false` makes moves free, which differs from leaving the key out.
                if value is not False or key == "move_cost":
                    defaults[key] = Cell.of_key(value, self._file.plant.decimal)
        return defaults

    def _check_pauses(self, jobs: list[Job]) -> None:
        switched = {at for at, machine in enumerate(self._machines) if machine.warm_up}
        # A default is meant only for the jobs that can pause, so it gets no warning.
        if switched and "pauses" not in self._job_defaults():
            count = len(self._machines)
            unable = [
                repr(job.name)
                for job in jobs
                if job.pauses and all(switched.issuperset(r.allowed(count)) for r in job.runs)
            ]
            if unable:
                cause = f"{listed(unable)} cannot pause on a machine with a warm-up"
                self._file.findings.warn(f"jobs: {cause}")

    def _closed(self, shifts: Shifts) -> tuple[Flags, tuple[Closure, ...]]:
        """[machine, slot]: whether a closure touches it; and the closures within the period."""
        horizon, zone, closures = self._file.horizon, self._file.horizon.zone, []
        down = np.zeros((len(self._machines), horizon.slots), dtype=bool)
        spans: list[tuple[int, Span, Cause]] = [
            (at, span, "downtime") for at, m in enumerate(self._machines) for span in m.downtimes
        ]
        for machine, span, cause in sorted([*spans, *shifts.closures()]):
            first, last = slots_touched(horizon, span)
            if first < last:
                down[machine, first:last] = True
                begin, end = (at_instant(each).astimezone(zone) for each in span)
                closures.append(Closure(machine, begin, end, cause))
        return down, tuple(closures)
