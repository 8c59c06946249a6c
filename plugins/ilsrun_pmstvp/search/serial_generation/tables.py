"""The state of a serial schedule generation: the partial schedule, and the capacity left.

Jobs may end after their deadlines, and after the horizon, so that a search can see how far a list
is from fitting. Resources and the limit on the load go on for a second horizon at their highest
values, and after that they are unlimited.
"""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.memo import per_instance
from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule
from ilsrun_pmstvp.model.windows import windows_of
from ilsrun_pmstvp.search.shop.kernels.plant import (
    NEVER,
    NONE,
    Plant,
    Records,
    plant_of,
    record_type,
)

# The machine of an optional job that was tried and found no feasible place.
SKIPPED = -2

# The nodes are those of `Plant`. A search may set `pinned`, the only row of `options` that the job
# may take, and `delay`, by which it is held back after its earliest start. `earliest` is raised
# when a maximum lag demands it. `warms_up` says that a warm-up was added to the load with the job.
NODE = record_type(
    "machine start end earliest pinned delay may_skip repeats_resource warms_up",
    "share",
    "previous next setup option",
)
# One for each row of `Plant.options`.
OPTION = record_type("length source has_calendar pauses", "energy", "machine")
# The totals of the first k jobs, and the job that comes next. `excess` sums the slots by
# which deadlines and maximum lags are missed, and `mean_end` weights each job's end by its
# `share`.
STEP = record_type("makespan", "cost excess mean_end", "job")
# `reached` is the most jobs that were placed since the last rewinding.
COUNTS = record_type("placed reached")
PLACE = record_type("machine start")
BEST_TOTALS = record_type("is_new", "cost excess")


class Policy(NamedTuple):
    """How a job chooses its place, and how a list is scored."""

    # Whether a job may go into a gap between two placed jobs, or only behind a machine's last.
    fills_gaps: bool = True
    # A job takes the machine with the least sum of its start and these times its length, the slots
    # of its changeover, and the price of that.
    length_weight: int = 1
    setup_weight: int = 0
    setup_price_weight: float = 0.0
    # The score is the cost, plus these times the totals of the same names.
    makespan_weight: float = 0.0
    excess_weight: float = 1.0
    mean_end_weight: float = 0.0


class PartialSchedule(NamedTuple):
    nodes: Records
    options: Records
    steps: Records
    counts: Records  # one record
    # [resource, slot]: with no job placed, and at present.
    capacity: Floats
    spare: Floats
    # [period]: likewise for the load. Both are empty if no limit can bind.
    full_room: Floats
    room: Floats
    slots_a_period: int
    # `Plant.draws`, summed up to each. It is empty if `room` is.
    drawn: Floats


class Best(NamedTuple):
    """The schedule with the least excess, and then the least cost, that a search has decoded."""

    places: Records  # [job]
    totals: Records  # one record


def new_best(jobs: int) -> Best:
    best = Best(np.zeros(jobs, PLACE), np.zeros(1, BEST_TOTALS))
    best.totals["excess"] = np.inf
    return best


def new_partial_schedule(instance: Instance) -> PartialSchedule:
    """With no job placed."""
    empty = _empty(instance)
    changing = ("nodes", "steps", "counts", "spare", "room")
    return empty._replace(**{name: getattr(empty, name).copy() for name in changing})


def schedule_of(nodes: Records, jobs: int) -> Schedule:
    is_placed = nodes["machine"][:jobs] >= 0
    return Schedule(
        np.where(is_placed, nodes["machine"][:jobs], UNPLACED), nodes["start"][:jobs] * is_placed
    )


def job_of_rows(plant: Plant, table: str) -> Ints:
    """[row]: the job that each row of the plant's "options", "lags" or "claims" belongs to."""
    jobs = plant.jobs[: plant.n_jobs]
    return np.repeat(np.arange(plant.n_jobs), jobs[f"{table}_end"] - jobs[f"{table}_begin"])


def has_calendars(plant: Plant) -> bool:
    """Whether downtime or a resource's shifts restrict the starts."""
    has_downtime = (plant.calendar["next_closed"][:, 0] != NEVER).any()
    return bool(has_downtime or plant.runs["resource_calendar"].any())


def option_rows(plant: Plant, machines: Records) -> Records:
    """[job]: the row of `Plant.options` for its machine; NONE where that is not among them."""
    owners, count = job_of_rows(plant, "options"), plant.n_machines
    keys, wanted = owners * count + plant.options, np.arange(plant.n_jobs) * count + machines
    rows = np.searchsorted(keys, wanted)
    return np.where((np.append(keys, NONE)[rows] == wanted) & (machines >= 0), rows, NONE)


@per_instance
def _empty(instance: Instance) -> PartialSchedule:
    plant, room = plant_of(instance), _room(instance)
    options = _options(plant)
    capacity = past_the_horizon(plant.capacity)
    capacity += TOLERANCE / 2
    return PartialSchedule(
        nodes=_nodes(instance, plant, len(room) > 0),
        options=options,
        steps=np.zeros(plant.n_jobs + 1, STEP),
        counts=np.zeros(1, COUNTS),
        capacity=capacity,
        spare=capacity,
        full_room=room,
        room=room,
        slots_a_period=instance.bill.meter.slots,
        drawn=np.append(0.0, np.cumsum(plant.draws)) if len(room) else np.zeros(0),
    )


def past_the_horizon(limits: Floats) -> Floats:
    """For twice as many slots, since a job may be placed after its deadline."""
    highest = np.broadcast_to(limits.max(axis=-1, keepdims=True), limits.shape)
    return np.concatenate([limits, highest], axis=-1)


def _room(instance: Instance) -> Floats:
    """Every machine counts as on whenever it is not down, and the battery as no help."""
    bill, idling = instance.bill, instance.primitives.idle_draw
    if (bill.safe_load >= instance.most_period_draw).all():
        return np.zeros(0)
    is_up = ~instance.down[instance.machine_class]
    resting = bill.meter.sums(idling.draw @ is_up) if idling else 0.0
    return past_the_horizon(instance.period_limit(bill.safe_load) - resting)


def _options(plant: Plant) -> Records:
    owners, options = job_of_rows(plant, "options"), np.zeros(len(plant.options), OPTION)
    machine_table = plant.machines[plant.options]
    runs = plant.runs[owners, machine_table["machine_class"]]
    options["machine"], options["energy"] = plant.options, runs["mean"] * runs["length"]
    options["length"], options["source"] = runs["length"], runs["source"]
    options["has_calendar"] = plant.calendar["next_closed"][plant.options, 0] != NEVER
    options["pauses"] = plant.jobs["pauses"][owners] & machine_table["allows_pauses"]
    return options


def _nodes(instance: Instance, plant: Plant, is_limited: bool) -> Records:
    count, machines = plant.n_jobs, plant.n_machines
    nodes = np.zeros(count + 2 * machines, NODE)
    jobs, heads, tails = nodes[:count], nodes[count : count + machines], nodes[count + machines :]
    jobs["machine"] = jobs["pinned"] = NONE
    jobs["may_skip"] = ~windows_of(instance).is_required
    work = (instance.energies if is_limited else instance.lengths).max(axis=1)
    jobs["share"] = work / (work.sum() or 1.0)
    if uses := instance.primitives.resources:
        pairs, times = np.unique([uses.job, uses.resource], axis=1, return_counts=True)
        jobs["repeats_resource"][pairs[0, times > 1]] = True
    heads["start"], heads["next"] = NONE, count + machines + np.arange(machines)
    tails["start"], tails["previous"] = NEVER, count + np.arange(machines)
    return nodes
