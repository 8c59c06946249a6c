"""The rows of one operation, as a job."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import attrs

from ilsrun import InputError
from ilsrun.kit import Row, unknown_name
from ilsrun_plant.common.spec import JobsFile
from ilsrun_plant.common.words import heading_key
from ilsrun_plant.reading.orders.batches import read_batching
from ilsrun_plant.reading.orders.columns import RUN_TIMES, JobContext, resource_columns
from ilsrun_plant.reading.orders.flows import SIGNS, read_flows
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.orders.modes import JobMode, ModeSplitter, rows_for
from ilsrun_plant.reading.orders.quantities import Quantities
from ilsrun_plant.reading.orders.rows import Order
from ilsrun_plant.reading.orders.runs import Run, RunReader
from ilsrun_plant.reading.orders.times import JobTimes
from ilsrun_plant.reading.orders.uses import Demand, need_of, needs_listed
from ilsrun_plant.reading.tables.cells import Cell, unless_no
from ilsrun_plant.reading.tables.list_table import ListTable

# The names of the jobs that each warning is about. A warning has `{}` in their place.
Doubts = defaultdict[str, list[str]]

# With any of these, the list says how much work is left.
_MEASURED = ("open_pieces", "done_pieces", "actual_time")
_RUNS = (*RUN_TIMES, "profile")
_ONLY_SETUP = "with no run time, only the set-up of {} is planned; write 0 if that is all of it"
_ENDS_SHORT = "with an actual end, {} counts as finished, though pieces are open"
_RESUMES = {"resume": True, "continue": True, "goon": True, "replan": False, "plananew": False}


def _choice(words: Mapping[str, bool], *shown: str) -> Callable[[Cell], bool]:
    def read(cell: Cell) -> bool:
        if heading_key(cell.text) not in words:
            raise InputError(unknown_name("value", cell.text[:60], shown))
        return words[heading_key(cell.text)]

    return read


_resumes = _choice(_RESUMES, "resume", "replan")
_lists_rest = _choice({"remaining": True, "left": True, "whole": False}, "whole", "remaining")
_is_same_job = _choice(
    {"samejob": True, "same": True, "newjob": False, "new": False}, "same job", "new job"
)


class OperationReader:
    """A further column goes into `columns.COLUMNS`, into `Job`, and into `read` here."""

    def __init__(
        self,
        cells: ListTable,
        source: JobsFile,
        plant: JobContext,
        times: JobTimes,
        orders: Sequence[Order],
        filtered_out: Iterable[str],
    ) -> None:
        self._cells, self._source, self._plant, self._times = cells, source, plant, times
        self._records = cells.records
        self._currency = cells.reading.findings.currency
        self._runs, self._modes = RunReader(cells, source, plant), ModeSplitter(cells, orders)
        self._resource_columns = {
            name: plant.resources.index(name) for name in resource_columns(plant.resources.names)
        }
        # The resources that the column `tool` names.
        self.tools: set[int] = set()
        # The names of what is finished or filtered out, and of the orders that it belongs to.
        self.gone = set(filtered_out)
        self.doubts: Doubts = defaultdict(list)

    def read(self, order: Order, at: int, columns: dict[str, str]) -> Job:
        """The order's operation with this index. `columns` are its carried texts."""
        (operation, rows), cells = order.operations[at], self._cells
        lists_rest = cells.once(rows, "listed_work", _lists_rest)
        quantities = Quantities(cells, self._times, rows, order.rows)
        if quantities.is_finished:
            self.gone |= {order.name, f"{order.name}/{operation}"}
        items = (self._item(rows, order, name) for name in self._source.setup_saved_by)
        set_up_for = next(filter(None, items), None)
        runs = self._work_left(rows, quantities, set_up_for, lists_rest)
        name = " / ".join(filter(None, (order.name, operation)))
        if quantities.ends_short:
            self.doubts[_ENDS_SHORT].append(name)
        if runs and cells.filled(rows, "setup") and not any(cells.filled(rows, c) for c in _RUNS):
            self.doubts[_ONLY_SETUP].append(name)
        if lists_rest is None and any(map(self._records.has, _MEASURED)):
            lists_rest = True
        plant, pauses = self._plant, bool(cells.once(rows, "pauses", Cell.flag))
        ovens = plant.batch_capacities, plant.batch_unit, len(plant.machine_kw)
        runs, size, longest = read_batching(cells, rows, order.rows, quantities, runs, *ovens)
        setup_needs, needs_at_first = self._setup_needs(rows, runs)
        modes = [
            self._mode(name, own, rows, quantities.share, needs_at_first)
            for name, own in self._modes.split(rows)
        ]
        # A mode may have lost all its machines to the job's size.
        kept = sorted({run.mode for run in runs}) or [0]
        runs = [run._replace(mode=kept.index(run.mode)) for run in runs]
        only = JobMode("", (), 0.0, ()) if kept[1:] else modes[kept[0]]
        return Job(
            stage=order.stages[at] if order.stages else at,
            pieces=quantities.open,
            has_started=quantities.has_started,
            follows_finished=order.name in self.gone,
            ended=quantities.ended,
            set_up_for=set_up_for,
            order=order.name,
            operation=operation or None,
            written_order=order.written_name,
            written_operation=str(self._records.text(rows[0], "operation") or operation),
            is_counted=self._records.has("quantity"),
            rows=rows,
            runs=runs,
            release=self._times.read(rows, "release"),
            due=self._times.read(rows, "due"),
            deadline=self._times.read(rows, "deadline"),
            move_cost=cells.once(rows, "move_cost", self._move_cost),
            resumes=cells.once(rows, "on_breakdown", _resumes),
            lists_rest=lists_rest,
            is_same_job=cells.once(rows, "same_name", _is_same_job),
            family=cells.once(rows, "family", lambda cell: str(cell.text)),
            pauses=pauses,
            needs=only.needs,
            setup_needs=setup_needs,
            cost=only.cost,
            flows=only.flows,
            modes=tuple(modes[mode] for mode in kept) if kept[1:] else (),
            size=size,
            longest=longest,
            min_wait=cells.once(rows, "min_wait", unless_no(Cell.signed_minutes)),
            max_wait=cells.once(rows, "max_wait", unless_no(Cell.signed_minutes)),
            columns=columns,
        )

    def _work_left(
        self,
        rows: list[Row],
        quantities: Quantities,
        set_up_for: str | None,
        lists_rest: bool | None,
    ) -> list[Run]:
        """No runs if it is finished."""
        if quantities.is_finished:
            return []
        runs = [
            run._replace(mode=mode)
            for mode, (_, own) in enumerate(self._modes.split(rows))
            for run in self._runs.read(
                own,
                quantities,
                rows_for(self._cells, own, rows, "machines"),
                saves_setup=bool(set_up_for),
            )
        ]
        return [] if lists_rest and not all(run.minutes for run in runs) else runs

    def _mode(
        self, name: str, own: list[Row], rows: list[Row], share: float, more: tuple[Demand, ...]
    ) -> JobMode:
        """`own` are the mode's among the job's `rows`. `share` of its work is still to do."""
        cells, currency = self._cells, self._currency
        rows_of = partial(rows_for, cells, own, rows)
        cost = cells.once(own, "run_cost", unless_no(lambda cell: cell.money(currency)))
        flows = (
            attrs.evolve(flow, amount=flow.amount * (1.0 if flow.at else share))
            for column in SIGNS
            for flow in read_flows(cells, rows_of(column), self._plant.stocks, column)
            if flow.at != "start" or share >= 1
        )
        return JobMode(name, self._needs(rows_of) + more, (cost or 0.0) * share, tuple(flows))

    def _setup_needs(
        self, rows: list[Row], runs: list[Run]
    ) -> tuple[tuple[Demand, ...], tuple[Demand, ...]]:
        """Those of a set-up that may be saved, and those of one that is the job's first minutes."""
        cells, listed = self._cells, partial(needs_listed, resources=self._plant.resources)
        needs = cells.once(rows, "setup_uses", listed) or ()
        if any(run.setup for run in runs):
            return needs, ()
        minutes = cells.once(rows[:1], "setup", Cell.minutes) if needs else None
        if not (minutes and any(run.row_minutes for run in runs)):
            return (), ()
        return (), tuple(need._replace(first=need.first or minutes, last=None) for need in needs)

    def _item(self, rows: list[Row], order: Order, column: str) -> str | None:
        """The article may stand on any of the order's rows."""
        if not self._records.has("setup"):
            return None
        is_shared = column == "article" and not self._cells.filled(rows, column)
        read = unless_no(lambda cell: str(cell.text))
        return self._cells.once(order.rows if is_shared else rows, column, read)

    def _move_cost(self, cell: Cell) -> float:
        return 0.0 if cell.says_no else cell.money(self._currency)

    def _needs(self, rows_of: Callable[[str], list[Row]]) -> tuple[Demand, ...]:
        cells, resources = self._cells, self._plant.resources
        tools = partial(needs_listed, resources=resources, adds=True)
        needs = cells.once(rows_of("tool"), "tool", tools) or ()
        self.tools.update(need.resource for need in needs)
        listed = (
            cells.once(rows_of("uses"), "uses", partial(needs_listed, resources=resources)) or ()
        )
        for column, resource in self._resource_columns.items():
            own = cells.once(rows_of(column), column, partial(need_of, resource=resource))
            if own is not None and not cells.filled(rows_of("uses"), "uses"):
                # The resource's own column overrides the default.
                listed = tuple(need for need in listed if need.resource != resource)
            needs += own or ()
        return needs + listed
