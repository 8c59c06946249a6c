"""The search's current schedule: the machines' sequences, the load, and the penalty weights.

Jobs never overlap, leave their window or run in downtime. Time lags, resource capacities, the limit
on the load and the presence of required jobs are soft constraints: each violation is counted, and
has a penalty.
"""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats
from ilsrun_pmstvp.model.bill.load_cost import Bill
from ilsrun_pmstvp.model.tariff import Curves
from ilsrun_pmstvp.search.shop.kernels.peaks import Peaks, peaks_of
from ilsrun_pmstvp.search.shop.kernels.plant import NONE, Indices, Plant, Records, record_type
from ilsrun_pmstvp.search.shop.kernels.rule_table import RulePrices, no_rule_prices

# The gap before a node belongs to it: the machine goes `off` and `on` there, or these are NONE.
# A job's setup, the entry `setup`, runs from `begin` to `start`.
# A batch is in the sequence as one job, its lead, from which `next_member` links the other members.
# Such a member is its own `previous`, and has the lead as `next`. `row` is that of the job's mode.
NODE = record_type(
    "machine begin start end off on is_touched next_member", index="previous next setup row"
)
# `is_touched` of a job whose mode or batch has changed, so that it differs even at the same start.
RESHAPED = 2
# A penalty weight under which any new violation shows in an edit's price.
FORBIDDING = 1e100
# A change of the load: `level`, plus `sign` times the profile at `source` unless that is NONE.
# If `machine` is not NONE, it pauses where that row of the calendar is closed.
LOAD_DELTA = record_type("begin end source machine", "level sign")
RANGE = record_type("begin end")
# For a gap that begins, or ends, at this slot: the best time to switch, and what that costs.
SWITCH = record_type("off on", "off_cost on_cost")
# Jobs that exact time lags join share a `group`. `next` links its members in a ring.
GROUP_MEMBER = record_type("group next")
TOTALS = record_type(
    # The lengths of the lists; then the violations, and how the current edit would change them.
    "touched load_deltas ranges violating violations violation_change makespan new_makespan "
    # Then whether it has moved its resources, and settled its switching.
    "has_moved_resources has_switches "
    # Whether the edit changes a sequence, and whether it is priced whatever its estimate.
    "is_reordered skips_screening "
    # Whether it moves a job without the rest of its group.
    "ignores_groups "
    # Whether the job that it has just taken out is to go back near its old start.
    "stays_near "
    # How many changes the untranslated rules have been told of.
    "rule_changes "
    # How much of the room for batches' profiles is taken.
    "batch_steps",
    # The cost is relative to an arbitrary constant.
    "cost cost_change best_cost estimate error_margin peak_cost new_peak_cost "
    # An edit is priced in full unless its estimate exceeds the threshold by this much.
    "margin",
)


class EnergyCost(NamedTuple):
    """The bill's curves and the load, by meter period."""

    slots_a_period: int
    slope: Floats
    corners: Floats
    rises: Floats
    limit: Floats
    load: Floats
    weight: Floats
    # Added to any excess, so that even a small one is worth removing.
    fixed_penalty: float
    change: Floats
    slot_change: Floats  # the same array as `change` if a period is one slot
    # [slot]: prefix sums of the marginal price. They serve only for estimates.
    price_until: Floats
    switches: Records  # [machine, slot]


class State(NamedTuple):
    nodes: Records
    # The nodes as they were before the current edit.
    before: Records
    best: Records
    groups: Records  # [job]
    touched: Indices
    stack: Indices
    # The jobs that the current move takes out of their sequences.
    lifted: Indices
    # The jobs that were involved in a violation at the start of the sweep.
    violating: Indices
    load_deltas: Records
    ranges: Records
    totals: Records  # one record
    energy: EnergyCost
    peaks: Peaks
    rules: RulePrices
    claimed: Floats  # [resource, slot]
    resource_weight: Floats
    lag_weight: Floats
    missing_weight: Floats


