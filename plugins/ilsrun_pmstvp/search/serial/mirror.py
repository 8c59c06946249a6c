"""The plant with time running backwards, in which a serial schedule is right-justified.

It leaves out calendars, releases and the load, and gives each resource its highest capacity
throughout. That is enough, since its schedule serves only as the order of the next forward pass.
"""

import numpy as np

from ilsrun_pmstvp.search.serial_generation.tables import PartialSchedule, job_of_rows
from ilsrun_pmstvp.search.shop.kernels.plant import NEVER, Plant


def mirrored(plant: Plant, table: PartialSchedule) -> tuple[Plant, PartialSchedule]:
    """`table` is an empty one of its own."""
    count, jobs = plant.n_jobs, plant.jobs.copy()
    links, uses = plant.lags.copy(), plant.claims.copy()
    limits = np.minimum(jobs["deadline"], jobs["due"])[:count]
    jobs["release"][:count] = limits.max() - limits
    jobs["deadline"], jobs["due"] = NEVER, NEVER
    links["is_earlier"] = 1 - links["is_earlier"]
    # A use for the whole job is best left as a first range, which is the quicker to test.
    is_partial = uses["first"] < plant.n_slots
    for name, other in (("first", "last"), ("last", "first")):
        uses[name][is_partial] = plant.claims[other][is_partial]
    options, capacity = table.options.copy(), table.capacity.copy()
    options["has_calendar"] = options["pauses"] = False
    capacity[:] = capacity.max(axis=1, keepdims=True, initial=0.0)
    calendar = plant.calendar.copy()
    calendar["next_closed"] = NEVER
    table.nodes["may_skip"] = False
    # The further rows, for a machine's first setup, mean nothing backwards and stay 0.
    setups, families = np.zeros_like(plant.setup_index), plant.setup_index.shape[2]
    setups[:, :families] = plant.setup_index[:, :families].transpose(0, 2, 1)
    backwards = plant._replace(
        jobs=jobs,
        lags=links[np.lexsort((1 - links["is_earlier"], job_of_rows(plant, "lags")))],
        claims=uses,
        calendar=calendar,
        setup_index=setups,
    )
    none = np.zeros(0)
    return backwards, table._replace(
        options=options, capacity=capacity, spare=capacity.copy(), full_room=none, room=none
    )
