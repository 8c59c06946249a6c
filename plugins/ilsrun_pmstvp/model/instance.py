"""An instance of the scheduling problem."""

import hashlib
import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ilsrun import InputError
from ilsrun_pmstvp.model.arrays import (
    Flags,
    Floats,
    Ints,
    as_numbers,
    check_size,
    one_each,
    whole_numbers,
)
from ilsrun_pmstvp.model.calendar import Calendar
from ilsrun_pmstvp.model.typical import typical_size

# A slot may exceed its cap by this much energy. It is the only tolerance of the model.
TOLERANCE = 1e-6
# What a sum of draws may be off by, as a share of its size.
ROUNDING = 1e-14
# The fields that the first release's pickles lack.
_SINCE_FIRST_RELEASE: dict[str, Any] = {"notes": ()}


@attrs.frozen(eq=False, slots=False, repr=False, kw_only=True)
class Instance:
    """Jobs, machines and slots, counted from 0. Make one with `Instance.build`.

    Machines that agree in consumption, eligibility and downtime form a class. The arrays are
    read-only.
    """

    durations: Ints  # [job]
    release: Ints  # [job], the earliest start
    due: Ints  # [job], the latest end
    machine_class: Ints  # [machine]
    profiles: Floats  # [class, step], the jobs' profiles end to end
    allowed: Flags  # [job, class]
    down: Flags  # [class, slot]
    buy: Floats  # [slot], like all below
    sell: Floats
    solar: Floats
    base_load: Floats
    cap: Floats  # on jobs and base load together; infinite where there is none
    job_names: tuple[str, ...] | None = None
    machine_names: tuple[str, ...] | None = None
    calendar: Calendar | None = None
    # What a reader assumed that people should see beside the plan, such as prices filled in.
    notes: tuple[str, ...] = ()

    def __attrs_post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __getstate__(self) -> dict[str, Any]:
        # Experiment folders know an instance by its pickle, so what it does not use stays out.
        state = attrs.asdict(self, recurse=False)
        for name, default in _SINCE_FIRST_RELEASE.items():
            if state[name] == default:
                del state[name]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_SINCE_FIRST_RELEASE | state)
        self.__attrs_post_init__()

    def __repr__(self) -> str:
        return f"<Instance: {self.n_jobs} jobs, {self.n_machines} machines, {self.n_slots} slots>"

    @classmethod
    def build(
        cls,
        *,
        consumption: Sequence[ArrayLike],
        machines: int,
        buy: ArrayLike,
        sell: ArrayLike = 0.0,
        solar: ArrayLike = 0.0,
        base_load: ArrayLike = 0.0,
        cap: ArrayLike = math.inf,
        factors: ArrayLike = 1.0,
        release: ArrayLike = 0,
        due: ArrayLike | None = None,
        allowed: ArrayLike | None = None,
        down: ArrayLike | None = None,
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        calendar: Calendar | None = None,
        notes: Sequence[str] = (),
    ) -> "Instance":
        """Validate the data and group the machines into classes.

        `consumption[job]` is one profile, or one for each machine; `factors[machine]` multiplies
        it. `buy` has a price for each slot; the other series may also be single numbers.
        `allowed[job][machine]` and `down[machine][slot]` are true or false.
        """
        prices = as_numbers(buy, "buy", signed=True)
        if prices.ndim != 1:
            raise InputError("expected a list with one price for each slot", place="buy")
        jobs, slots = len(consumption), len(prices)
        check_size(jobs=jobs, machines=machines, slots=slots)
        draws = [_job_draw(draw, machines, job) for job, draw in enumerate(consumption)]
        durations = np.array([draw.shape[1] for draw in draws])
        check_size(machines=machines, steps=int(durations.sum()))

        by_machine = np.concatenate(draws, axis=1) * one_each(factors, machines, "factors")[:, None]
        may_run = _flags(allowed, (jobs, machines), "allowed", default=True)
        is_down = _flags(down, (machines, slots), "down", default=False)
        machine_class, examples = _classes(by_machine, may_run.T, is_down)
        return cls(
            durations=durations,
            release=np.minimum(whole_numbers(release, jobs, "release"), slots),
            due=np.minimum(whole_numbers(slots if due is None else due, jobs, "due"), slots),
            machine_class=machine_class,
            profiles=as_numbers(by_machine[examples], "consumption times factor").copy(order="C"),
            allowed=np.ascontiguousarray(may_run[:, examples]),
            down=np.ascontiguousarray(is_down[examples]),
            buy=prices,
            sell=one_each(sell, slots, "sell", signed=True),
            solar=one_each(solar, slots, "solar"),
            base_load=one_each(base_load, slots, "base_load"),
            cap=one_each(cap, slots, "cap", unlimited=True),
            job_names=_names(job_names, jobs, "job"),
            machine_names=_names(machine_names, machines, "machine"),
            calendar=calendar,
            notes=tuple(notes),
        )

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of `build`'s arguments changed."""
        kept = ("buy", "sell", "solar", "base_load", "cap", "release", "due", "calendar", "notes")
        arguments = {name: getattr(self, name) for name in (*kept, "job_names", "machine_names")}
        arguments |= {
            "consumption": np.split(self.profiles[self.machine_class], self.offsets[1:-1], axis=1),
            "machines": self.n_machines,
            "allowed": self.allowed[:, self.machine_class],
            "down": self.down[self.machine_class],
        }
        return self.build(**(arguments | changes))

    @property
    def n_jobs(self) -> int:
        return len(self.durations)

    @property
    def n_machines(self) -> int:
        return len(self.machine_class)

    @property
    def n_slots(self) -> int:
        return len(self.buy)

    @property
    def n_classes(self) -> int:
        return len(self.profiles)

    @cached_property
    def offsets(self) -> Ints:
        """Where each job's steps begin in `profiles`, and where the last job's end."""
        return np.concatenate([[0], np.cumsum(self.durations)])

    @cached_property
    def class_sizes(self) -> Ints:
        return np.bincount(self.machine_class)

    @cached_property
    def energies(self) -> Floats:
        """[job, class]: the energy that the whole job takes."""
        return np.add.reduceat(self.profiles, self.offsets[:-1], axis=1).T.copy()

    @cached_property
    def headroom(self) -> Floats:
        """[slot]: what the cap leaves for jobs. Always finite: at most what they could draw."""
        most = float(self.profiles.max(axis=1) @ self.class_sizes)
        return np.minimum(self.cap - self.base_load, most)

    @cached_property
    def outer_limit(self) -> Floats:
        """[slot]: no load of jobs that the validator accepts is above this. For proofs."""
        return self.headroom + TOLERANCE + self._rounding

    @cached_property
    def inner_limit(self) -> Floats:
        """[slot]: the same limit with rounding counted against the load. For making schedules."""
        return self.headroom + TOLERANCE - np.minimum(self._rounding, TOLERANCE / 2)

    @property
    def _rounding(self) -> Floats:
        return ROUNDING * (np.abs(self.headroom) + self.base_load)

    @cached_property
    def surplus(self) -> Floats:
        """[slot]: what solar leaves for jobs after the base load. Negative where it falls short."""
        return self.solar - self.base_load

    @cached_property
    def typical_draw(self) -> float:
        """What a job takes in a slot, on average and outliers aside. Never zero."""
        return typical_size(self.profiles, self.class_sizes[:, None].astype(np.float64))

    @cached_property
    def typical_price(self) -> float:
        """The mean size of a price, outliers aside. Never zero."""
        return typical_size(np.maximum(np.abs(self.buy), np.abs(self.sell)))

    @property
    def typical_cost(self) -> float:
        """What a job's slot costs, roughly: the unit for anything that must scale with costs."""
        return self.typical_price * self.typical_draw

    def profile(self, job: int, machine: int) -> Floats:
        """What a job takes in each of its slots on a machine."""
        steps = slice(self.offsets[job], self.offsets[job + 1])
        return self.profiles[self.machine_class[machine], steps]

    def job_name(self, job: int) -> str:
        return self.job_names[job] if self.job_names else str(job)

    def machine_name(self, machine: int) -> str:
        return self.machine_names[machine] if self.machine_names else str(machine)


