"""How an instance follows from an earlier plan. It never decides a cost or a rule."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import attrs

from ilsrun_pmstvp.model.pickling import with_later_fields

# A machine and a start slot.
Place = tuple[int, int]


@attrs.frozen
class Fact:
    """One thing that a plan's file carries beside the jobs' places, in names and clock times."""

    what: str
    job: str = ""
    machine: str = ""
    time: datetime | None = None
    until: datetime | None = None
    amount: float | None = None
    text: str = ""


class LapsedWait(NamedTuple):
    """A longest wait that no plan can keep any more, or that a started job has not kept."""

    job: int
    earlier_name: str
    # The earlier job, if the instance has it; and else the slot at which it ended.
    earlier: int | None
    end: int
    max_wait: int


class Portion(NamedTuple):
    """A piece of an interrupted job, in shares of the whole job's work."""

    begin: float
    end: float
    # The share that the job list's quantity stands for: below 1 if it lists only what is left.
    listed: float
    note: str


@with_later_fields(
    "idle_jobs",
    "lapsed_waits",
    "listings",
    "renamed",
    "follows",
    "portions",
    "handed_out",
    "old_modes",
)
@attrs.frozen(eq=False, kw_only=True)
class Replanning:
    n_jobs: int
    # The first slot that is still open, and the time of the freeze as it was given.
    now: int = 0
    frozen_at: datetime | None = None
    # The jobs that stay where they are, and the rests of interrupted ones, which must be done.
    pinned: frozenset[int] = frozenset()
    rests: frozenset[int] = frozenset()
    # Of the jobs that are still open. None if the earlier plan is known only as frozen.
    old_places: Mapping[int, Place] | None = None
    # [machine, begin, end] for each period in which the earlier plan had a machine on.
    old_on: tuple[tuple[int, int, int], ...] = ()
    new: tuple[int, ...] = ()
    # The jobs whose cost of moving is our assumption, and so no money.
    assumed: tuple[int, ...] = ()
    # What was taken over, for people.
    remarks: Mapping[str, str] = attrs.Factory(dict)
    # What the new plan's file must carry for this instance to be made again.
    facts: tuple[Fact, ...] = ()
    # The pinned jobs that are none, but stand for a time in which a switched machine was kept on.
    idle_jobs: frozenset[int] = frozenset()
    lapsed_waits: tuple[LapsedWait, ...] = ()
    # By name: what the job list said of each job, for the next re-plan to know it by.
    listings: Mapping[str, str] = attrs.Factory(dict)
    # Today's name for each row of the earlier plan that has another; and that plan's checksum.
    renamed: Mapping[str, str] = attrs.Factory(dict)
    follows: str = ""
    # By job, for the pieces of interrupted ones.
    portions: Mapping[int, Portion] = attrs.Factory(dict)
    # The rows of the machines' sheets in the earlier plan, against which a changed sheet shows.
    handed_out: tuple[Fact, ...] = ()
    # Of the open jobs that did not run in their first mode in the earlier plan.
    old_modes: Mapping[int, int] = attrs.Factory(dict)
