"""The annealer's data, laid out so that a move is priced without looking at a single job."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ilsrun_pmstvp.kernels.lanes import WIDTH, Singles
from ilsrun_pmstvp.model.arrays import Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.shapes import shapes_of
from ilsrun_pmstvp.model.typical import softened

# So many jobs, or machines, are looked at for partners of one window.
MOST_PARTNERS = 256


class Floor(NamedTuple):
    """The schedule under work. Jobs never overlap, but the load may exceed the cap."""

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


class Meter(NamedTuple):
    """What each slot costs. Single precision, in typical draws and prices, steers the search."""

    net: Singles  # load - surplus
    over: Singles  # load - limit
    sell: Singles
    spread: Singles  # buy - sell
    weight: Singles
    toll: float
    draw_unit: float
    # These are exact, and alone decide what is recorded.
    load: Floats
    cost: Floats


class Record(NamedTuple):
    """The best schedule within the cap so far, and running totals."""

    machine: Ints
    start: Ints
    totals: Floats


# The entries of `Record.totals`.
COST, SLOTS_OVER, BEST_COST, LEAST_EXCESS = range(4)


def steering_tariff(instance: Instance) -> tuple[Floats, Floats]:
    """Buy and sell in typical prices. No spike is left that the weights could not outgrow."""
    unit = instance.typical_price
    return softened(instance.buy / unit), softened(instance.sell / unit)


def lay_out(instance: Instance, toll: float) -> tuple[Floor, Meter, Record]:
    """Empty arrays for an instance. `set_up` puts a schedule into them."""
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

    floor = Floor(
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
    meter = Meter(
        net=padded(np.zeros(slots)),
        over=padded(np.zeros(slots)),
        sell=padded(sell),
        spread=padded(buy - sell),
        weight=padded(np.zeros(slots)),
        toll=toll,
        draw_unit=instance.typical_draw,
        load=np.zeros(slots),
        cost=np.zeros(slots),
    )
    return (
        floor,
        meter,
        Record(
            np.zeros(jobs, np.int64), np.zeros(jobs, np.int64), np.array([0.0, 0.0, np.inf, np.inf])
        ),
    )
