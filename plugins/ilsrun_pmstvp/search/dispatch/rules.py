"""Dispatching rules: each makes a list of jobs or of whole orders, which is then decoded."""

from collections.abc import Container, Iterator

import numpy as np

from ilsrun import Run
from ilsrun_basics.compiling.jit import compile_for
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.windows import shortest_lengths, windows_of
from ilsrun_pmstvp.search.dispatch.baseline_schedule import started_first
from ilsrun_pmstvp.search.dispatch.kernels import Queue, dispatch
from ilsrun_pmstvp.search.orders import after_predecessors, orders_of
from ilsrun_pmstvp.search.relaxed_schedule import RelaxedSchedule, sequencing_problem
from ilsrun_pmstvp.search.serial_generation.decoder import Decoder, setup_averse
from ilsrun_pmstvp.search.serial_generation.kernels.decoding import rewind
from ilsrun_pmstvp.search.serial_generation.tables import Policy

# Orders that one kernel call places.
ORDERS_A_CALL = 16


def compile_look_ahead(instance: Instance) -> None:
    if _may_look_ahead(instance):
        decoder, empty = Decoder(instance), np.zeros(0, np.uint32)
        queue, orders = Queue(empty, np.zeros(0), empty, 0), orders_of(instance)
        compile_for(dispatch, decoder.plant, decoder.table, Policy(), orders, queue, 0, 0)


def latest_starts(instance: Instance) -> Floats:
    """[job]: the latest start at which it and its successors can meet deadlines and due times."""
    latest, lengths = windows_of(instance).last_start.astype(np.float64), shortest_lengths(instance)
    if (lateness := instance.primitives.tardiness) is None:
        return latest
    latest = np.minimum(latest, lateness.due - lengths)
    if links := instance.primitives.time_lags:
        backwards = np.argsort(-np.argsort(links.order)[links.later], kind="stable")
        lags = (lengths[links.earlier] + links.min_wait)[backwards].tolist()
        pairs = zip(links.earlier[backwards], links.later[backwards], lags, strict=True)
        for earlier, later, lag in pairs:
            latest[earlier] = min(latest[earlier], latest[later] - lag)
    return np.asarray(latest)


def static_rules(
    instance: Instance, rules: Container[str] | None = None
) -> Iterator[RelaxedSchedule | None]:
    """Jobs by latest start; orders by latest start, by release, and the longest first."""
    decoder, orders, windows = Decoder(instance), orders_of(instance), windows_of(instance)
    latest = latest_starts(instance) + 2.0 * instance.n_slots * ~windows.is_required
    urgency, work = orders.least(latest), orders.total(shortest_lengths(instance))
    lists = {
        "job-latest-start": np.argsort(latest, kind="stable").astype(np.uint32),
        "latest-start": orders.listed(np.lexsort((-work, urgency))),
        "release": orders.listed(np.lexsort((urgency, orders.least(windows.first_start)))),
        "longest": orders.listed(np.lexsort((-work,))),
    }
    if not instance.primitives.time_lags or decoder.plant.has_maximum_lags:
        del lists["job-latest-start"]
    for jobs in (jobs for rule, jobs in lists.items() if rules is None or rule in rules):
        started = started_first(instance, jobs.astype(np.int64))
        yield decoder.decode(after_predecessors(instance, started), Policy())


def _may_look_ahead(instance: Instance) -> bool:
    """Only changeovers make it worth while to pass over the most urgent order."""
    return bool(instance.primitives.transitions) and len(orders_of(instance).begin) > 2


def look_ahead_rule(run: Run, window: int, aversion: int, urgency: float) -> RelaxedSchedule | None:
    """The next order is the one with the least start + aversion * setup + urgency * latest start.

    That is the trade-off of the rule ATCS (Lee, Bhaskaran and Pinedo, 1997), as a sum.
    """
    instance = sequencing_problem(run.instance)
    if not _may_look_ahead(instance):
        return None
    decoder, orders = Decoder(instance), orders_of(instance)
    release = orders.least(windows_of(instance).first_start)
    slack_term = urgency * orders.least(latest_starts(instance))
    sequence = np.argsort(release + slack_term, kind="stable").astype(np.uint32)
    queue = Queue(sequence, slack_term, np.zeros(instance.n_jobs, np.uint32), window)
    plant, table, policy = decoder.plant, decoder.table, setup_averse(instance, aversion)
    rewind(plant, table, 0)
    for begin in range(0, len(sequence), ORDERS_A_CALL):
        end = min(begin + ORDERS_A_CALL, len(sequence))
        if run.should_stop() or not dispatch(plant, table, policy, orders, queue, begin, end):
            return None
    return decoder.relaxed(policy)
