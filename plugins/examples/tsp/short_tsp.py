import re

import numpy as np

import ilsrun
from ilsrun.kit import read_text


@ilsrun.part("problem", instance_type=np.ndarray)
def tsp(distance, tour):
    if sorted(tour) != list(range(len(distance))):
        return ilsrun.Verdict(0, ["each city must be visited once"])
    return distance[tour, np.roll(tour, -1)].sum()


@ilsrun.part("reader", tsp, suffixes=".tsp")
def tsplib(path):
    head, _, body = read_text(path).partition("NODE_COORD_SECTION")
    size, numbers = re.search(r"DIMENSION\W+(\d+)", head), body.split("EOF")[0].split()
    if "EUC_2D" not in head or not size or len(numbers) != 3 * int(size[1]):
        raise ilsrun.InputError("expected a DIMENSION, and that many cities in EUC_2D")
    xy = np.array(numbers, float).reshape(-1, 3)[:, 1:]
    return np.floor(np.linalg.norm(xy[:, None] - xy, axis=2) + 0.5)


@ilsrun.part("constructor", tsp)
def random_tour(run):
    return run.rng.permutation(len(run.instance)).tolist()


@ilsrun.part("operator", tsp)
def two_opt(tour, run):
    """Reverse the stretch that shortens the tour most."""
    d, a, b = run.instance, np.array(tour), np.roll(tour, -1)
    change = np.triu(d[a][:, a] + d[b][:, b] - d[a, b][:, None] - d[a, b], 1)
    i, j = np.unravel_index(change.argmin(), change.shape)
    tour[i + 1 : j + 1] = tour[j:i:-1]
    return change[i, j]


@ilsrun.part("kick", tsp)
def double_bridge(tour, strength, run, times=1):
    """Let two neighbouring stretches change places."""
    for _ in range(times):
        i, j, k = sorted(run.rng.integers(len(tour), size=3))
        tour[i:k] = tour[j:k] + tour[i:j]
