"""The batches of a schedule: the jobs that share an oven and a start."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ilsrun_plant.model.optional_parts import idle_jobs
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import Timeline


class Batch(NamedTuple):
    # Counted from 1 on its machine.
    number: int
    jobs: list[int]
    size: float
    capacity: float

    def words(self, instance: Instance) -> str:
        unit = getattr(instance.reporting, "batch_unit", "")
        return f"batch {self.number}: {self.size:,.10g} of {self.capacity:,.10g} {unit}".strip()


def batches_of(instance: Instance, timeline: Timeline) -> dict[int, Batch]:
    """By each of their jobs."""
    if (rule := instance.shop.batches) is None:
        return {}
    idle = idle_jobs(instance)
    batches, counts = dict[int, Batch](), Counter[int]()
    for lead in timeline.sequences()[0].tolist():
        if rule.is_batching[machine := timeline.machine.item(lead)] and lead not in idle:
            counts[machine] += 1
            jobs = np.flatnonzero(timeline.lead == lead).tolist()
            size, room = float(rule.size[jobs].sum()), float(rule.capacity[machine])
            batches |= dict.fromkeys(jobs, Batch(counts[machine], jobs, size, room))
    return batches
