"""An instance's jobs as the tables that the kernel of their subproblems reads."""

import numpy as np

from ilsrun_pmstvp.exact.lagrangian.forest import Forest, forest_of
from ilsrun_pmstvp.exact.lagrangian.kernels.tables import CALENDAR, CLAIM, JOB, OPTION, JobTables
from ilsrun_pmstvp.exact.lagrangian.transitions import Setups, family_costs, is_scattered, setups_of
from ilsrun_pmstvp.exact.needs import certain_claims, unavoidable_fees
from ilsrun_pmstvp.exact.symmetry import MachinePools
from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints, periods_of, prefix_sums, spans
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.windows import windows_of


def tables_of(instance: Instance, pools: MachinePools) -> tuple[JobTables, float]:
    """Also returns the constant part of the cost."""
    forest, setups = forest_of(instance), setups_of(instance, pools)
    extra, constant = family_costs(instance, setups, windows_of(instance).is_required)
    is_timed = ~is_scattered(instance, pools)[:, None]
    least, most = setups.least_slots * is_timed, setups.most_slots * is_timed
    setups = setups._replace(least_slots=least, most_slots=most)
    calendars, periods, is_counted, calendar_of = _calendars(instance, pools, setups)
    options, owners = _options(instance, pools, forest.jobs, calendars, calendar_of, setups)
    options["fixed"] += (extra + unavoidable_fees(instance))[forest.jobs[owners]]
    (profiles, offsets), (claims, claimants) = _profiles(instance), _claims(instance)
    jobs = _jobs(instance, forest, offsets, claimants)
    edges = np.searchsorted(owners, np.arange(len(jobs) + 1))
    jobs["first_option"], jobs["end_option"] = edges[:-1], edges[1:]
    tables = JobTables(
        trees=forest.trees,
        jobs=jobs,
        options=options,
        claims=claims,
        calendars=calendars,
        periods=periods,
        profiles=profiles,
        slot_at=np.ascontiguousarray(np.argsort(~is_counted, axis=1, kind="stable")),
        ticks_before=prefix_sums(is_counted),
    )
    return tables, constant


def table_cells(instance: Instance) -> int:
    """The most that modes and the jobs' own breaks can add to the tables."""
    modes, breaks = instance.modes, instance.primitives.job_calendars
    cells = (modes.counts.max() - 1) * instance.n_classes * _widths(instance).sum()
    if breaks and (preemption := instance.primitives.preemption):
        cells += len(np.unique(breaks.row[preemption.of_job])) * preemption.down.size
    return int(cells)


def _widths(instance: Instance) -> Ints:
    return np.maximum.reduceat(np.diff(instance.modes.offsets), instance.modes.first[:-1])


def _profiles(instance: Instance) -> tuple[Floats, Ints]:
    """[kind, step], where the kinds are the classes of each mode in turn; and each job's offset."""
    modes, widths = instance.modes, _widths(instance)
    offsets = np.cumsum(widths) - widths
    row, step = spans(np.zeros(len(modes), np.int64), np.diff(modes.offsets))
    job = modes.job[row]
    profiles = np.zeros((modes.counts.max(), instance.n_classes, widths.sum()))
    profiles[row - modes.first[job], :, offsets[job] + step] = modes.profiles.T
    return profiles.reshape(-1, widths.sum()), offsets


def _jobs(instance: Instance, forest: Forest, offsets: Ints, claimants: Ints) -> np.ndarray:
    primitives, windows, slots = instance.primitives, windows_of(instance), instance.n_slots
    jobs, every = np.zeros(instance.n_jobs, JOB), np.arange(instance.n_jobs)
    for name in ("first_start", "first_end", "last_end"):
        jobs[name] = np.clip(getattr(windows, name), 0, slots)
    jobs["last_start"] = np.clip(windows.last_start, -1, slots - 1)
    jobs["offset"], jobs["copies"] = offsets, forest.copies
    jobs["absent_cost"] = np.inf
    if primitives.presence:
        jobs["absent_cost"] = np.where(windows.is_required, np.inf, primitives.presence.price)
    if primitives.tardiness:
        jobs["due"], jobs["tardy_cost"] = primitives.tardiness.due, primitives.tardiness.price
    if primitives.preferred_places:
        start = primitives.preferred_places.start
        jobs["preferred_start"] = np.where((start >= 0) & (start < slots), start, slots)
    jobs["first_claim"] = np.searchsorted(claimants, every)
    jobs["end_claim"] = np.searchsorted(claimants, every, side="right")
    if lags := primitives.time_lags:
        position = np.zeros(instance.n_jobs, np.int64)
        position[forest.jobs] = np.arange(len(forest.jobs))
        jobs["successor"] = (position[lags.later[forest.lag]] - position) * (forest.lag >= 0)
        jobs["min_wait"], jobs["max_wait"] = lags.min_wait[forest.lag], lags.max_wait[forest.lag]
    return jobs[forest.jobs]


