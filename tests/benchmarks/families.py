"""Instances unlike the published ones, in the ways that real plants are.

`python -m tests.benchmarks.families DIR` writes one of each.
"""

import sys
from pathlib import Path

import numpy as np

from ilsrun_pmstvp import Instance, write_instance


def spot_prices(slots, slots_a_day, rng):
    """Euros a kWh: two daily peaks, a solar dip that goes negative on some days, and noise."""
    hour = np.arange(slots) % slots_a_day * 24 / slots_a_day
    sunshine = np.repeat(rng.uniform(0.2, 1.2, slots // slots_a_day + 1), slots_a_day)[:slots]

    def bump(centre, width):
        return np.exp(-(((hour - centre) / width) ** 2))

    sun = bump(13, 3) * sunshine
    prices = 0.09 + 0.05 * bump(8, 1.5) + 0.09 * bump(19, 2) - 0.1 * sun
    return (prices + rng.normal(0, 0.008, slots)).round(5), sun


def stepped_profile(duration, rng):
    phases = np.sort(rng.integers(0, rng.integers(1, 6), duration))
    return rng.lognormal(0, 0.6, 6)[phases] * rng.uniform(0.9, 1.1, duration) * 10


def plant(seed, jobs, machines, slots, *, fill=0.75, cap=1.3, own_shapes=False, restricted=False):
    """`fill` is work over machine time, and `cap` a multiple of the mean load."""
    rng = np.random.default_rng(seed)
    mean = fill * machines * slots / jobs
    durations = np.clip(rng.normal(mean, mean / 3, jobs).round(), 1, slots // 2).astype(int)
    if mean <= 1:
        durations[:] = 1
    profiles = [stepped_profile(duration, rng) for duration in durations]
    mean_load = sum(profile.sum() for profile in profiles) / slots
    if own_shapes:
        profiles = [each * rng.uniform(0.8, 1.2, (machines, len(each))) for each in profiles]
    buy, sun = spot_prices(slots, min(slots, 96), rng)
    limits = {}
    if restricted:
        width = np.minimum(slots, durations * 3 + rng.integers(slots // 8, slots, jobs))
        release = rng.integers(0, slots - width + 1)
        allowed = rng.random((jobs, machines)) < 0.5
        allowed[np.arange(jobs), rng.integers(machines, size=jobs)] = True
        service = np.arange(slots) - rng.integers(slots, size=(machines, 1))
        down = (service >= 0) & (service < slots // 20)
        limits = {"release": release, "due": release + width, "allowed": allowed, "down": down}
    return Instance.build(
        consumption=[each.round(3) for each in profiles],
        machines=machines,
        factors=rng.uniform(0.8, 1.25, machines).round(2),
        buy=buy + 0.03,
        sell=0.04,
        solar=(sun * mean_load * 0.6).round(2),
        cap=cap * mean_load,
        **limits,
    )


FAMILIES = {
    "own-classes": lambda seed: plant(seed, 120, 20, 96, own_shapes=True),
    "week": lambda seed: plant(seed, 300, 12, 672, fill=0.65, cap=1.5, restricted=True),
    "tight-cap": lambda seed: plant(seed, 100, 20, 96, cap=1.06),
    "no-cap": lambda seed: plant(seed, 80, 10, 96, fill=0.6, cap=np.inf),
    "one-slot-jobs": lambda seed: plant(seed, 600, 20, 48, fill=0.6),
    "workshop": lambda seed: plant(seed, 25, 5, 96, fill=0.6, cap=1.8, restricted=True),
}


def huge(seed, own_shapes=False):
    return plant(seed, 2000, 100, 672, fill=0.8, cap=1.2, own_shapes=own_shapes)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, make in FAMILIES.items():
        write_instance(make(100), folder / f"{name}.json")
