"""`ilsrun_pmstvp.moves` on an instance of the paper's problem. Each checks its arguments."""

from typing import NamedTuple

import numpy as np

from ilsrun_basics.compiling.jit import compile_for, inner, kernel
from ilsrun_pmstvp.model.arrays import Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule
from ilsrun_pmstvp.paper.kernels.insertion import find_place
from ilsrun_pmstvp.search.grid.state import (
    DOWN,
    Shop,
    State,
    added_cost,
    example,
    is_free,
    put,
    shop_of,
    state_of,
    take,
)


class View(NamedTuple):
    """A schedule opened for moves. Its fields are not public; pass it to the functions here."""

    shop: Shop
    state: State
    # Room for a row of a job, its old start and its new one, for each job that a push moves.
    pushed: Ints


def view(instance: Instance, schedule: Schedule) -> View:
    """Open a feasible schedule, complete or not. Moves on the view change the schedule itself.

    After changing the schedule in any other way, open it again.
    """
    shop = shop_of(instance)
    return View(shop, state_of(shop, schedule), np.zeros((instance.n_jobs, 3), np.int64))


@inner
def _expect_job(view: View, job: int) -> None:
    if not 0 <= job < len(view.state.machine):
        raise IndexError("there is no such job")


@inner
def _expect(view: View, job: int, placed: bool) -> None:
    _expect_job(view, job)
    if placed and view.state.machine[job] == UNPLACED:
        raise ValueError("the job has been removed")
    if not placed and view.state.machine[job] != UNPLACED:
        raise ValueError("the job is placed; remove it first")


@kernel
def place_of(view: View, job: int) -> tuple[int, int]:
    """A placed job's machine and start."""
    _expect(view, job, True)
    return view.state.machine[job], view.state.start[job]


@kernel
def remove(view: View, job: int) -> float:
    """Take a job out. Returns the change in cost."""
    _expect(view, job, True)
    return take(view.shop, view.state, job)


@kernel
def price_remove(view: View, job: int) -> float:
    home, home_start = place_of(view, job)
    delta = remove(view, job)
    put(view.shop, view.state, job, home, home_start)
    return delta


@kernel
def price_insert(view: View, job: int, machine: int, start: int) -> float:
    """The change in cost if a removed job went there; infinite if that breaks any rule."""
    _expect(view, job, False)
    shop, state = view.shop, view.state
    if not (0 <= machine < len(shop.machine_class) and is_free(shop, state, job, machine, start)):
        return np.inf
    return added_cost(shop, state, job, machine, start)


@kernel
def insert(view: View, job: int, machine: int, start: int) -> float:
    """Put a removed job there. Returns the change in cost; raises ValueError if it cannot go."""
    delta = price_insert(view, job, machine, start)
    if delta == np.inf:
        raise ValueError("the job does not fit there")
    put(view.shop, view.state, job, machine, start)
    return delta


@kernel
def cheapest_place(view: View, job: int) -> tuple[float, int, int]:
    """A removed job's best place: the change in cost, machine and start, or (inf, -1, -1)."""
    _expect(view, job, False)
    return find_place(view.shop, view.state, job, False)


@kernel
def price_move(view: View, job: int, machine: int, start: int) -> float:
    """The change in cost if a placed job moved there; infinite if that breaks any rule."""
    home, home_start = place_of(view, job)
    delta = remove(view, job) + price_insert(view, job, machine, start)
    put(view.shop, view.state, job, home, home_start)
    return delta


@kernel
def apply_move(view: View, job: int, machine: int, start: int) -> float:
    """Move a placed job there. Returns the change in cost; raises ValueError if it cannot go."""
    if price_move(view, job, machine, start) == np.inf:
        raise ValueError("the job does not fit there")
    return remove(view, job) + insert(view, job, machine, start)


@kernel
def mode_of(view: View, job: int) -> int:
    """The mode in which a job runs, or will run when it is put back. The first is 0."""
    _expect_job(view, job)
    return 0


@kernel
def price_mode(view: View, job: int, mode: int, machine: int, start: int) -> float:
    """Like `price_move`, with the job in this mode."""
    delta = price_move(view, job, machine, start)
    return np.inf if mode else delta


@kernel
def apply_mode(view: View, job: int, mode: int, machine: int, start: int) -> float:
    """Like `apply_move`, with the job in this mode."""
    if mode:
        raise ValueError("the job does not fit there")
    return apply_move(view, job, machine, start)