def _claims(instance: Instance) -> tuple[np.ndarray, Ints]:
    """Those that hold in every mode, and the job of each."""
    if (resources := instance.primitives.resources) is None:
        return np.zeros(0, CLAIM), np.zeros(0, np.int64)
    kept = np.flatnonzero(certain_claims(instance, resources))
    claims = np.zeros(len(kept), CLAIM)
    for name in ("resource", "first", "last", "amount"):
        claims[name] = getattr(resources, name)[kept]
    return claims, resources.job[kept]


def _calendars(
    instance: Instance, pools: MachinePools, setups: Setups
) -> tuple[np.ndarray, Ints, Flags, Ints]:
    """One for each pool, then one for each set of breaks and pool with preemption.

    Also returns their periods, the time axes, and [job, pool]: the calendar that it follows there.
    """
    preemption, breaks = instance.primitives.preemption, instance.primitives.job_calendars
    calendar_of = np.tile(np.arange(len(pools)), (instance.n_jobs, 1))
    pausing, is_counted = np.empty(0, np.int64), pools.is_up[:0]
    if preemption:
        where, jobs = np.flatnonzero(preemption.on_machine[pools.first]), preemption.of_job
        own = breaks.row if breaks else np.zeros(instance.n_jobs, np.int64)
        rows, row_of = np.unique(own[jobs], return_inverse=True)
        pausing = np.tile(where, len(rows))
        is_counted = pools.is_up[pausing]
        if breaks:
            is_counted &= ~breaks.down[np.repeat(rows, len(where))]
        numbers = len(pools) + np.arange(len(pausing)).reshape(len(rows), len(where))
        calendar_of[np.ix_(jobs, where)] = numbers[row_of]
    axes, axis_of = np.unique(is_counted, axis=0, return_inverse=True)
    periods = [_working_periods(pools, pool) for pool in range(len(pools))]
    edges = np.cumsum([0, *map(len, periods)])
    calendars = np.zeros(len(pools) + len(pausing), CALENDAR)
    calendars["pool"] = pool = np.append(np.arange(len(pools)), pausing)
    calendars["axis"][len(pools) :] = 1 + axis_of.ravel()
    calendars["first_period"], calendars["end_period"] = edges[pool], edges[pool + 1]
    calendars["idle"] = pools.idle_draw[pool]
    calendars["least_draw"], calendars["most_draw"] = setups.draws[pool].T
    axes = np.vstack([np.ones(instance.n_slots, bool), axes])
    return calendars, np.concatenate(periods), axes, calendar_of


def _working_periods(pools: MachinePools, pool: int) -> Ints:
    """[period, 2]: when it is up, less the time to warm up and to cool down."""
    is_up = pools.is_up[pool]
    periods = periods_of(is_up)
    if ramps := pools.ramps.get(pool):
        periods[:, 0] += len(ramps.warm_up) * ((periods[:, 0] > 0) | (not ramps.starts_on))
        periods[:, 1] -= len(ramps.cool_down) * (periods[:, 1] < len(is_up))
    return periods[periods[:, 0] < periods[:, 1]]


def _options(
    instance: Instance,
    pools: MachinePools,
    jobs: Ints,
    calendars: np.ndarray,
    calendar_of: Ints,
    setups: Setups,
) -> tuple[np.ndarray, Ints]:
    """Also returns each option's job, as a position in `jobs`."""
    modes, primitives = instance.modes, instance.primitives
    position, rows = spans(modes.first[jobs], modes.first[jobs + 1])
    index, pool = np.nonzero(modes.allowed[np.ix_(rows, pools.machine_class)])
    owner, row, kind = position[index], rows[index], pools.machine_class[pool]
    job, options = jobs[owner], np.zeros(len(owner), OPTION)
    options["calendar"], options["length"] = calendar_of[job, pool], modes.lengths[row, kind]
    options["kind"] = (row - modes.first[job]) * instance.n_classes + kind
    family = setups.family[job]
    options["least_setup"] = setups.least_slots[pool, family]
    options["most_setup"] = setups.most_slots[pool, family]
    options["fixed"] = setups.least_price[pool, family]
    if primitives.option_costs:
        options["fixed"] += primitives.option_costs.price[row]
    if preferred := primitives.preferred_places:
        options["fixed"] += preferred.price[job]
        is_preferred = pools.of_machine[preferred.machine[job]] == pool
        options["saving"] = preferred.price[job] * is_preferred
    # Proportional profiles should follow each other.
    sizes = np.add.reduceat(np.abs(modes.profiles), modes.offsets[:-1], axis=1)[kind, row]
    shape = (modes.profiles[kind, modes.offsets[row]] / np.maximum(sizes, 1e-300)).round(9)
    order = np.lexsort((shape, options["length"], calendars["axis"][options["calendar"]], owner))
    return options[order], owner
