"""Modes: ways to run a job, such as speeds or recipes, of which a schedule chooses one."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model.arrays import MAX_JOBS, Flags, Floats, Ints, as_numbers
from ilsrun_pmstvp.model.consumption import Consumption, lay_out
from ilsrun_pmstvp.model.pickling import since_3
from ilsrun_pmstvp.model.rule import Rule, Stated, check_index
from ilsrun_pmstvp.model.translation import Translation
from ilsrun_pmstvp.rules.stocks import Flow
from ilsrun_pmstvp.rules.uses import Use

MAX_MODES = 4 * MAX_JOBS


@attrs.frozen
class Mode:
    """A key that is None is the job's. A built instance states `consumption` for every mode."""

    # For messages and charts.
    name: str | None = None
    # One profile, or one for each machine. A built instance has applied the machines' factors.
    consumption: Any = None
    # The machines on which it may run in this mode.
    machines: tuple[int, ...] | None = None
    # The resources that it holds in this mode.
    uses: tuple[Use, ...] | None = None
    # What it adds to stocks or takes from them in this mode.
    stocks: tuple[Flow, ...] | None = None
    # What it costs to run in this mode.
    cost: float | None = None


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # The ways in which it can run. Each overrides some of the job's keys.
    modes: tuple[Mode, ...] = since_3(())


@attrs.frozen(eq=False)
class Modes(Rule):
    """The profiles are `Instance.modes`. Uses, stocks and costs belong to their own rules."""

    name: ClassVar[str] = "modes"

    @classmethod
    def of(cls, stated: Stated) -> "Modes | None":
        return cls() if any(job.modes for job in stated.jobs) else None

    def translate(self, into: Translation) -> None:
        into.tables["modes"] = True


class Layout(NamedTuple):
    """A row for each mode of each job, and one for a job without modes."""

    first: Ints  # [job + 1], its first row
    draws: Floats  # [machine, step], the rows' profiles end to end
    lengths: Ints  # [row, machine]; 0 where there is no profile
    may_run: Flags  # [row, machine]

    def profiles(self, row: int, offsets: Ints) -> list[Floats | None]:
        """By machine. `offsets` are where the rows begin in `draws`."""
        begin = offsets[row]
        return [
            draws[begin : begin + length] if length else None
            for draws, length in zip(self.draws, self.lengths[row].tolist(), strict=True)
        ]

    @property
    def offsets(self) -> Ints:
        return np.append(0, np.cumsum(self.lengths.max(axis=1)))


def lay_out_modes(
    jobs: Sequence[Any], consumption: Sequence[Consumption], factors: Floats, allowed: Flags
) -> Layout:
    """`allowed[job, machine]` limits every mode of the job."""
    machines, counts = len(factors), [len(job.modes) or 1 for job in jobs]
    if sum(counts) > MAX_MODES:
        raise InputError(f"{sum(counts):,} modes are more than the limit of {MAX_MODES:,}")
    given: list[Consumption] = []
    places, may_run = [], np.repeat(allowed, counts, axis=0)
    for job, (keys, own) in enumerate(zip(jobs, consumption, strict=True)):
        for index, mode in enumerate(keys.modes or [Mode()]):
            place = f"jobs[{job}].modes[{index}]" if keys.modes else f"jobs[{job}]"
            for machine in mode.machines or ():
                check_index(machine, machines, "machine", f"{place}.machines")
            if mode.machines is not None:
                may_run[len(given)] &= np.isin(np.arange(machines), mode.machines)
            if mode.consumption is None and own is None:
                raise InputError("neither it nor its job has a consumption", place=place)
            given.append(own if mode.consumption is None else mode.consumption)
            places.append(f"{place}.consumption")
    draws, lengths = lay_out(given, machines, places)
    draws = as_numbers(draws * factors[:, None], "consumption times factor", signed=True)
    return Layout(np.append(0, np.cumsum(counts)), draws, lengths, may_run & (lengths > 0))


def with_own_profiles(jobs: Sequence[Any], layout: Layout) -> list[Any]:
    """The jobs' keys, in which each mode states its profiles and its machines in full."""
    jobs, offsets = list(jobs), layout.offsets
    for job, keys in enumerate(jobs):
        modes = []
        for row, mode in enumerate(keys.modes, layout.first[job]):
            profiles = [
                None if each is None else tuple(each.tolist())
                for each in layout.profiles(row, offsets)
            ]
            may_run = layout.may_run[row]
            machines = None if may_run.all() else tuple(np.flatnonzero(may_run).tolist())
            used = {profiles[machine] for machine in np.flatnonzero(may_run)}
            shared = used.pop() if len(used) == 1 else tuple(profiles)
            modes.append(attrs.evolve(mode, consumption=shared, machines=machines))
        jobs[job] = attrs.evolve(keys, modes=tuple(modes)) if modes else keys
    return jobs


def shortest_modes(layout: Layout) -> tuple[list[Consumption], Flags]:
    """By job and machine: the profile of its shortest mode there, and whether it has any."""
    consumption: list[Consumption] = []
    offsets, longest = layout.offsets, layout.lengths.max()
    # Modes that may run come first, then those that only have a profile, each by length.
    ranks = np.where(layout.lengths > 0, layout.lengths + longest * ~layout.may_run, 3 * longest)
    for begin, end in zip(layout.first, layout.first[1:], strict=False):
        chosen = (begin + ranks[begin:end].argmin(axis=0)).tolist()
        profiles = {row: layout.profiles(row, offsets) for row in set(chosen)}
        consumption.append([profiles[row][machine] for machine, row in enumerate(chosen)])
    return consumption, np.logical_or.reduceat(layout.may_run, layout.first[:-1])
