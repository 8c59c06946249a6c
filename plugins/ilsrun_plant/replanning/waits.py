"""Longest waits that can no longer be kept, given what has happened."""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter

import attrs
import numpy as np

from ilsrun_plant.common.arrays import Flags, Ints
from ilsrun_plant.model.holdings import is_held_throughout
from ilsrun_plant.replanning.closed_times import ends_of
from ilsrun_plant.replanning.new_job import NewJob
from ilsrun_plant.replanning.new_machines import NewMachines
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp.records import LapsedWait, Link


class Waits:
    """Follows the starts that are still possible along the links, from the jobs that have run.

    Open jobs are taken not to hinder one another. So a wait lapses only if no plan can keep it.
    """

    def __init__(
        self, source: Source, jobs: Sequence[NewJob], machines: NewMachines, now: int
    ) -> None:
        self._source, self._jobs, self._machines, self._now = source, jobs, machines, now
        self._slots = source.instance.n_slots
        # By job: the slots at which it can end, in order.
        self._ends: dict[int, Ints] = {}
        # The jobs whose ends the past limits: those that have started, or must follow one soon.
        self._bound = {at for at, job in enumerate(jobs) if job.is_pinned}
        self._pinned: dict[int, list[NewJob]] = {}
        for job in sorted((jobs[at] for at in self._bound), key=lambda job: job.release):
            self._pinned.setdefault(job.machine, []).append(job)

    def lapse(self) -> Iterator[LapsedWait]:
        """Takes those waits off their jobs, and limits the ends of jobs after finished ones."""
        jobs = self._jobs
        links = {at: [link.job for link in job.terms.links] for at, job in enumerate(jobs)}
        order = list(TopologicalSorter(links).static_order())
        needed = self._needed(order)
        for at in order:
            job = jobs[at]
            if job.is_pinned:
                self._ends[at] = np.array([job.due])
                yield from self._broken(at, job)
            elif at in needed:
                yield from self._follow(at, job)

    def _needed(self, order: list[int]) -> set[int]:
        """The open jobs that must follow the past soon, and all that they wait for."""
        for at in order:
            if any(self._limits(at)):
                self._bound.add(at)
        needed = set(self._bound)
        for at in reversed(order):
            if at in needed:
                needed.update(link.job for link in self._jobs[at].terms.links)
        return needed

    def _limits(self, at: int) -> Iterator[bool]:
        job = self._jobs[at]
        yield from (each.link.max_wait is not None for each in job.after_fixed)
        yield from (e.max_wait is not None and e.job in self._bound for e in job.terms.links)

    def _broken(self, at: int, job: NewJob) -> Iterator[LapsedWait]:
        for name, end, link in job.after_fixed:
            if link.max_wait is not None and job.release > end + link.max_wait:
                yield LapsedWait(at, name, None, end, link.max_wait)

    def _follow(self, at: int, job: NewJob) -> Iterator[LapsedWait]:
        starts = {machine: self._starts(job, machine) for machine in job.lengths}
        possible = np.zeros(self._slots, dtype=bool)
        for own in starts.values():
            possible[own] = True
        links = job.terms.links
        for link in links:
            possible &= self._after(self._ends[link.job], attrs.evolve(link, max_wait=None))
        for name, end, link in job.after_fixed:
            if link.max_wait is not None:
                if (kept := possible & self._after(np.array([end]), link)).any():
                    possible = kept
                    self._limit_end(job, end + link.max_wait)
                else:
                    yield LapsedWait(at, name, None, end, link.max_wait)
        for index, link in enumerate(links):
            if link.max_wait is not None and link.job in self._bound:
                ends = self._ends[link.job]
                if (kept := possible & self._after(ends, link)).any():
                    possible = kept
                elif ends.size and possible.any():
                    links[index] = attrs.evolve(link, max_wait=None)
                    earlier = self._jobs[link.job].name
                    yield LapsedWait(at, earlier, link.job, int(ends[0]), link.max_wait)
        job.terms = attrs.evolve(job.terms, after=tuple(links))
        ends_on = [self._end(job, at, own[possible[own]]) for at, own in starts.items()]
        self._ends[at] = np.unique(np.concatenate(ends_on))

    def _after(self, ends: Ints, link: Link) -> Flags:
        """[slot]: whether a start there keeps the link after one of these ends."""
        changes = np.zeros(self._slots + 1, dtype=np.int64)
        last = (
            np.full_like(ends, self._slots) if link.max_wait is None else ends + link.max_wait + 1
        )
        np.add.at(changes, np.clip(ends + link.min_wait, 0, self._slots), 1)
        np.add.at(changes, np.clip(last, 0, self._slots), -1)
        return np.asarray(changes.cumsum()[:-1] > 0)

    def _can_pause(self, job: NewJob, machine: int) -> bool:
        return bool(job.piece and self._source.can_pause(job.piece.job, machine))

    def _end(self, job: NewJob, machine: int, starts: Ints) -> Ints:
        down, can_pause = self._machines.down[machine], self._can_pause(job, machine)
        return ends_of(down, starts, job.lengths[machine], can_pause)

    def _open_starts(self, job: NewJob, machine: int) -> Ints:
        """From its release on, as far as downtime allows."""
        span = 1 if self._can_pause(job, machine) else job.lengths[machine]
        closed = np.append(0, self._machines.down[machine].cumsum())
        starts = np.flatnonzero(closed[span:] == closed[:-span])
        return starts[starts >= job.release]

    def _starts(self, job: NewJob, machine: int) -> Ints:
        """Also as far as started jobs, their workers, the warm-up and the changeover allow."""
        starts, pinned = self._open_starts(job, machine), self._pinned.get(machine, [])
        ends = self._end(job, machine, starts)
        is_kept = ends <= self._slots
        for other in (each for each in pinned if each.due > self._now):
            is_kept &= (ends <= other.release) | (starts >= other.due)
        is_kept &= self._is_ready(job, machine, starts, pinned) & self._has_resources(job)[starts]
        return np.asarray(starts[is_kept])

    def _is_ready(self, job: NewJob, machine: int, starts: Ints, pinned: list[NewJob]) -> Flags:
        terms, down = self._machines.terms[machine], self._machines.down[machine]
        earlier = [each for each in pinned if each.release <= self._now]
        family = earlier[-1].terms.family if earlier else terms.family
        setup = self._source.changeover_slots(machine, family, job.terms.family)
        # Another job in between may need a shorter changeover, but takes a slot itself.
        for each in {o.terms.family for o in self._jobs if machine in o.lengths} if setup else ():
            steps = (family, each), (each, job.terms.family)
            slots = [self._source.changeover_slots(machine, *step) for step in steps]
            setup = min(setup, sum(slots) + 1)
        free_from = max([self._now, *(each.due for each in earlier)])
        is_ready = starts >= free_from + setup
        if terms.warm_up:
            # It needs a warm-up after downtime, and now if it is off and has not begun one.
            last_down = np.maximum.accumulate(np.where(down, np.arange(self._slots), -self._slots))
            is_ready &= starts > last_down[starts] + len(terms.warm_up)
            if not self._machines.may_be_warm(machine, pinned, self._now):
                is_ready &= starts >= self._now + len(terms.warm_up)
        return np.asarray(is_ready)

    def _has_resources(self, job: NewJob) -> Flags:
        """[slot]: whether there are as many as it needs at its start, beside the running jobs."""
        rule, has = self._source.instance.shop.resources, np.ones(self._slots, dtype=bool)
        for use in job.terms.uses:
            if rule and (use.first or is_held_throughout(use)):
                free = rule.capacity[use.resource].copy()
                for machine, pinned in self._pinned.items():
                    for other in pinned:
                        held = sum(
                            each.amount
                            for each in other.terms.uses
                            if each.resource == use.resource and is_held_throughout(each)
                        )
                        working = slice(other.release, other.due)
                        free[working] -= held * ~self._machines.down[machine, working]
                has &= free >= use.amount - 1e-9
        return has

    def _limit_end(self, job: NewJob, latest: int) -> None:
        """The model limits only ends. So machines that could start later by that end are out."""
        starts = {machine: self._open_starts(job, machine) for machine in job.lengths}
        usable = {machine: self._starts(job, machine) for machine in job.lengths}
        ends = {
            machine: int(self._end(job, machine, own[own <= latest])[-1])
            for machine, own in usable.items()
            if (own <= latest).any()
        }
        old_place = job.piece and job.piece.old_place
        job.due = min(job.due, ends.get(old_place[0] if old_place else -1, min(ends.values())))
        for machine, own in starts.items():
            too_late = own[own > latest][:1]
            if too_late.size and self._end(job, machine, too_late)[0] <= job.due:
                job.profiles[machine] = None
