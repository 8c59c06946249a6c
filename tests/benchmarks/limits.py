"""Whether the time limit holds on instances near the limits of size."""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from ilsrun_pmstvp import Instance, write_instance
from tests.support import ILSRUN


def large_instance(jobs, machines, slots, length):
    rng, day = np.random.default_rng(5), np.arange(slots) * np.pi / 48
    lengths = rng.integers(length // 2, length + length // 2 + 1, jobs)
    mean_load = 10 * lengths.sum() / slots
    return Instance.build(
        consumption=[rng.integers(20, 181, each) / 10 for each in lengths],
        machines=machines,
        factors=np.resize([0.9, 1.0, 1.1, 1.2], machines),
        buy=rng.normal(0.2 + 0.1 * np.sin(day), 0.03),
        sell=0.04,
        solar=0.8 * mean_load * np.sin(day - 2).clip(0),
        cap=1.6 * mean_load + 30,
    )


def time_limits():
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "instance.json"), Path(folder, "result.json")

        def run(size, seconds):
            write_instance(large_instance(*size), path)
            began = time.perf_counter()
            options = ["--workers", "1", "--time-limit", str(seconds), "--output", output]
            subprocess.run([*ILSRUN, "solve", path, *options], check=True, capture_output=True)
            return time.perf_counter() - began, json.loads(output.read_text())

        run((20, 4, 96, 8), 0.5)
        wall, _ = run((15_000, 80, 6720, 20), 10)
        yield "15,000 jobs under a limit of 10 s, seconds in all", wall, 18
        for seconds in (5, 30):
            _, result = run((300, 12, 35_040, 800), seconds)
            spent = sum(part["seconds"] for part in result["parts"] if part["role"] == "bound")
            yield f"35,040 slots, the bound's share of {seconds} s", spent / seconds, 0.25
            yield f"35,040 slots, the gap after {seconds} s", result["gap"], None
