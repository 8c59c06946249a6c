"""The jobs of a re-plan: finished ones dropped, started ones pinned, interrupted ones in pieces."""

from collections.abc import Iterator

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_plant.common.arrays import Flags, Floats
from ilsrun_plant.model.holdings import is_held_throughout
from ilsrun_plant.replanning.closed_times import ends_of
from ilsrun_plant.replanning.handover import Handover, PastJob, Piece
from ilsrun_plant.replanning.new_job import NewJob
from ilsrun_plant.replanning.precedence import Precedence
from ilsrun_plant.replanning.source import Source
from ilsrun_plant.replanning.stocks import flows_of_piece, pin_lots, share_of_piece
from ilsrun_pmstvp.records import JobTerms, Mode, Use


class NewJobs:
    def __init__(self, source: Source, handover: Handover, down: Flags, now: int) -> None:
        self._source, self._handover, self._down, self._now = source, handover, down, now
        self.jobs = [self._past(each) for each in handover.past_jobs]
        for pieces in handover.pieces:
            self.jobs += filter(None, (self._job(each) for each in pieces if not each.ended))
        if not self.jobs:
            raise InputError("by the old plan, every job on the list is finished before the period")
        self._check_names()
        last = {each.piece.job: each for each in self.jobs if each.piece}
        for job in self.jobs:
            if job.piece and last[job.piece.job] is not job:
                job.terms = attrs.evolve(job.terms, due=None, late_cost=None)
                job.entry = attrs.evolve(job.entry, due=None, deadline=None, is_overdue=False)
        pin_lots(self.jobs, handover)
        self._end_batches_together()
        Precedence(source, handover, self.jobs).link()

    def _end_batches_together(self) -> None:
        """What is in an oven stays there, whatever its size and its longest stay."""
        batches: dict[tuple[int, int], list[NewJob]] = {}
        for job in (each for each in self.jobs if each.is_pinned):
            if self._source.is_oven(job.machine):
                batches.setdefault((job.machine, job.release), []).append(job)
        for (machine, _), jobs in batches.items():
            end, size = max(job.due for job in jobs), sum(job.terms.size for job in jobs)
            share = min((self._source.machine_terms(machine).capacity or 0.0) / (size or 1.0), 1.0)
            # A batch draws the most that any job does, and a delisted one knows only its share.
            shares = [job.profiles[machine] for job in jobs if job.piece is None]
            power = sum(float(each[0]) for each in shares if each is not None)
            for job in jobs:
                job.due = end
                job.terms = attrs.evolve(
                    job.terms,
                    size=job.terms.size * share,
                    longest=None,
                    family=jobs[-1].terms.family,
                )
                if job.piece is None:
                    job.profiles[machine] = np.full(job.lengths[machine], power)

    def _check_names(self) -> None:
        listed = set(self._source.instance.job_names or ())
        for job in self.jobs:
            if job.piece and job.piece.number and job.name in listed:
                raise InputError(
                    f"the rest of an interrupted job is called {job.name!r}, and so is a job on "
                    "the list; rename that one"
                )

    def _past(self, job: PastJob) -> NewJob:
        length = max(int((~self._down[job.machine, job.start : job.end]).sum()), 1)
        profile, place = np.full(length, job.energy / length), (job.machine, job.start, job.end)
        terms = JobTerms(family=job.family, pauses=length < job.end - job.start)
        if self._source.is_oven(job.machine):
            terms = attrs.evolve(terms, size=0.0)
        return NewJob.of_the_past(job.name, len(self._down), place, profile, terms)

    def _job(self, piece: Piece) -> NewJob | None:
        """None if a shorter run time has left nothing of it."""
        source, job, instance = self._source, piece.job, self._source.instance
        machines = np.flatnonzero(instance.allowed[job, instance.machine_class]).tolist()
        profiles: list[Floats | None] = [None] * instance.n_machines
        if piece.machine is not None and (piece.is_bound or piece.start is not None):
            machines = [piece.machine]
        for machine in machines:
            profile = self._handover.profile(source, piece, machine)
            profiles[machine] = profile if len(profile) else None
        if all(each is None for each in profiles):
            return None
        terms, entry = attrs.evolve(source.terms(job), after=()), source.book.jobs[job]
        if len(terms.modes) == 1:
            # The one mode of a job that has begun runs as the piece does.
            terms = attrs.evolve(terms, modes=(Mode(terms.modes[0].name),))
        if entry.is_overdue and entry.late_cost is None:
            # The weight that puts it first is worked out again.
            terms = attrs.evolve(terms, due=None, late_cost=None)
        if piece.number or piece.worked or piece.stopped_after is not None:
            machine, own = next((at, p) for at, p in enumerate(profiles) if p is not None)
            share = share_of_piece(source, piece, len(own), machine)
            terms = attrs.evolve(
                terms,
                uses=tuple(self._uses(piece)),
                skip_cost=None,
                stocks=tuple(flows_of_piece(source, piece, share)),
                cost=terms.cost * share,
            )
            entry = attrs.evolve(entry, minutes=(), release=None)
        elif job in self._handover.corrections:
            entry = attrs.evolve(entry, minutes=())
        new = NewJob(
            name=piece.name(instance),
            piece=piece,
            profiles=profiles,
            release=max(int(instance.release[job]) * (not piece.number), self._now),
            due=int(instance.due[job]),
            is_pinned=piece.start is not None,
            terms=terms,
            entry=entry,
        )
        if piece.start is not None:
            new.release, new.due = piece.start, self._end(new, new.machine, piece.start)
            new.terms = attrs.evolve(terms, skip_cost=None)
            new.entry = attrs.evolve(entry, is_overdue=False)
        return new

    def _end(self, job: NewJob, machine: int, start: int) -> int:
        can_pause = bool(job.piece and self._source.can_pause(job.piece.job, machine))
        down = self._down[machine].copy()
        for begin, end in job.terms.down:
            down[begin:end] = True
        return int(ends_of(down, np.array(start), job.lengths[machine], can_pause))

    def _uses(self, piece: Piece) -> Iterator[Use]:
        """A rest that is planned anew is set up anew, so it needs what a start needs."""
        source, earlier = self._source, self._handover.pieces[piece.job][: piece.number]
        done = piece.worked
        if earlier and source.resumes(piece.job, earlier[-1].machine or 0):
            done += sum(each.stopped_after or 0.0 for each in earlier)
        for use in source.terms(piece.job).uses:
            if is_held_throughout(use):
                yield use
                continue
            first = max((use.first or 0) - int(done // source.calendar.slot_minutes), 0)
            last = use.last if piece.stopped_after is None else None
            if first or last:
                yield attrs.evolve(use, first=first, last=last)
