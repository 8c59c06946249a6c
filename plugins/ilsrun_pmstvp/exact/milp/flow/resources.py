"""Renewable resources: a row for each slot in which the claims could exceed the capacity.

Indicators say in which setting a resource is held, and whether it is held at all and so draws.
"""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.exact.milp.flow.batches import Runs, Terms
from ilsrun_pmstvp.exact.milp.flow.places import Places, Steps, steps_of
from ilsrun_pmstvp.exact.milp.flow.subproblem import Model
from ilsrun_pmstvp.exact.milp.flow.transitions import SetupArcs
from ilsrun_pmstvp.exact.milp.limits import limit_on_sum
from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats, Ints, matches, spans
from ilsrun_pmstvp.model.primitives import RenewableResources, TransitionClaims

# In capacities. A claim of more is as impossible as one of so much.
LARGEST_CLAIM = 2.0


class Held(NamedTuple):
    """One entry for each claim of a place or a setup, and each cell of the capacity table."""

    holder: Ints
    cell: Ints
    amount: Floats
    setting: Ints

    def summed(self) -> tuple[Ints, Ints, Floats]:
        """Each holder and cell once, with its amount."""
        size = self.cell.max(initial=0) + 1
        pairs, pair_of = np.unique(self.holder * size + self.cell, return_inverse=True)
        amounts = np.bincount(pair_of, self.amount, len(pairs)).astype(np.float64)
        return pairs // size, pairs % size, amounts


class Holders(NamedTuple):
    """Places, then setups. Of an owner, a job or a pool, no more than `most` are used at once."""

    column: Ints
    owner: Ints
    most: Ints

    def only(self, chosen: Ints) -> "Holders":
        return Holders(*(each[chosen] for each in self))


def within_capacity(model: Model, resources: RenewableResources, places: Places) -> Places:
    """The places at which a job does not exceed a capacity by itself."""
    place, cell, amount = held_at_places(model, resources, places, steps_of(model, places)).summed()
    is_over = amount > _outer_capacity(resources).ravel()[cell]
    return places.only(np.bincount(place[is_over], minlength=len(places.job)) == 0)


def add_resources(
    model: Model, places: Places, steps: Steps, columns: Ints, runs: Runs, setups: list[SetupArcs]
) -> None:
    primitives = model.instance.primitives
    resources, claims = primitives.resources, primitives.transition_claims
    assert resources is not None
    parts = [held_at_places(model, resources, places, steps)]
    owners = [Holders(columns, places.job, model.copies[places.job])]
    if claims:
        for arcs in setups:
            own, before = _of_setups(model, claims, arcs), sum(len(each.column) for each in owners)
            parts.append(own._replace(holder=own.holder + before))
            owner, most = model.instance.n_jobs + arcs.pool, model.pools.sizes[arcs.pool]
            owners.append(Holders(*np.broadcast_arrays(arcs.columns, owner, most)))
    held = Held(*map(np.concatenate, zip(*parts, strict=True)))
    holders = Holders(*map(np.concatenate, zip(*owners, strict=True)))
    _add_capacities(model, resources, held, holders, runs, len(columns))
    _add_settings(model, held, holders)
    slots = model.instance.n_slots
    draws = (held.amount > 0) & (resources.draw[held.cell // slots] > 0)
    cells, in_use = model.indicators.add(held.cell[draws], *holders.only(held.holder[draws]))
    model.add_draw(in_use, cells % slots, resources.draw[cells // slots])


def _add_capacities(
    model: Model,
    resources: RenewableResources,
    held: Held,
    holders: Holders,
    runs: Runs,
    places: int,
) -> None:
    holder, cell, amount = held.summed()
    capacity, owners = _outer_capacity(resources), holders.owner.max(initial=0) + 1
    # The most that can be claimed: each owner where it claims most.
    pairs, pair_of = np.unique(cell * owners + holders.owner[holder], return_inverse=True)
    most = np.zeros(len(pairs))
    np.maximum.at(most, pair_of, amount * holders.most[holder])
    is_scarce = np.bincount(pairs // owners, most, capacity.size) > resources.capacity.ravel()
    of_jobs, of_setups = (is_scarce[cell] & each for each in (holder < places, holder >= places))
    terms = runs.combined(holder[of_jobs], cell[of_jobs], amount[of_jobs])
    more = Terms(holders.column[holder[of_setups]], cell[of_setups], amount[of_setups])
    columns, cell, amount = terms.joined(more)
    cells, row_of = np.unique(cell, return_inverse=True)
    tables = [each for each in (resources, model.instance.primitives.transition_claims) if each]
    limits = np.empty(capacity.shape)
    for resource, room in enumerate(capacity):
        amounts = np.concatenate([each.amount[each.resource == resource] for each in tables])
        limits[resource] = limit_on_sum(room, amounts, room, model.task.keeps_clear)
    # Each row counts in shares of its capacity, so that no coefficient is large.
    scale = capacity.ravel()[cells]
    rows = model.program.add_rows("<", limits.ravel()[cells] / scale)
    shares = np.minimum(amount / scale[row_of], LARGEST_CLAIM)
    model.program.add_entries(rows[row_of], columns, shares)


def _add_settings(model: Model, held: Held, holders: Holders) -> None:
    """A resource has at most one setting in each slot."""
    count, stated = held.setting.max(initial=0) + 1, np.flatnonzero(held.setting >= 0)
    key = (held.cell * count + held.setting)[stated]
    is_contested = np.bincount(np.unique(key) // count)[held.cell[stated]] > 1
    members = holders.only(held.holder[stated[is_contested]])
    keys, is_set = model.indicators.add(key[is_contested], *members)
    cells, row_of = np.unique(keys // count, return_inverse=True)
    rows = model.program.add_rows("<", np.ones(len(cells)))
    model.program.add_entries(rows[row_of], is_set, 1.0)


def _outer_capacity(resources: RenewableResources) -> Floats:
    return (resources.capacity + TOLERANCE) * (1 + 1e-13)


def held_at_places(
    model: Model, resources: RenewableResources, places: Places, steps: Steps
) -> Held:
    claim, row = model.instance.modes.rows_of(resources.job, resources.mode)
    place, index = matches(places.row, row)
    return _held(model, resources, place, claim[index], places.length, steps.slot)


def _of_setups(model: Model, claims: TransitionClaims, arcs: SetupArcs) -> Held:
    return _held(model, claims, *matches(arcs.entry, claims.entry), arcs.length, arcs.slots)


def _held(
    model: Model,
    claims: RenewableResources | TransitionClaims,
    holder: Ints,
    claim: Ints,
    length: Ints,
    slots: Ints,
) -> Held:
    """From pairs of a holder and a claim. `slots` lists each holder's `length` working slots."""
    begin, length = (np.cumsum(length) - length)[holder], length[holder]
    is_through = claims.through_pauses[claim]
    pair, step = spans(np.zeros_like(length), length * ~is_through)
    is_held = (step < claims.first[claim[pair]]) | (length[pair] - step <= claims.last[claim[pair]])
    through = np.flatnonzero(is_through)
    index, slot = spans(slots[begin[through]], slots[(begin + length - 1)[through]] + 1)
    slot = np.append(slots[(begin[pair] + step)[is_held]], slot)
    pair = np.append(pair[is_held], through[index])
    cell = claims.resource[claim[pair]] * model.instance.n_slots + slot
    return Held(holder[pair], cell, claims.amount[claim[pair]], claims.setting[claim[pair]])
