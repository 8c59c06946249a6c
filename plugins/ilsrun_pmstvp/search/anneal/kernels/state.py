"""The annealer's data, laid out so that a move is priced without looking at a single job."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ilsrun_basics.compiling.simd import WIDTH, Singles
from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats, Ints
from ilsrun_pmstvp.model.bill.curves import Curves
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.shapes import shapes_of
from ilsrun_pmstvp.model.typical import softened

# At most this many jobs, or machines, are scanned for the partners of one window.
MOST_PARTNERS = 256


class AnnealState(NamedTuple):
    """The current schedule. Jobs never overlap, but the load may exceed the cap."""

    machine: Ints
    start: Ints
    occupant: NDArray[np.int32]  # [machine, slot], with one more slot that is always DOWN
    # Cell (machine + 1) << cell_bits | t is a cut unless one job spans the slots t - 1 and t. The
    # cells between machines are none, so that a window past the horizon finds no cut to end at.
    is_cut: NDArray[np.uint8]
    cell_bits: int
    edge_cells: Ints  # [0 for the start or 1 for the end, job]
    # Machine m draws factor[m] times the shapes of basis[m]. `rows` holds what each machine's
    # sequence of jobs looks like in every basis, so a stretch of it can be tried anywhere.
    basis: Ints
    factor: Singles
    shapes: Singles  # [basis, step], flat
    shape_stride: int
    rows: Singles  # [machine, basis, slot], flat, from `row_origin` on
    row_origin: int
    bases: int
    slots: int
    moved: Ints  # scratch: [index] -> job, machine, start
    partners: Ints  # scratch: cells


class Corners(NamedTuple):
    """A bill's curves. `EnergyCost.sell` then holds their slope, and `net` the load."""

    # The number of corners in each period.
    each: int
    stride: int
    loads: Singles  # [corner, period], flat
    rises: Singles
    # What the rises add at the present load.
    present: Singles
    exact_slope: Floats
    exact_loads: Floats  # [period, corner]
    exact_rises: Floats
    exact_limit: Floats


class Periods(NamedTuple):
    """Meter periods of several slots."""

    slots: int
    of_slot: Ints
    changes: Singles  # scratch: [period], from a move's first one


class Floors(NamedTuple):
    """Least loads. `EnergyCost.over` then holds the greater of `above` and `below`."""

    above: Singles  # load - limit
    below: Singles  # floor - load
    exact: Floats


class EnergyCost(NamedTuple):
    """What each period costs. Single precision, in typical draws and prices, steers the search.

    Functions take `corners`, `periods` and `floors` as arguments of their own, since numba then
    compiles nothing of what an instance does not use.
    """

    net: Singles  # load - surplus
    over: Singles  # load - limit
    sell: Singles
    spread: Singles  # buy - sell
    weight: Singles
    fixed_penalty: float
    draw_unit: float
    # These are exact, and alone decide what is recorded.
    load: Floats  # [slot]
    cost: Floats
    corners: Corners | None = None
    periods: Periods | None = None
    floors: Floors | None = None


class Incumbent(NamedTuple):
    """The best schedule within the cap so far, and running totals."""

    machine: Ints
    start: Ints
    totals: Floats


# The entries of `Incumbent.totals`.
COST, SLOTS_OVER, BEST_COST, LEAST_EXCESS = range(4)


def steering_tariff(instance: Instance) -> tuple[Floats, Floats]:
    """Buy and sell in typical prices. Outliers are damped, so that the weights can exceed them."""
    unit = instance.typical_price
    return softened(instance.buy / unit), softened(instance.sell / unit)


def enter_curves(energy: EnergyCost, curves: Curves, price_unit: float) -> None:
    """Change the curves. `reprice` must follow before the next move."""
    corners, periods = energy.corners, len(energy.cost)
    assert corners is not None
    corners.exact_slope[:], corners.exact_limit[:] = curves.slope, curves.limit
    corners.exact_loads[:], corners.exact_rises[:] = curves.corners.T, curves.rises.T
    slopes = softened(np.cumsum(np.vstack([curves.slope, curves.rises]), axis=0) / price_unit)
    energy.sell[:periods] = slopes[0]
    corners.loads.reshape(corners.each, -1)[:, :periods] = curves.corners / energy.draw_unit
    corners.rises.reshape(corners.each, -1)[:, :periods] = np.diff(slopes, axis=0)


