"""A use of a resource, as a job or a changeover states it, and the table of all uses."""

from collections.abc import Iterable

import attrs
import numpy as np

from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints, matches, spans
from ilsrun_pmstvp.model.pickling import pickled_in, since_3
from ilsrun_pmstvp.model.rule import check_amount, check_index, check_slots
from ilsrun_pmstvp.model.timeline import Cells
from ilsrun_pmstvp.model.translation import MOST_SLOTS

# The number of each setting, by its resource and its value.
Settings = dict[tuple[int, float | str], int]


@pickled_in("shop.resources")
@attrs.frozen
class Use:
    # The resource's index.
    resource: int
    # How much is held while the job works.
    amount: float = 1.0
    # It is held only in the first so many slots, and the `last`.
    first: int | None = None
    # It is held only in the last so many slots, and the `first`.
    last: int | None = None
    # It is held from start to end, pauses included.
    through_pauses: bool = since_3(False)
    # A number or a text, in which all that hold the resource at once must agree.
    setting: float | str | None = since_3(None)


@attrs.frozen(eq=False)
class Uses:
    """By use, in order of `owner`, which is a job or an entry of the changeovers."""

    owner: Ints
    mode: Ints  # -1 for every mode
    resource: Ints
    first: Ints  # MOST_SLOTS if it is held throughout
    last: Ints
    setting: Ints  # -1 where it has none
    amount: Floats
    through_pauses: Flags

    @classmethod
    def of(
        cls, given: Iterable[tuple[int, int, str, Use]], resources: int, settings: Settings
    ) -> "Uses":
        """From the owner, the mode, the place in the file and the use. Adds to `settings`."""
        rows, amounts, through = [], [], []
        for owner, mode, place, use in given:
            check_index(use.resource, resources, "resource", f"{place}.resource")
            check_amount(use.amount, f"{place}.amount")
            check_slots(use.first, f"{place}.first")
            check_slots(use.last, f"{place}.last")
            is_whole = use.through_pauses or (use.first is None and use.last is None)
            steps = (MOST_SLOTS, 0) if is_whole else (use.first or 0, use.last or 0)
            setting = -1
            if use.setting is not None:
                setting = settings.setdefault((use.resource, use.setting), len(settings))
            rows.append((owner, mode, use.resource, *steps, setting))
            amounts.append(use.amount)
            through.append(use.through_pauses)
        owners, modes, which, first, last, numbers = (
            np.array(rows, dtype=np.int64).reshape(-1, 6).T.copy()
        )
        held = np.array(amounts, dtype=np.float64), np.array(through, dtype=bool)
        return cls(owners, modes, which, first, last, numbers, *held)

    def __len__(self) -> int:
        return len(self.owner)

    def holdings(
        self, use: Ints, job: Ints, cells: Cells, length: Ints, begin: Ints, end: Ints
    ) -> tuple[Ints, Ints]:
        """Given pairs of a use and its job: the pair and the slot, for each slot that is held.

        `cells` are in order of job. `length`, `begin` and `end` are by job, and the last two lie
        within the horizon.
        """
        pair, cell = matches(job, cells.job)
        step, own = cells.step[cell], use[pair]
        is_held = (step < self.first[own]) | (length[job[pair]] - step <= self.last[own])
        is_held &= ~self.through_pauses[own]
        through = np.flatnonzero(self.through_pauses[use])
        index, slot = spans(begin[job[through]], end[job[through]])
        return np.append(pair[is_held], through[index]), np.append(cells.slot[cell[is_held]], slot)