def new_state(
    plant: Plant,
    curves: Curves,
    fixed_penalty: float,
    peaks_from: Bill | None = None,
    rules: RulePrices | None = None,
) -> State:
    """With no job placed, and every weight 0. That bill's peak charges add to the curves."""
    jobs, machines, slots = plant.n_jobs, plant.n_machines, plant.n_slots
    nodes = np.zeros(jobs + 2 * machines, NODE)
    nodes["machine"] = nodes["off"] = nodes["on"] = nodes["next_member"] = NONE
    nodes["previous"][:jobs] = jobs
    extras, most_deltas = plant.extras, 12 * len(nodes)
    heads, tails = nodes[jobs : jobs + machines], nodes[jobs + machines :]
    tails["previous"] = jobs + np.arange(machines)
    heads["next"] = tails["previous"] + machines
    tails["begin"] = tails["start"] = tails["end"] = slots
    totals = np.zeros(1, TOTALS)
    totals["best_cost"], totals["violations"] = (
        np.inf,
        (plant.jobs["is_optional"][:jobs] == 0).sum(),
    )
    energy = _new_energy_cost(plant, curves, fixed_penalty)
    totals["violations"] += (energy.load > energy.limit).sum()
    if extras is not None:
        nodes["row"][:jobs], most_deltas = (
            extras.jobs["first_row"],
            most_deltas + extras.most_deltas,
        )
        totals["violations"] += (energy.load < extras.floor).sum() + extras.stocks[
            "violations"
        ].sum()
    rules = rules or no_rule_prices()
    totals["violations"] += int(np.ceil(rules.table["violation"] - TOLERANCE).sum())
    return State(
        nodes=nodes,
        before=nodes.copy(),
        best=nodes.copy(),
        groups=_rigid_groups(plant),
        touched=np.zeros(len(nodes), np.uint32),
        stack=np.zeros(2 * len(nodes) + 64, np.uint32),
        lifted=np.zeros(2 * jobs, np.uint32),
        violating=np.zeros(jobs + 1, np.uint32),
        load_deltas=np.zeros(most_deltas, LOAD_DELTA),
        ranges=np.zeros(most_deltas, RANGE),
        totals=totals,
        energy=energy,
        peaks=peaks_of(peaks_from),
        rules=rules,
        claimed=np.zeros_like(plant.capacity),
        resource_weight=np.zeros_like(plant.capacity),
        lag_weight=np.zeros(len(plant.lags) // 2),
        missing_weight=np.zeros(jobs),
    )


def _rigid_groups(plant: Plant) -> Records:
    groups, terms = np.zeros(plant.n_jobs, GROUP_MEMBER), plant.jobs[: plant.n_jobs]
    owners = np.repeat(np.arange(plant.n_jobs), terms["lags_end"] - terms["lags_begin"])
    is_exact = (plant.lags["least"] == plant.lags["most"]) & (plant.lags["is_earlier"] > 0)
    if plant.extras is not None and plant.extras.has_batches:
        # A member of a batch cannot be moved alone, so there exact time lags are only penalised.
        is_exact[:] = False
    group, ring = list(range(plant.n_jobs)), list(range(plant.n_jobs))
    pairs = zip(owners[is_exact].tolist(), plant.lags["other"][is_exact].tolist(), strict=True)
    for job, other in pairs:
        if group[job] != group[other]:
            member = job
            while group[member] != group[other]:
                group[member], member = group[other], ring[member]
            ring[job], ring[other] = ring[other], ring[job]
    groups["group"], groups["next"] = group, ring
    return groups


def _new_energy_cost(plant: Plant, curves: Curves, fixed_penalty: float) -> EnergyCost:
    slots, size, periods = plant.n_slots, curves.slots_a_period, len(curves.slope)
    is_open = plant.calendar["next_closed"][: plant.n_machines, :slots] > np.arange(slots)
    load = np.add.reduceat(plant.machines["baseline"] @ is_open, np.arange(0, slots, size))
    change = np.zeros(periods)
    is_switched = plant.machines["is_switched"].any()
    return EnergyCost(
        slots_a_period=size,
        slope=np.array(curves.slope, dtype=np.float64),
        corners=np.array(curves.corners, dtype=np.float64, order="C"),
        rises=np.array(curves.rises, dtype=np.float64, order="C"),
        limit=np.array(curves.limit, dtype=np.float64),
        load=load,
        weight=np.zeros(periods),
        fixed_penalty=fixed_penalty,
        change=change,
        slot_change=change if size == 1 else np.zeros(periods * size),
        price_until=np.zeros(slots + 1),
        switches=np.zeros((plant.n_machines * is_switched, slots + 1), SWITCH),
    )
