"""Small instances for testing parts."""

import numpy as np

from ilsrun_pmstvp.generating.shops import generate_shop
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.paper.generator import Recipe, generate_pair


def sample_instances() -> list[Instance]:
    """Three feasible instances that between them use every key of the format's version 1."""
    fixed, variable = generate_pair(Recipe(jobs=8, machines=3, slots=16, saturation=0.5), seed=1)
    slot, job = np.arange(16), np.arange(8)
    restricted = variable.replace(
        factors=[1.0, 0.9, 1.1],
        buy=np.where(slot % 5 == 3, -4.0, variable.buy),
        base_load=5.0,
        cap=variable.cap * np.where(slot < 4, 0.7, 1.3),
        release=np.where(job % 3 == 1, 3, 0),
        due=np.where(job % 4 == 0, 12, 16),
        allowed=(job[:, None] + np.arange(3)) % 5 != 0,
        down=slot == np.array([[-1], [7], [15]]),
    )
    return [fixed, variable, restricted]


def sample_shops() -> list[Instance]:
    """Two feasible instances: one with version 2's shop rules, and one where only order counts."""
    recipe = {"jobs": 8, "machines": 3, "slots": 48}
    return [generate_shop(kind, 1, **recipe).instance for kind in ("mixed", "job-shop")]


def sample_processes() -> list[Instance]:
    """Five feasible instances that between them have what version 3 adds to the shop."""
    recipe = {"jobs": 12, "machines": 3, "slots": 48}
    kinds = ("moulding-crew", "speeds", "test-house", "ovens", "mill")
    return [generate_shop(kind, 1, **recipe).instance for kind in kinds]
