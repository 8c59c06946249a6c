"""A stored plan as its rows say it: in names and clock times, not yet in an instance's slots."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import attrs

from ilsrun_plant.plans.names import Protect, finder
from ilsrun_pmstvp.records import Fact

# In UTC. Where there is no calendar, a slot.
Time = datetime | int


class JobRow(NamedTuple):
    job: str
    machine: str
    # None if it is skipped or left out.
    start: Time | None
    # None if not given. A text that is no time stays text, since only the start counts.
    end: Time | str | None
    # The sheet and row, for messages.
    place: str
    # For a job that is no longer on the list. None where the table does not say.
    energy: float | None = None
    family: str | None = None
    # By which a re-plan knows the job again. `listing` is a `Listing` as text. Without one there is
    # the due time, if the table has that column, and the texts of the columns that are not ours.
    listing: str = ""
    due: Time | str | None = None
    columns: Mapping[str, str] = {}
    # Whether someone has typed the row; and else the end that we wrote, where that is recorded.
    is_typed: bool = False
    written_end: datetime | None = None
    mode: str = ""

    @property
    def has_edited_end(self) -> bool:
        return isinstance(self.end, datetime) and self.written_end not in (None, self.end)


class OnRow(NamedTuple):
    """A period in which a machine is on. Only `begin` and `end` count; the others follow."""

    machine: str
    begin: Time
    end: Time
    warm_up_from: Time | str | None
    cool_down_until: Time | str | None
    place: str


class BatteryRow(NamedTuple):
    start: Time
    # None for one meter period.
    end: Time | None
    # In kW, or energy in a slot; negative when it discharges.
    charging: float
    place: str


@attrs.frozen(kw_only=True)
class StoredPlan:
    path: Path
    jobs: Sequence[JobRow]
    # Each is None where the file does not say.
    on: Sequence[OnRow] | None = None
    battery: Sequence[BatteryRow] | None = None
    # Of the period and the jobs' places for which `on` and `battery` were chosen.
    checksum: str | None = None
    facts: Sequence[Fact] = ()
    # The rows of the machines' sheets as they were written, after one for `layout.RECORD`.
    # Without that sheet, only the jobs' rows.
    handed_out: Sequence[Fact] = ()
    # How names were written.
    protect: Protect

    def finder(self, names: Sequence[str]) -> Callable[[str], int | None]:
        """Gives the index of a row's job or machine among these names."""
        return finder(names, self.protect)
