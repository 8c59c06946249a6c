"""Renewable resources: workers, tools and whatever else jobs and changeovers hold."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import (
    MAX_CELLS,
    TOLERANCE,
    Flags,
    Floats,
    Ints,
    matches,
    one_each,
)
from ilsrun_pmstvp.model.pickling import pickled_in, since_3
from ilsrun_pmstvp.model.primitives import TransitionClaims
from ilsrun_pmstvp.model.rule import Rule, Stated, by_mode, check_amount, labels_of
from ilsrun_pmstvp.model.timeline import Cells, Timeline, Violation
from ilsrun_pmstvp.model.translation import Translation
from ilsrun_pmstvp.model.wording import Names
from ilsrun_pmstvp.rules.changeovers import Changeovers
from ilsrun_pmstvp.rules.uses import Settings, Use, Uses


@pickled_in("shop.resources")
@attrs.frozen
class Resource:
    # How much there is: one number, or one for each slot.
    capacity: float | tuple[float, ...]
    # For messages and charts.
    name: str | None = None
    # Energy that is drawn once in each slot in which any of it is held.
    draw: float = since_3(0.0)


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # The resources that it holds.
    uses: tuple[Use, ...] = ()


class Held(NamedTuple):
    """One entry for each slot in which a use holds its resource."""

    job: Ints
    # Whether it is the changeover before the job that holds it.
    in_setup: Flags
    resource: Ints
    slot: Ints
    amount: Floats
    setting: Ints


@attrs.frozen(eq=False)
class Resources(Rule):
    name: ClassVar[str] = "resources"

    labels: tuple[str, ...]
    capacity: Floats  # [resource, slot]
    draw: Floats  # [resource]
    # The value of each setting, by its number.
    settings: tuple[float | str, ...]
    of_jobs: Uses
    of_changeovers: Uses
    changeovers: Changeovers | None
    may_pause: Flags  # [job]

    @classmethod
    def of(cls, stated: Stated) -> "Resources | None":
        resources: Sequence[Resource] = stated.top.resources
        slots, changeovers = stated.down.shape[1], stated.earlier["changeovers"]
        if (cells := len(resources) * slots) > MAX_CELLS:
            raise InputError(f"{cells:,} resource slots are more than the limit of {MAX_CELLS:,}")
        capacity = []
        for index, each in enumerate(resources):
            capacity.append(one_each(each.capacity, slots, f"resources[{index}].capacity"))
            check_amount(each.draw, f"resources[{index}].draw")
        settings: Settings = {}
        of_jobs = Uses.of(
            (
                (job, mode, f"{place}[{index}]", use)
                for job, mode, place, uses in by_mode(stated.jobs, "uses")
                for index, use in enumerate(uses)
            ),
            len(resources),
            settings,
        )
        of_changeovers = Uses.of(
            (
                (number + 1, -1, f"changeovers[{number}].uses[{index}]", use)
                for number, entry in enumerate(stated.top.changeovers)
                for index, use in enumerate(entry.uses)
            ),
            len(resources),
            settings,
        )
        if not (of_jobs or (of_changeovers and changeovers)):
            return None
        return cls(
            labels_of(resources),
            np.array(capacity),
            np.array([each.draw for each in resources], dtype=np.float64),
            tuple(value for _, value in settings),
            of_jobs,
            of_changeovers,
            changeovers,
            np.array([job.pauses for job in stated.jobs]) & bool(stated.earlier["pauses"]),
        )

    def translate(self, into: Translation) -> None:
        resources = zip(self.labels, self.capacity, self.draw.tolist(), strict=True)
        numbers = np.array([into.add_resource(*each) for each in resources])
        uses = self.of_jobs
        into.add_claim(
            uses.owner,
            numbers[uses.resource],
            uses.amount,
            uses.first,
            uses.last,
            mode=uses.mode,
            through_pauses=uses.through_pauses & self.may_pause[uses.owner],
            setting=uses.setting,
        )
        uses = self.of_changeovers
        if self.changeovers and (timed := self.changeovers.slots[uses.owner] > 0).any():
            through = uses.through_pauses & self.changeovers.pauses[uses.owner]
            columns: list[Any] = [uses.owner, numbers[uses.resource], uses.amount, uses.first]
            columns += [uses.last, through, uses.setting]
            into.transition_claims = TransitionClaims(*(column[timed] for column in columns))

    def held(self, timeline: Timeline) -> Held:
        """All that jobs and changeovers hold."""
        uses, horizon = self.of_jobs, (0, self.capacity.shape[1])
        in_mode = (uses.mode < 0) | (uses.mode == timeline.mode[uses.owner])
        use = np.flatnonzero(in_mode & timeline.placed[uses.owner])
        start, end = np.clip(timeline.start, *horizon), np.clip(timeline.end, *horizon)
        pair, slot = uses.holdings(
            use, uses.owner[use], timeline.cells, timeline.length, start, end
        )
        found = [_held(uses, use[pair], uses.owner[use[pair]], slot, in_setup=False)]
        if self.changeovers and (uses := self.of_changeovers):
            setups = self.changeovers.setups(timeline)
            index, use = matches(setups.entry, uses.owner)
            length, begin, end = (np.zeros_like(start) for _ in range(3))
            length[setups.job] = self.changeovers.slots[setups.entry]
            begin[setups.job], end[setups.job] = np.clip([setups.begin, setups.end], *horizon)
            cells = self.changeovers.cells(timeline, setups)
            order = np.argsort(cells.job, kind="stable")
            cells = Cells._make(column[order] for column in cells)
            pair, slot = uses.holdings(use, setups.job[index], cells, length, begin, end)
            found.append(_held(uses, use[pair], setups.job[index[pair]], slot, in_setup=True))
        return Held(*map(np.concatenate, zip(*found, strict=True)))

    def amounts(self, timeline: Timeline, held: Held | None = None) -> Floats:
        """[resource, slot]: how much is held. A batch holds the most that any member does."""
        held = held or self.held(timeline)
        cell, amount, size = self._cell(held), held.amount, self.capacity.size
        if (timeline.lead[held.job] != held.job).any():
            # Sum by job, setup and cell. Then take the largest by batch, setup and cell.
            own, index = np.unique(
                (2 * held.job + held.in_setup) * size + cell, return_inverse=True
            )
            job, within = np.divmod(own, 2 * size)
            shared, member = np.unique(timeline.lead[job] * 2 * size + within, return_inverse=True)
            cell, amount = shared % size, np.zeros(len(shared))
            np.maximum.at(amount, member, np.bincount(index, held.amount))
        return np.bincount(cell, amount, size).astype(np.float64).reshape(self.capacity.shape)

    def load(self, timeline: Timeline) -> Floats:
        """[slot]: what the resources draw that are held."""
        if not self.draw.any():
            return np.zeros(self.capacity.shape[1])
        return self.draw @ (self.amounts(timeline) > 0)

    def _cell(self, held: Held) -> Ints:
        return np.asarray(held.resource * self.capacity.shape[1] + held.slot)

    def violations(self, timeline: Timeline, names: Names) -> Iterator[Violation]:
        held = self.held(timeline)
        amounts = self.amounts(timeline, held)
        for resource, at, here in self._stretches(held, amounts > self.capacity + TOLERANCE):
            amount, capacity = float(amounts[resource, at]), float(self.capacity[resource, at])
            holders, count = _holders(names, held, here)
            message = (
                f"{holders} hold{'s' * (count == 1)} {amount:g} of resource "
                f"{self.labels[resource]} at {wording.moment(names, at)}, when there "
                f"{'is' if capacity == 1 else 'are'} {capacity:g}"
            )
            figures = {"resource": resource, "held": amount, "capacity": capacity}
            jobs = tuple(np.unique(held.job[here]).tolist())
            yield Violation("resource", message, jobs, None, range(at, at + 1), figures)
        if len(self.settings) > 1:
            yield from self._disagreements(
                Held._make(each[held.setting >= 0] for each in held), names
            )

    def _disagreements(self, held: Held, names: Names) -> Iterator[Violation]:
        count = len(self.settings)
        cells = np.unique(self._cell(held) * count + held.setting) // count
        is_mixed = np.bincount(cells, minlength=self.capacity.size) > 1
        for resource, at, here in self._stretches(held, is_mixed):
            values = (self.settings[each] for each in np.unique(held.setting[here]))
            shown = [repr(value) if isinstance(value, str) else f"{value:g}" for value in values]
            holders, number = _holders(names, held, here)
            message = (
                f"{holders} need{'s' * (number == 1)} resource {self.labels[resource]} at "
                f"{wording.moment(names, at)} with different settings: {wording.listed(shown)}"
            )
            jobs, slots = tuple(np.unique(held.job[here]).tolist()), range(at, at + 1)
            yield Violation("setting", message, jobs, None, slots, {"resource": resource})

    def _stretches(self, held: Held, is_wrong: Flags) -> Iterator[tuple[int, int, Flags]]:
        """The resource, the slot and its entries. The same holders are not reported again."""
        cell, reported = self._cell(held), None
        for wrong in np.flatnonzero(is_wrong).tolist():
            resource, at = divmod(wrong, self.capacity.shape[1])
            here = cell == wrong
            if (holders := (resource, np.unique(held.job[here]).tolist())) != reported:
                reported = holders
                yield resource, at, here


def _held(uses: Uses, use: Ints, job: Ints, slot: Ints, *, in_setup: bool) -> Held:
    kind = np.full(len(use), in_setup)
    return Held(job, kind, uses.resource[use], slot, uses.amount[use], uses.setting[use])


def _holders(names: Names, held: Held, here: Flags) -> tuple[str, int]:
    """In words, and how many they are."""
    working, set_up = (
        np.unique(held.job[here & each]).tolist() for each in (~held.in_setup, held.in_setup)
    )
    parts = [wording.jobs(names, working)] if working else []
    if set_up:
        parts.append(f"the changeover{'s' * (len(set_up) > 1)} for {wording.jobs(names, set_up)}")
    return " and ".join(parts), len(working) + len(set_up)