def _job_draw(values: ArrayLike, machines: int, job: int) -> Floats:
    place = f"consumption[{job}]"
    draw = as_numbers(values, place)
    if draw.ndim not in (1, 2) or draw.shape[-1] == 0:
        raise InputError("expected a profile of at least one slot", place=place)
    if draw.ndim == 2 and len(draw) != machines:
        raise InputError(f"{len(draw)} profiles for {machines} machines", place=place)
    return np.broadcast_to(draw, (machines, draw.shape[-1]))


def _flags(values: ArrayLike | None, shape: tuple[int, int], place: str, *, default: bool) -> Flags:
    if values is None:
        return np.full(shape, default)
    try:
        flags = np.array(values, dtype=bool)
    except ValueError:
        raise InputError("the lists differ in length", place=place) from None
    if flags.shape != shape:
        raise InputError(f"expected {shape[0]} rows of {shape[1]} values", place=place)
    return flags


def _classes(*tables: Any) -> tuple[Ints, list[int]]:
    """Each machine's class and each class's first machine, given tables with a row a machine."""
    first_alike: dict[bytes, int] = {}
    firsts = [
        first_alike.setdefault(
            hashlib.sha256(b"".join(row.tobytes() for row in rows)).digest(), machine
        )
        for machine, rows in enumerate(zip(*tables, strict=True))
    ]
    examples, machine_class = np.unique(firsts, return_inverse=True)
    return machine_class.astype(np.int64), examples.tolist()


def _names(names: Sequence[str] | None, count: int, noun: str) -> tuple[str, ...] | None:
    if names is None:
        return None
    if len(names) != count:
        raise InputError(f"{len(names)} names for {count} {noun}s")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} {noun}s are called {name!r}")
    return tuple(names)
