"""The past of switched machines: where the old plan kept one on with nothing to do, it stays on.

The model has no rule that keeps a machine on. So each such time becomes a pinned job that draws
the machine's idle power, which every solver and bound understands. Tables leave these jobs out.
"""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from ilsrun_plant.common.arrays import periods_of
from ilsrun_plant.replanning.handover import Handover
from ilsrun_plant.replanning.new_job import NewJob
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp import Instance, Schedule, wording
from ilsrun_pmstvp.analysis import Evaluation
from ilsrun_pmstvp.records import Changeover, JobTerms


def note_past_switching(instance: Instance, pinned: Schedule, handover: Handover) -> None:
    """Enters the idle times, and the cool-downs under way. `instance` has neither yet."""
    assert instance.replanning
    now, switching = instance.replanning.now, instance.shop.switching
    if not (now and switching and handover.old_on):
        return
    is_busy, down = Evaluation(instance, pinned).is_busy, instance.is_down
    is_idle = np.zeros_like(down)
    stretches = list(switching.stretches(handover.old_on))
    for each in stretches:
        machine = each.machine
        if not 0 <= each.first < now:
            continue
        # A breakdown switches the machine off.
        closed = each.first + np.flatnonzero(down[machine, each.first : each.end])
        end = min([each.end, *closed[:1].tolist()])
        # A warm-up that has begun is finished, which takes a slot in which the machine is on.
        is_awaited = (machine, each.begin) in handover.awaited
        is_idle[machine, each.begin : min(end, max(now, each.begin + (not is_awaited)))] = True
        is_cooling = end == each.end < now <= each.last < instance.n_slots
        is_needed = is_busy[machine, end:].any() or any(
            other.machine == machine and other.first == each.last for other in stretches
        )
        if is_cooling and not is_needed:
            handover.cold_at[machine] = each.last
    for machine, ramps in switching.ramps.items():
        for begin, end in periods_of(is_idle[machine] & ~is_busy[machine]):
            is_between = begin > 0 and is_busy[machine, [begin - 1, min(end, now - 1)]].all()
            # In so short a gap it cannot have been off anyway.
            if not (is_between and end - begin < len(ramps.warm_up) + len(ramps.cool_down)):
                handover.idle_times.append((machine, begin, end))


class IdleJobs:
    """`changeovers` are the further entries that keep these jobs from changing any set-up."""

    def __init__(self, source: Source, handover: Handover, others: Sequence[NewJob]) -> None:
        self._source, self._handover, self._others = source, handover, others
        self._families: dict[tuple[int, str], str | None] = {}
        self.jobs = [self._job(*each) for each in handover.idle_times if 0 <= each[1] < each[2]]
        self.changeovers = list(self._changeovers())

    def _job(self, machine: int, begin: int, end: int) -> NewJob:
        source, instance = self._source, self._source.instance
        profile = np.full(end - begin, source.machine_terms(machine).idle)
        name = f"{instance.machine_name(machine)} idle from {wording.moment(instance, begin)}"
        terms = JobTerms(family=self._family(machine, begin))
        if source.is_oven(machine):
            terms = attrs.evolve(terms, size=0.0)
        return NewJob.of_the_past(name, instance.n_machines, (machine, begin, end), profile, terms)

    def _family(self, machine: int, slot: int) -> str:
        """The one that the machine is set up for, unless a job of that would need a changeover."""
        source = self._source
        if not source.instance.shop.changeovers:
            return ""
        earlier = [
            j for j in self._others if j.is_pinned and j.machine == machine and j.due <= slot
        ]
        family = self._handover.family.get(machine, source.machine_terms(machine).family)
        if earlier:
            family = max(earlier, key=lambda job: job.due).terms.family
        if family is not None and source.changeover(machine, family, family) is None:
            return family
        own = f"{family or 'no family'} (idle)"
        self._families[machine, own] = family
        return own

    def _changeovers(self) -> Iterator[Changeover]:
        families = sorted({job.terms.family for job in self._others})
        for (machine, own), family in self._families.items():
            for new in families:
                entry = self._source.changeover(machine, family, new) or Changeover()
                yield attrs.evolve(entry, machines=(machine,), old=own, new=new)
        for machine, own in self._families:
            yield Changeover(machines=(machine,), new=own)
