"""An old plan's rows as a handover, and as the schedule from which the search starts."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from datetime import datetime
from functools import partial

import attrs

from ilsrun import InputError
from ilsrun.kit import warn
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.model.unrounded_times import clock
from ilsrun_plant.plans.carried import FIRST_CHARGE, PEAK_SO_FAR
from ilsrun_plant.plans.layout import PERIOD, WITHOUT_RUNS
from ilsrun_plant.plans.placing import flows_from, nearest_slot
from ilsrun_plant.plans.stored import JobRow, StoredPlan
from ilsrun_plant.replanning import rolling
from ilsrun_plant.replanning.closed_times import ClosedTimes
from ilsrun_plant.replanning.facts import Names, checked_facts, handover_from, period_of, was_rolled
from ilsrun_plant.replanning.handover import Handover, Piece
from ilsrun_plant.replanning.old_jobs import OldJob
from ilsrun_plant.replanning.precedence import DelistedJobs
from ilsrun_plant.replanning.provisional import mark_provisional
from ilsrun_plant.replanning.replay import Replay, Row
from ilsrun_plant.replanning.run_times import Corrections, corrections_for
from ilsrun_plant.replanning.source import BATTERY, PEAK, SET_UP, STOCKS, SWITCHING, Source
from ilsrun_plant.replanning.stocks import levels_at_start
from ilsrun_pmstvp import Instance, wording


class OldPlan:
    """`plan` has today's names, and `old_jobs` are its jobs by the listed ones that they are."""

    def __init__(self, source: Source, plan: StoredPlan, old_jobs: Mapping[int, OldJob]) -> None:
        self._source, self._plan, self._names = source, plan, Names(source, plan)
        self._facts, self._old_jobs = checked_facts(plan), old_jobs
        self._periods = rolling.periods_on(source, plan, self._names)

    def handover(self, frozen_at: datetime | None, waiting: Collection[int] = ()) -> Handover:
        """The jobs in `waiting` cannot go on at once after a repair."""
        source, began = self._source, period_of(self._facts)
        if began and source.calendar.slot_at(began) > 0 and was_rolled(self._facts):
            raise InputError(
                f"this plan begins at {clock(source.local(began))} and no longer holds what came "
                "before, so the period cannot start earlier"
            )
        handover = self._carried_on(frozen_at)
        rows = self._rows(handover)
        first = min([0, *(row.slot for row in rows), *self._other_beginnings()])
        if source.is_of_first_release and not (frozen_at or began):
            self._only_as_a_start(rows, is_rolled=first < 0)
            self._warn_of_unlisted(rows, handover)
            return handover
        closed = ClosedTimes(source, first)
        if first < 0:
            handover.changes_until = {}

        def play(corrections: Corrections, is_trial: bool) -> Handover:
            own = deepcopy(handover) if is_trial else handover
            own.corrections = dict(corrections)
            replay = Replay(source, own, closed, self._names, waiting, is_trial=is_trial)
            replay.play(rows, self._periods)
            return own

        trial = partial(play, is_trial=True)
        play(corrections_for(source, self._old_jobs, handover.corrections, trial), is_trial=False)
        self._warn_of_unlisted(rows, handover)
        if first < 0:
            self._roll(handover, closed)
        self._drop_unwanted(handover)
        mark_provisional(source, handover, self._facts, [row.slot for row in rows])
        return handover

    def _carried_on(self, frozen_at: datetime | None) -> Handover:
        """What the old plan took over itself. Its rows say anew which jobs have started."""
        before = handover_from(self._source, self._facts, self._names)
        for pieces in before.pieces:
            for piece in pieces:
                piece.start = piece.old_place = None
                piece.is_new = piece.is_open and not (
                    piece.number or self._source.jobs[piece.job].process
                )
        return attrs.evolve(
            before,
            frozen_at=frozen_at or before.frozen_at,
            past_jobs=[],
            overtime=[],
            old_on=[],
            idle_times=[],
            cold_at={},
            over_limit=[],
            produced=[],
            moved=[],
        )

    def _rows(self, handover: Handover) -> list[Row]:
        source, plan, rows, seen = self._source, self._plan, [], set[tuple[int, int]]()
        for stored in plan.jobs:
            piece = self._piece(handover, stored)
            if piece and (piece.job, piece.number) in seen:
                warn(f"{plan.path}: {stored.place}: only the first row of {stored.job!r} counts")
                continue
            if piece:
                seen.add((piece.job, piece.number))
                piece.is_new = False
            if isinstance(stored.start, datetime):
                outcome = f"job {stored.job!r} is taken to start"
                slot = nearest_slot(source.instance, plan, stored.start, stored.place, outcome)
                machine = self._names.machine(stored.machine)
                rows.append(Row(stored, source.local(stored.start), slot, piece, machine))
        return rows

    def _piece(self, handover: Handover, stored: JobRow) -> Piece | None:
        if (found := self._names.piece(stored.job)) is None:
            return None
        job, number = found
        if number >= len(handover.pieces[job]):
            raise InputError(
                f"{stored.job!r} is the rest of a job, but the rows 'carried over', which say how "
                "much of it was done, are missing",
                place=stored.place,
            )
        return handover.pieces[job][number]

    def _other_beginnings(self) -> Iterator[int]:
        """Slots that show that the old plan began earlier, though no job may have started."""
        source = self._source
        kinds = [PERIOD] if period_of(self._facts) else [FIRST_CHARGE, PEAK_SO_FAR, WITHOUT_RUNS]
        for fact in self._facts:
            if fact.time and fact.what in kinds:
                yield math.floor(source.calendar.slot_at(fact.time))
        for machine, begin, _ in self._periods:
            # A machine that is on from the first slot may have started so, with no warm-up.
            yield begin and begin - len(source.machine_terms(machine).warm_up or ())

    def _only_as_a_start(self, rows: list[Row], *, is_rolled: bool) -> None:
        for row in rows:
            if row.piece and row.machine is not None:
                row.piece.old_place = row.machine, row.slot
            elif row.piece:
                warn(f"{self._plan.path}: {row.stored.place}: no machine {row.stored.machine!r}")
        if is_rolled:
            warn(
                f"{self._plan.path}: jobs that start before the period are planned again. To take "
                "them as done, set version = 2 in the plant file, or give --freeze-before"
            )

    def _warn_of_unlisted(self, rows: list[Row], handover: Handover) -> None:
        names = [
            row.stored.job
            for row in rows
            if row.piece is None and not self._names.process(row.stored.job)
        ]
        if dropped := [repr(name) for name in names if name not in handover.gone]:
            warn(
                f"{self._plan.path}: not on the job list, and so dropped: {wording.listed(dropped)}"
            )

    def _roll(self, handover: Handover, closed: ClosedTimes) -> None:
        source = self._source
        if self._plan.on is not None:
            began = period_of(self._facts)
            first = round(source.calendar.slot_at(began)) if began else None
            rolling.take_switching(source, handover, self._periods, closed, first)
        elif source.instance.shop.switching and SWITCHING in source.carry_over:
            warn(f"{self._plan.path} holds no switching times, so `starts_on` counts")
            handover.is_on, handover.ramps_until = {}, {}
        if BATTERY in source.carry_over:
            handover.charge = rolling.charge_at_start(source, self._plan, self._facts)
        if STOCKS in source.carry_over:
            handover.levels = levels_at_start(source, self._plan, self._facts, handover.produced)
        within = (run._replace(begin=max(run.begin, 0)) for run in handover.produced)
        handover.produced = [run for run in within if run.end > 0]
        handover.peaks = rolling.peaks_so_far(source, self._facts)

    def _drop_unwanted(self, handover: Handover) -> None:
        source = self._source
        if SET_UP not in source.carry_over:
            handover.family = {}
        if SWITCHING not in source.carry_over:
            handover.is_on, handover.ramps_until = {}, {}
        if BATTERY not in source.carry_over:
            handover.charge = None
        if STOCKS not in source.carry_over:
            handover.levels = {}
        if PEAK not in source.carry_over:
            handover.peaks = []
        gone = DelistedJobs(source, handover)
        awaited = {name for job in range(len(source.jobs)) for name in gone.before(job)}
        handover.gone = {name: end for name, end in handover.gone.items() if name in awaited}

    def periods_on(self, instance: Instance) -> list[tuple[int, int, int]] | None:
        """Cut to the period, and begun as each machine now begins."""
        if self._plan.on is None or instance.shop.switching is None:
            return None
        periods = []
        for machine, ramps in instance.shop.switching.ramps.items():
            own = [
                [max(begin, 0), min(end, instance.n_slots)]
                for at, begin, end in self._periods
                if at == machine and end >= (not ramps.starts_on) and begin < instance.n_slots
            ]
            if ramps.starts_on and own and own[0][0] < len(ramps.warm_up) + len(ramps.cool_down):
                own[0][0] = 0
            elif ramps.starts_on and not (own and own[0][0] == 0):
                own.insert(0, [0, 0])
            periods += [(machine, begin, end) for begin, end in own]
        return periods

    def flows(self, instance: Instance) -> Floats | None:
        if self._plan.battery is not None and instance.bill.battery:
            # With another meter, the battery's plan is chosen again.
            with suppress(InputError):
                return flows_from(instance, self._plan, self._plan.battery, is_edited=True)
        return None
