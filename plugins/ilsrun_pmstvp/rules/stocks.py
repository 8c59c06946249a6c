"""Stocks: silos, tanks and buffers, which jobs fill and empty within limits."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import (
    MAX_CELLS,
    TOLERANCE,
    Floats,
    as_numbers,
    matches,
    one_each,
)
from ilsrun_pmstvp.model.pickling import since_3
from ilsrun_pmstvp.model.primitives import AT_END, AT_START, EVENLY, Reservoirs
from ilsrun_pmstvp.model.rule import Rule, Stated, by_mode, check_index, labels_of
from ilsrun_pmstvp.model.tables import as_base
from ilsrun_pmstvp.model.timeline import Timeline, Violation
from ilsrun_pmstvp.model.translation import Translation
from ilsrun_pmstvp.model.wording import Names

_TIMING = {None: EVENLY, "start": AT_START, "end": AT_END}


@attrs.frozen
class Stock:
    # For messages and charts.
    name: str | None = None
    # Its level at the start.
    initial: float = 0.0
    # Its least level, at each boundary between slots.
    min: float = 0.0
    # Its highest level, at each boundary between slots.
    max: float | None = None
    # Its least level at the end.
    final: float | None = None
    # What leaves in each slot: one number, or one for each slot.
    demand: float | tuple[float, ...] = 0.0


@attrs.frozen
class Flow:
    # The stock's index.
    stock: int
    # What the job adds, or takes if it is negative.
    amount: float
    # `"start"` or `"end"`. By default the amount flows evenly while the job works.
    at: Literal["start", "end"] | None = None


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # What it adds to stocks or takes from them.
    stocks: tuple[Flow, ...] = since_3(())


@attrs.frozen(eq=False)
class Stocks(Reservoirs, Rule):
    name: ClassVar[str] = "stocks"

    @classmethod
    def of(cls, stated: Stated) -> "Stocks | None":
        stocks: Sequence[Stock] = stated.top.stocks
        slots, rows, amounts = stated.down.shape[1], [], []
        if (cells := len(stocks) * slots) > MAX_CELLS:
            raise InputError(f"{cells:,} stock slots are more than the limit of {MAX_CELLS:,}")
        for job, mode, place, flows in by_mode(stated.jobs, "stocks"):
            for index, flow in enumerate(flows):
                check_index(flow.stock, len(stocks), "stock", f"{place}[{index}].stock")
                amounts.append(as_numbers(flow.amount, f"{place}[{index}].amount", signed=True))
                rows.append((job, mode, flow.stock, _TIMING[flow.at]))
        if not stocks:
            return None
        levels = np.array([_levels(each, f"stocks[{at}]") for at, each in enumerate(stocks)])
        initial, least, most, final = levels.T.copy()
        demand = [
            one_each(each.demand, slots, f"stocks[{at}].demand", signed=True)
            for at, each in enumerate(stocks)
        ]
        jobs, modes, which, timing = np.array(rows, dtype=np.int64).reshape(-1, 4).T.copy()
        return cls(
            labels_of(stocks),
            initial,
            least,
            most,
            final,
            np.array(demand),
            jobs,
            modes,
            which,
            np.array(amounts, dtype=np.float64),
            timing,
        )

    def levels(self, timeline: Timeline) -> Floats:
        """[stock, boundary]: the level between two slots, from the horizon's start to its end."""
        changes, cells = np.column_stack([self.initial, -self.demand]), timeline.cells
        in_mode = (self.mode < 0) | (self.mode == timeline.mode[self.job])
        flows = np.flatnonzero(in_mode & timeline.placed[self.job])
        even = flows[self.timing[flows] == EVENLY]
        index, cell = matches(self.job[even], cells.job)
        shares = self.amount[even] / timeline.length[self.job[even]]
        np.add.at(changes, (self.stock[even[index]], cells.slot[cell] + 1), shares[index])
        for timing, times in ((AT_START, timeline.start), (AT_END, timeline.end)):
            flow = flows[self.timing[flows] == timing]
            boundary = np.clip(times[self.job[flow]], 0, self.demand.shape[1])
            np.add.at(changes, (self.stock[flow], boundary), self.amount[flow])
        return changes.cumsum(axis=1)

    def violations(self, timeline: Timeline, names: Names) -> Iterator[Violation]:
        # One wrong flow spoils all later levels, so only the first of each kind is reported.
        for stock, levels in enumerate(self.levels(timeline)):
            is_last = np.arange(len(levels)) == len(levels) - 1
            least, most, final = self.least[stock], self.most[stock], self.final[stock]
            for key, limit, is_wrong, words in (
                ("min", least, levels < least - TOLERANCE, "must hold at least"),
                ("max", most, levels > most + TOLERANCE, "has room for only"),
                ("final", final, is_last & (levels < final - TOLERANCE), "must end with"),
            ):
                for at in np.flatnonzero(is_wrong)[:1].tolist():
                    message = (
                        f"stock {self.labels[stock]} holds {levels[at]:g} at "
                        f"{wording.moment(names, at)}, but {words} {limit:g}"
                    )
                    jobs = self._culprits(timeline, stock, at, 1 if key == "max" else -1)
                    amounts = {"stock": stock, "level": float(levels[at]), key: float(limit)}
                    slots = range(max(at - 1, 0), max(at, 1))
                    yield Violation("stock", message, jobs, None, slots, amounts)

    def _culprits(self, timeline: Timeline, stock: int, at: int, sign: int) -> tuple[int, ...]:
        """The last job to have moved the level the wrong way, if any has."""
        jobs = self.job[(self.stock == stock) & (self.amount * sign > 0)]
        jobs = jobs[timeline.placed[jobs] & (timeline.start[jobs] <= at)]
        return tuple(jobs[np.argsort(timeline.start[jobs], kind="stable")][-1:].tolist())

    def translate(self, into: Translation) -> None:
        into.tables["reservoirs"] = as_base(Reservoirs, self)


def _levels(stock: Stock, place: str) -> list[float]:
    """The initial, least, most and final level."""
    given = {"initial": stock.initial, "min": stock.min, "max": stock.max, "final": stock.final}
    for key, value in given.items():
        as_numbers(value or 0.0, f"{place}.{key}", signed=True)
    most = np.inf if stock.max is None else stock.max
    if most < stock.min:
        raise InputError(f"its max of {most:g} is below its min of {stock.min:g}", place=place)
    return [stock.initial, stock.min, most, -np.inf if stock.final is None else stock.final]