def needs_floors(instance: Instance) -> bool:
    """Whether the jobs can feed in more than the export limit allows."""
    bill = instance.bill
    return bool((instance.least_draw * bill.meter.lengths < bill.safe_floor).any())


def enter_floor(energy: EnergyCost, floor: Floats, instance: Instance) -> None:
    """Like `enter_curves`. A period without a floor gets one that no load can fall below."""
    if energy.floors is not None:
        lowest = (instance.least_draw - instance.typical_draw) * instance.bill.meter.lengths
        energy.floors.exact[:] = np.maximum(floor, lowest)


def _empty_corners(curves: Curves) -> Corners:
    count, periods = curves.corners.shape
    stride = periods + WIDTH
    return Corners(
        each=count,
        stride=stride,
        loads=np.zeros(count * stride, np.float32),
        rises=np.zeros(count * stride, np.float32),
        present=np.zeros(stride, np.float32),
        exact_slope=np.zeros(periods),
        exact_loads=np.zeros((periods, count)),
        exact_rises=np.zeros((periods, count)),
        exact_limit=np.zeros(periods),
    )


def lay_out(
    instance: Instance, fixed_penalty: float, curves: Curves | None = None
) -> tuple[AnnealState, EnergyCost, Incumbent]:
    """Empty arrays for an instance. `set_up` puts a schedule into them.

    Any bill but a plain one needs its `curves`.
    """
    jobs, machines, slots = instance.n_jobs, instance.n_machines, instance.n_slots
    shapes, basis, factor = shapes_of(instance)
    buy, sell = steering_tariff(instance)
    # A vector may reach past a row's ends. What it finds there is masked, but must exist.
    margin = 2 * slots + 2 * WIDTH
    cell_bits = (2 * slots).bit_length()

    def padded(values: Floats) -> Singles:
        return (
            np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, WIDTH)]).astype(np.float32).ravel()
        )

    state = AnnealState(
        machine=np.zeros(jobs, np.int64),
        start=np.zeros(jobs, np.int64),
        occupant=np.zeros((machines, slots + 1), np.int32),
        is_cut=np.zeros((machines + 2) << cell_bits, np.uint8),
        cell_bits=cell_bits,
        edge_cells=np.zeros((2, jobs), np.int64),
        basis=basis[instance.machine_class],
        factor=factor[instance.machine_class].astype(np.float32),
        shapes=padded(shapes / instance.typical_draw),
        shape_stride=shapes.shape[1] + WIDTH,
        rows=np.zeros(machines * len(shapes) * slots + 2 * margin, np.float32),
        row_origin=margin,
        bases=len(shapes),
        slots=slots,
        moved=np.zeros((jobs, 3), np.int64),
        partners=np.zeros(MOST_PARTNERS + 1, np.int64),
    )
    energy = EnergyCost(
        net=padded(np.zeros(slots)),
        over=padded(np.zeros(slots)),
        sell=padded(sell),
        spread=padded(buy - sell),
        weight=padded(np.zeros(slots)),
        fixed_penalty=fixed_penalty,
        draw_unit=instance.typical_draw,
        load=np.zeros(slots),
        cost=np.zeros(slots),
    )
    if curves is not None:
        nothing = np.zeros(len(curves.slope))
        energy = energy._replace(
            net=padded(nothing),
            over=padded(nothing),
            sell=padded(nothing),
            weight=padded(nothing),
            cost=nothing,
            corners=_empty_corners(curves),
        )
        if (length := curves.slots_a_period) > 1:
            periods = Periods(length, np.arange(slots + 1) // length, padded(nothing))
            energy = energy._replace(periods=periods)
        if needs_floors(instance):
            energy = energy._replace(
                floors=Floors(padded(nothing), padded(nothing), nothing.copy())
            )
            enter_floor(energy, instance.bill.least_load - TOLERANCE / 2, instance)
        enter_curves(energy, curves, instance.typical_price)
    return (
        state,
        energy,
        Incumbent(
            np.zeros(jobs, np.int64), np.zeros(jobs, np.int64), np.array([0.0, 0.0, np.inf, np.inf])
        ),
    )
