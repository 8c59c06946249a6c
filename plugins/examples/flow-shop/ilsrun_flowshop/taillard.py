"""The 20 x 5 instances of Taillard, "Benchmarks for basic scheduling problems" (1993)."""

import numpy as np

from ilsrun_flowshop.model import Shop

JOBS, MACHINES = 20, 5
MODULUS = 2**31 - 1
SEEDS = (
    873654221,
    379008056,
    1866992158,
    216771124,
    495070989,
    402959317,
    1369363414,
    2021925980,
    573109518,
    88325120,
)


def taillard(number: int) -> Shop:
    """Instance ta001 to ta010."""
    seed, times = SEEDS[number - 1], []
    for _ in range(JOBS * MACHINES):
        seed = 16807 * seed % MODULUS
        times.append(1 + 99 * seed // MODULUS)
    return Shop(np.array(times).reshape(MACHINES, JOBS).T.copy())
