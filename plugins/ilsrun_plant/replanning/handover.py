"""All that a re-plan takes from the old plan. With the plant file, it gives the instance."""

import math
import re
from datetime import datetime
from typing import NamedTuple

import attrs
import numpy as np

from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.model.moves_made import Place
from ilsrun_plant.model.runs import Run
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.records import Fact

REST = re.compile(r"(.*) \(rest(?: (\d{1,3}))?\)", re.IGNORECASE | re.DOTALL)
# What is added to the name of a job that has run, when a listed job has that name.
EARLIER = "earlier"
EARLIER_NAME = re.compile(rf" \({EARLIER}(?: \d+)?\)(?=$| \(rest)")
# Of a slot.
ERROR_MARGIN = 1e-6


@attrs.define
class Piece:
    """A job or, from `number` 1 on, what is left of it after so many interruptions."""

    job: int
    number: int = 0
    # Where it has begun. With a `start`, it stays there.
    machine: int | None = None
    start: int | None = None
    # The minutes that it has worked before the period; and in all, if it was interrupted.
    worked: float = 0.0
    stopped_after: float | None = None
    stopped_at: datetime | None = None
    # The minutes that it has worked within the period, up to now.
    worked_since: float = 0.0
    # If it is over before the period begins.
    ended: datetime | None = None
    old_place: Place | None = None
    # In place of that, if it lay after the old plan's open end. It only gives the search a start.
    provisional_place: Place | None = None
    is_new: bool = False
    # The mode of its old place.
    old_mode: int = 0
    # A rest that goes on where it was, but at a time that is still to be chosen.
    is_bound: bool = False

    @property
    def is_open(self) -> bool:
        return self.start is None and self.ended is None

    def name(self, instance: Instance) -> str:
        suffix = {0: "", 1: " (rest)"}.get(self.number, f" (rest {self.number})")
        return instance.job_name(self.job) + suffix


class Correction(NamedTuple):
    """A started job takes `scale` times its listed run time.

    Either its steps are stretched to its actual end. Or the list holds only what was left at some
    time, and the work before that is counted at the mean power.
    """

    scale: float
    is_stretched: bool


class PastJob(NamedTuple):
    """It ran within the period and is no longer on the list, but its energy and set-up count."""

    name: str
    machine: int
    start: int
    end: int
    energy: float
    family: str


@attrs.define(kw_only=True)
class Handover:
    # By job.
    pieces: list[list[Piece]]
    frozen_at: datetime | None = None
    corrections: dict[int, Correction] = attrs.Factory(dict)
    past_jobs: list[PastJob] = attrs.Factory(list)
    # The slots at which those were released, by name, if that was within the period.
    released: dict[str, int] = attrs.Factory(dict)
    # The ends of jobs that have run and are no longer on the list, by name.
    gone: dict[str, datetime] = attrs.Factory(dict)
    # By machine, at the period's beginning.
    family: dict[int, str] = attrs.Factory(dict)
    is_on: dict[int, bool] = attrs.Factory(dict)
    # The slot up to which it is still warming up or cooling down, or being changed over.
    ramps_until: dict[int, int] = attrs.Factory(dict)
    changes_until: dict[int, int] = attrs.Factory(dict)
    charge: float | None = None
    # The highest purchase so far, for each peak charge.
    peaks: list[Fact] = attrs.Factory(list)
    # Machine, begin and end: when it worked off shift, and when the old plan had it on.
    overtime: list[tuple[int, int, int]] = attrs.Factory(list)
    old_on: list[tuple[int, int, int]] = attrs.Factory(list)
    # Likewise: when a switched machine was on before now with nothing to do.
    idle_times: list[tuple[int, int, int]] = attrs.Factory(list)
    # By machine: the end of a cool-down that is under way now.
    cold_at: dict[int, int] = attrs.Factory(dict)
    # Machine and slot: the ends of warm-ups under way for a job that is not yet pinned.
    awaited: set[tuple[int, int]] = attrs.Factory(set)
    # The first slots of past meter periods in which a limit on power was broken.
    over_limit: list[int] = attrs.Factory(list)
    # The runs of processes up to now, and each stock's level at the period's beginning.
    produced: list[Run] = attrs.Factory(list)
    levels: dict[int, float] = attrs.Factory(dict)
    # The stock, the slot and the amount: what jobs have added that are no longer listed.
    moved: list[tuple[int, int, float]] = attrs.Factory(list)
    # Whether what has been produced may be planned anew, for a baseline.
    is_thawed: bool = False

    @classmethod
    def empty(cls, source: Source) -> "Handover":
        return cls(pieces=[[Piece(job)] for job in range(source.instance.n_jobs)])

    def piece(self, job: int, number: int) -> Piece:
        own = self.pieces[job]
        own += [Piece(job, at) for at in range(len(own), number + 1)]
        return own[number]

    def profile(self, source: Source, piece: Piece, machine: int) -> Floats:
        """What is left of it within the period. On another machine, the same share of the job."""
        whole, slot = whole_profile(source, piece.job, machine), source.calendar.slot_minutes
        correction = self.corrections.get(piece.job, Correction(1.0, is_stretched=False))
        first, end = self.slots_before(source, piece, machine), len(whole) * correction.scale
        last = end if piece.stopped_after is None else first + piece.stopped_after / slot
        return _between(whole, correction, first + piece.worked / slot, min(last, end))

    def slots_before(self, source: Source, piece: Piece, machine: int) -> float:
        """The work of the pieces before it, in slots on this machine."""
        earlier = self.pieces[piece.job][: piece.number]
        share = sum(_share(source, each, each.stopped_after or 0.0) for each in earlier)
        return share * len(whole_profile(source, piece.job, machine))

    def share_done(self, source: Source, job: int, *, by_now: bool) -> float:
        """As a multiple of its listed run time; else by the period's beginning."""

        def minutes(piece: Piece) -> float:
            if piece.ended and piece.stopped_after is not None:
                return piece.stopped_after
            return piece.worked + piece.worked_since * by_now

        return sum(_share(source, piece, minutes(piece)) for piece in self.pieces[job])


def whole_profile(source: Source, job: int, machine: int | None) -> Floats:
    """A job that has started where it may not run takes what it takes on its first machine."""
    instance = source.instance
    allowed = instance.allowed[job, instance.machine_class]
    if machine is None or not (allowed[machine] or len(source.jobs[job].runs) == 1):
        machine = int(allowed.argmax())
    return instance.profile(job, machine)


def _share(source: Source, piece: Piece, minutes: float) -> float:
    slots = len(whole_profile(source, piece.job, piece.machine))
    return minutes / (source.calendar.slot_minutes * slots)


def _between(profile: Floats, correction: Correction, first: float, last: float) -> Floats:
    is_on_edges = max(abs(first - round(first)), abs(last - round(last))) < ERROR_MARGIN
    if correction.scale == 1 and is_on_edges:
        return profile[round(first) : round(last)]
    edges = np.minimum(first + np.arange(max(math.ceil(last - first - ERROR_MARGIN), 0) + 1), last)
    # The energy so far, at the edges of the listed slots.
    slots, so_far = np.arange(len(profile) + 1.0), np.append(0.0, profile.cumsum())
    if correction.is_stretched or correction.scale <= 1:
        slots, so_far = slots * correction.scale, so_far * correction.scale
    else:
        more = correction.scale - 1
        slots, so_far = (np.append(0.0, each + more * each[-1]) for each in (slots, so_far))
    energies = np.diff(np.interp(edges, slots, so_far))
    return np.asarray(energies.clip(min(profile.min(), 0.0)).round(12))
