"""The default preset on shops: other groups' sets and made-up plants, against the best known."""

import csv
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean

import ilsrun
from ilsrun_pmstvp import write_instance
from ilsrun_pmstvp.studies.generated.shops import generate_shop
from tests.paths import SHARED
from tests.support import ILSRUN

SEED = 2031
# The most that each set may lie above its best known costs, in per cent.
MARGINS = {"setups": 0, "states": 0.5, "ham": 1, "tardiness": 2, "shops": 4}


def results_on(folder, prefix, seconds):
    """The name, result and distance above the best known cost, in per cent, for each instance."""
    table = (SHARED / "data" / folder / "reference.csv").read_text().splitlines()
    for row in csv.DictReader(table):
        if row["instance"].startswith(prefix):
            instance = ilsrun.read(SHARED / "data" / folder / f"{row['instance']}.json")
            result = ilsrun.solve(instance, time_limit=seconds, workers=1, seed=SEED)
            best, cost = (
                float(row["best"]),
                math.inf if result.objective is None else result.objective,
            )
            # The tables hold four decimals.
            yield row["instance"], result, 100 * round(cost - best, 3) / abs(best)


def outside_sets():
    for name, margin in MARGINS.items():
        runs = list(results_on("outside", f"{name}/", 10))
        for instance, result, above in runs:
            yield f"{instance}, {result.status}, % above best", above, None
        yield f"{name}, mean % above best", fmean(above for *_, above in runs), margin


def moulding():
    for instance, result, above in results_on("plants", "moulding-", 30):
        yield f"{instance}, gap {result.gap:.1%}, % above best", above, 0


def under_a_bill():
    runs = list(results_on("outside", "limits/", 10))
    yield "limits, mean % above best", fmean(above for *_, above in runs), 1
    for prefix in ("furnaces-", "lab-"):
        for instance, result, above in results_on("plants", prefix, 30):
            most_gap = 3 if "lab-week" in instance else None
            yield f"{instance}, % above best", above, 0
            yield f"{instance}, stated gap, %", 100 * result.gap, most_gap


def large():
    rules = "changeovers links durations idling lateness"
    shop = generate_shop("moulding", SEED, jobs=1200, machines=80, slots=672, rules=rules)
    with tempfile.TemporaryDirectory() as folder:
        write_instance(shop.instance, path := Path(folder, "shop.json"))
        command = [*ILSRUN, "solve", path, "--workers", "1", "--time-limit", "10", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
            trace = json.load(run.stdout)["trace"]
            kilobytes = os.wait4(run.pid, 0)[2].ru_maxrss / (
                1024 if sys.platform == "darwin" else 1
            )
    found = [point["seconds"] for point in trace if point["objective"] is not None]
    yield "1,200 jobs on 80 machines, seconds to a schedule", min(found, default=math.inf), 10
    yield "megabytes", kilobytes / 1000, 1000


def compile_time():
    """An instance with links and energy needs every kernel of the shop."""
    shop = generate_shop("mixed", SEED, jobs=20, machines=4, slots=96, rules="links switching")
    with tempfile.TemporaryDirectory() as folder:
        write_instance(shop.instance.replace(cap=math.inf), path := Path(folder, "shop.json"))
        began, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": folder}
        command = [*ILSRUN, "solve", path, "--workers", "1", "--time-limit", "0.1"]
        subprocess.run(command, env=environment, capture_output=True)
    yield "the first run on a shop, seconds", time.perf_counter() - began, 60
