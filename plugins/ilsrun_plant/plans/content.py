"""What every table of one schedule draws on, worked out once."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ilsrun_plant.common.arrays import Floats, rounded
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.model.optional_parts import idle_jobs
from ilsrun_plant.model.period import has_open_end
from ilsrun_plant.model.runs import in_runs
from ilsrun_plant.model.stocks import flows_in_mode, stock_name
from ilsrun_plant.model.unrounded_times import slot_hours
from ilsrun_plant.plans.job_status import job_statuses, order_columns
from ilsrun_plant.plans.layout import LATER_KINDS, carried_heading
from ilsrun_plant.plans.listing import listings_in, with_end, with_flows
from ilsrun_plant.plans.stored import Time
from ilsrun_plant.plans.times import time_of
from ilsrun_pmstvp import Instance, Schedule

# A text is as the user gave it; each format keeps it from being taken for anything else.
Cell = str | int | float | datetime | date | None


class Sheet(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    # A line above the header.
    caption: str = ""
    # The indices of the rows to print in bold, and of those that need the planner's attention.
    bold: frozenset[int] = frozenset()
    flagged: frozenset[int] = frozenset()
    number_format: str = "#,##0.0"
    # Whether a re-plan has changed it, and the indices of the rows that begin a printed page.
    is_changed: bool = False
    new_pages: Sequence[int] = ()


class Content(PlanEvaluation):
    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        super().__init__(*in_runs(instance, schedule))
        self.statuses = job_statuses(self)
        self.carried = [
            (carried_heading(name), texts) for name, texts in order_columns(self.instance)
        ]

    @cached_property
    def jobs(self) -> list[int]:
        """Those that the tables list."""
        idle = idle_jobs(self.instance)
        return [job for job in range(self.instance.n_jobs) if job not in idle]

    @cached_property
    def listings(self) -> Mapping[str, str]:
        return listings_in(self.instance)

    def record_of(self, job: int) -> str:
        """Its listing and its end, against which a re-plan sees what has been changed since."""
        listing = self.listings.get(self.instance.job_name(job), "")
        flows = flows_in_mode(self.instance, job, self.timeline.mode[job]) if listing else ()
        named = ((stock_name(self.instance, f.stock), f.amount, f.at or "") for f in flows)
        listing = with_flows(listing, named)
        end = self.when(self.timeline.end[job]) if listing and self.timeline.placed[job] else None
        return with_end(listing, end) if isinstance(end, datetime) else listing

    def version(self, holds_more: bool) -> int:
        """`holds_more` is whether the table has anything that version 1 lacks."""
        facts = self.instance.replanning.facts if self.instance.replanning else ()
        is_new = has_open_end(self.instance) or any(fact.what in LATER_KINDS for fact in facts)
        is_new = is_new or bool(self.instance.shop.modes or self.instance.shop.stocks)
        return 3 if is_new else 1 + holds_more

    def when(self, slot: int) -> Time:
        return time_of(self.instance, slot)

    def slack_hours(self, slots: float) -> float:
        return rounded(slots * slot_hours(self.instance), 2)

    def heading(self, name: str, unit: str) -> str:
        return f"{name} {unit}" if self.instance.calendar else name

    @cached_property
    def edges(self) -> list[Time]:
        """Of the meter periods."""
        begins = self.instance.bill.meter.begins.tolist()
        return [self.when(slot) for slot in (*begins, self.instance.n_slots)]

    def powers(self, energies: Floats) -> Floats:
        """[period]"""
        return np.asarray(
            energies / (self.instance.bill.meter.lengths * slot_hours(self.instance)) + 0.0
        )