@kernel
def price_swap(view: View, first: int, second: int) -> float:
    """The change in cost if two jobs traded machines and starts; infinite if they cannot."""
    (machine, start), (other_machine, other_start) = place_of(view, first), place_of(view, second)
    if first == second:
        return 0.0
    delta = remove(view, first) + remove(view, second)
    delta += price_insert(view, first, other_machine, other_start)
    if delta < np.inf:
        put(view.shop, view.state, first, other_machine, other_start)
        delta += price_insert(view, second, machine, start)
        remove(view, first)
    put(view.shop, view.state, first, machine, start)
    put(view.shop, view.state, second, other_machine, other_start)
    return delta


@kernel
def apply_swap(view: View, first: int, second: int) -> float:
    """Let two jobs trade places. Returns the change in cost; raises ValueError if they cannot."""
    delta = price_swap(view, first, second)
    if delta == np.inf:
        raise ValueError("the jobs cannot trade places")
    if first != second:
        (machine, start), (other, other_start) = place_of(view, first), place_of(view, second)
        remove(view, first)
        remove(view, second)
        put(view.shop, view.state, first, other, other_start)
        put(view.shop, view.state, second, machine, start)
    return delta


@inner
def _list_pushed(view: View, count: int, machine: int, start: int, edge: int, way: int) -> int:
    """Add the jobs that must move beyond the slot `edge`: to the right if `way` is 1, else left.

    Those that begin at `start` or later go right. Returns the number of rows that are then filled.
    """
    occupant, starts = view.state.occupant[machine], view.state.start
    slot, previous = start, -1
    while 0 <= slot < len(occupant) and (slot < edge if way > 0 else slot >= edge):
        other = occupant[slot]
        if other >= 0 and other != previous and (starts[other] >= start) == (way > 0):
            previous, length, free = other, view.shop.duration[other], 0
            # It takes the nearest slots in a row in which the machine is up.
            while free < length:
                at = edge if way > 0 else edge - 1
                free = 0 if 0 <= at < len(occupant) and occupant[at] == DOWN else free + 1
                edge += way
            view.pushed[count, 0], view.pushed[count, 1] = other, starts[other]
            view.pushed[count, 2] = edge - length if way > 0 else edge
            count += 1
        slot += way
    return count


@kernel
def _push(view: View, job: int, machine: int, start: int, is_made: bool) -> float:
    shop, state, rows = view.shop, view.state, view.pushed
    home, home_start = place_of(view, job)
    if not (0 <= machine < len(shop.machine_class) and 0 <= start < len(shop.buy)):
        return np.inf
    delta = take(shop, state, job)
    rows[0, 0], rows[0, 1], rows[0, 2] = job, home_start, start
    count = _list_pushed(view, 1, machine, start, start + shop.duration[job], 1)
    count = _list_pushed(view, count, machine, start, start, -1)
    for row in range(1, count):
        delta += take(shop, state, rows[row, 0])
    placed = 0
    while placed < count and delta < np.inf:
        delta += price_insert(view, rows[placed, 0], machine, rows[placed, 2])
        if delta < np.inf:
            put(shop, state, rows[placed, 0], machine, rows[placed, 2])
            placed += 1
    if not is_made or delta == np.inf:
        for row in range(placed):
            take(shop, state, rows[row, 0])
        for row in range(count):
            put(shop, state, rows[row, 0], machine if row else home, rows[row, 1])
    return delta


@kernel
def price_push(view: View, job: int, machine: int, start: int) -> float:
    """Like `price_move`, but the jobs in the way move aside as little as they must."""
    return _push(view, job, machine, start, False)


@kernel
def apply_push(view: View, job: int, machine: int, start: int) -> float:
    """Make that move. Returns the change in cost; raises ValueError if no room can be made."""
    delta = _push(view, job, machine, start, True)
    if delta == np.inf:
        raise ValueError("no room can be made for the job there")
    return delta


def prepare() -> None:
    """Compile the moves. Call it from a part's `prepare`, so that it is not on the clock."""
    opened = View(*example(), np.zeros((1, 3), np.int64))
    for functions, arguments in [
        ((place_of, mode_of, remove, price_remove, cheapest_place), (0,)),
        ((price_insert, insert, price_move, apply_move, price_push, apply_push), (0, 0, 0)),
        ((price_swap, apply_swap), (0, 0)),
        ((price_mode, apply_mode), (0, 0, 0, 0)),
    ]:
        for function in functions:
            compile_for(function, opened, *arguments)
