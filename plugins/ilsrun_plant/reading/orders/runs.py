"""Where a job can run, and for how long and at what power it does on each machine."""

from collections.abc import Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from ilsrun.kit import Row, fold
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.horizon import slots_for, spread
from ilsrun_plant.common.spec import JobsFile
from ilsrun_plant.reading.orders.columns import LENGTHS, PER_PIECE, JobContext
from ilsrun_plant.reading.orders.quantities import Quantities
from ilsrun_plant.reading.orders.rows import split_where_changed
from ilsrun_plant.reading.orders.steps import StepReader
from ilsrun_plant.reading.tables.cells import Cell
from ilsrun_plant.reading.tables.list_table import ListTable
from ilsrun_pmstvp.records import MAX_SLOTS, check_size

NO_MACHINE = ("none", "no machine")
WRONG_LENGTH = f"a job must last more than 0 minutes and at most {MAX_SLOTS:,} slots"


class Run(NamedTuple):
    """One way to run a job: on any of these machines, or on any at all if they are None."""

    machines: frozenset[int] | None
    profile: Floats  # kWh a slot
    minutes: float
    # How long each of its rows lasts.
    row_minutes: tuple[float, ...] = ()
    # The minutes of a set-up that is not in the profile, as the job before may save it.
    setup: float = 0.0
    # Which of the job's modes it belongs to.
    mode: int = 0

    def allowed(self, count: int) -> Collection[int]:
        """Its machines, in a plant that has so many."""
        return range(count) if self.machines is None else self.machines


class RunReader:
    def __init__(self, cells: ListTable, source: JobsFile, plant: JobContext) -> None:
        self._cells, self._calendar = cells, cells.horizon.calendar
        self._steps = StepReader(cells, source, plant)
        self._machines, self._machine_kw = plant.machines, plant.machine_kw
        is_stated = source.machine_rows == "alternatives"
        self._has_alternatives = is_stated or cells.records.has("operation")

    def read(
        self, rows: list[Row], quantities: Quantities, placing: list[Row], *, saves_setup: bool
    ) -> list[Run]:
        """A run may last no time. If the job `saves_setup`, its set-up is kept apart.

        `placing` are the rows that name its machines: its own, or those of another mode.
        """
        cells, filled = self._cells, self._cells.filled(placing, "machines")
        if self.names_no_machine(rows):
            minutes = self._steps_left(rows, quantities, False, is_powered=False)[0]
            return [Run(frozenset(), np.empty(0), float(minutes.sum()))]
        read = partial(self._runs, quantities=quantities, saves_setup=saves_setup)
        named = [cells.read(row, "machines", self._allowed) for row in filled]
        if len(set(named)) <= 1:
            return read(rows, named[0] if named else cells.default("machines", self._allowed))
        if not self._has_alternatives:
            row = next(row for row, each in zip(filled, named, strict=True) if each != named[0])
            advice = ', and else set machine_rows = "alternatives" or "operations"'
            raise cells.disagreement(filled[0], row, "machines", advice)
        runs: list[Run] = []
        taken: set[int] = set()
        for _, steps in split_where_changed(rows, cells.records, "machines"):
            machines = cells.once(steps, "machines", self._allowed)
            if machines is None or taken & machines:
                cause = "each of a job's alternatives must name machines that no other has"
                raise cells.error(cause, steps[0], "machines")
            taken |= machines
            runs += read(steps, machines)
        return runs

    def _allowed(self, cell: Cell) -> frozenset[int] | None:
        named = self._machines.listed(cell.text)
        return None if named and len(named) == len(self._machine_kw) else named

    def names_no_machine(self, rows: list[Row]) -> bool:
        texts = set(filter(None, (fold(self._cells.records.text(row, "machines")) for row in rows)))
        return bool(texts) and all(
            t in NO_MACHINE and not self._machines.can_list(t) for t in texts
        )

    def _steps_left(
        self, rows: list[Row], quantities: Quantities, saves_setup: bool, *, is_powered: bool = True
    ) -> tuple[Floats, Floats, float, tuple[float, ...]]:
        """The minutes and kW of the work that is left, the set-up apart, and each row's minutes."""
        steps = [self._steps.read(row, quantities, is_powered=is_powered) for row in rows]
        setups = [self._cells.once([row], "setup", Cell.minutes) or 0.0 for row in rows]
        # Where the set-up is all of the time, it is the process, and no job before saves it.
        apart = setups[0] if saves_setup and any(own.any() for own, _ in steps) else 0.0
        setups[0] -= apart
        work = sum(float(own.sum()) for own, _ in steps)
        done = (
            (1 - quantities.share) * work
            + quantities.minutes_done
            - apart * bool(quantities.minutes_done)
        )
        if quantities.share > 1:
            steps, done = [(own * quantities.share, kw) for own, kw in steps], 0.0
        elif quantities.share < 1:
            done = done + setups[0] if work else 0.0
        steps = [
            (np.append(setup, own), np.append(kw[0], kw)) if setup else (own, kw)
            for setup, (own, kw) in zip(setups, steps, strict=True)
        ]
        minutes, power = map(np.concatenate, zip(*steps, strict=True))
        if done <= 0:
            return minutes, power, apart, tuple(float(own.sum()) for own, _ in steps)
        # A job that has overrun its time and is not finished still needs its machine.
        done = min(done, max(minutes.sum() - 1.0, 0.0))
        return np.diff(np.maximum(minutes.cumsum() - done, 0.0), prepend=0.0), power, apart, ()

    def _runs(
        self,
        rows: list[Row],
        machines: frozenset[int] | None,
        quantities: Quantities,
        saves_setup: bool,
    ) -> list[Run]:
        for row in rows[1:]:
            for name in (*LENGTHS, *PER_PIECE, "setup", "energy", "profile"):
                if self._cells.records.is_merged(row, name):
                    cause = "this cell is merged over steps of one job; give each its own"
                    raise self._cells.error(cause, row, name)
        minutes, power, setup, row_minutes = self._steps_left(rows, quantities, saves_setup)
        if (slots := slots_for(minutes.sum(), self._calendar)) > MAX_SLOTS:
            raise self._cells.error(WRONG_LENGTH, rows[0])
        if not slots:
            return [Run(machines, np.empty(0), 0.0)]
        check_size(machines=len(self._machine_kw) or 1, steps=slots)
        by_power = self._by_power(machines, rows[0]) if np.isnan(power).any() else {0.0: machines}
        lengths = minutes.sum(), row_minutes, setup
        return [
            Run(each, spread(minutes, np.nan_to_num(power, nan=kw), self._calendar), *lengths)
            for kw, each in by_power.items()
        ]

    def _by_power(
        self, machines: frozenset[int] | None, row: Row
    ) -> dict[float, frozenset[int] | None]:
        usual = self._cells.default("kw", Cell.kilowatts)
        groups: dict[float, set[int]] = {}
        for machine in sorted(machines or range(len(self._machine_kw))):
            own = self._machine_kw[machine]
            if (power := usual if own is None else own) is None:
                name = self._machines.names[machine]
                raise self._cells.error(f"neither the job nor {name!r} has a power in `kw`", row)
            groups.setdefault(power, set()).add(machine)
        return {power: frozenset(each) for power, each in groups.items()}
