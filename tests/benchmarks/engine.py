"""Benchmarks of the framework, with no scheduling."""

import json
import tempfile
import time

import numpy as np
import psutil

import ilsrun
from tests.examples.conftest import install_examples
from tests.framework.toy import Target, part
from tests.paths import SHARED
from tests.support import cli

ITERATIONS = 200_000
# From Taillard, "Benchmarks for basic scheduling problems" (1993).
FLOW_SHOP_OPTIMA = (1278, 1359, 1081, 1293, 1235, 1195, 1234, 1206, 1230, 1108)
BERLIN_OPTIMUM = 7542

FREE = ilsrun.Verdict(1.0)
IDLE = part(
    "guess",
    instance_type=Target,
    check=lambda self, instance, solution: FREE,
    copy=lambda self, solution: solution,
    encode=lambda self, instance, solution: 0,
    construct=lambda self, run: 0,
    improve=lambda self, solution, run: 0.0,
    perturb=lambda self, solution, strength, run: None,
    repair=lambda self, solution, run: True,
)


def idle_run(iterations, **options):
    search = dict.fromkeys(["constructors", "operators", "perturbation", "repair"], "guess")
    return ilsrun.solve(
        Target([]), {"search": search}, iterations=iterations, plugins=[IDLE], **options
    )


def alns_seconds():
    from alns import ALNS
    from alns.accept import HillClimbing
    from alns.select import RandomSelect
    from alns.stop import MaxIterations

    class State:
        def objective(self):
            return 1.0

    search = ALNS(np.random.default_rng(1))
    search.add_destroy_operator(lambda state, rng: state, "destroy")
    search.add_repair_operator(lambda state, rng: state, "repair")
    began = time.perf_counter()
    search.iterate(State(), RandomSelect(1, 1), HillClimbing(), MaxIterations(ITERATIONS))
    return time.perf_counter() - began


def overhead():
    rounds = [(idle_run(ITERATIONS).seconds, alns_seconds()) for _ in range(3)]
    ours, theirs = (1e6 * min(seconds) / ITERATIONS for seconds in zip(*rounds, strict=True))
    yield "alns, microseconds an iteration", theirs, None
    yield "ilsrun, microseconds an iteration", ours, min(20, theirs)

    class Gauge(list):
        def on_tick(self, run):
            self.append(psutil.Process().memory_info().rss)

    gauge = Gauge()
    idle_run(1_000_000, observers=[gauge])
    yield "growth over a million iterations, MB", (gauge[-1] - gauge[1]) / 1e6, 1


def flow_shop():
    with tempfile.TemporaryDirectory() as folder:
        options = {"env": install_examples(f"{folder}/site"), "cwd": folder}
        cli("taillard", ".", **options)
        for number, optimum in enumerate(FLOW_SHOP_OPTIMA, 1):
            name = f"ta{number:03}"
            done = cli(
                "solve", f"{name}.fsp", "--time-limit", 2, "--workers", 1, "--json", **options
            )
            yield (
                f"{name}, % above the optimum",
                100 * (json.loads(done.stdout)["objective"] / optimum - 1),
                1,
            )


def tsp():
    with tempfile.TemporaryDirectory() as folder:
        options = {"env": install_examples(f"{folder}/site"), "cwd": folder}
        command = ["solve", SHARED / "data" / "outside" / "berlin52.tsp", "--time-limit", 1]
        command += ["--workers", 1, "--set", f"stop.target={BERLIN_OPTIMUM}", "--json"]
        runs = [json.loads(cli(*command, "--seed", seed, **options).stdout) for seed in range(10)]
    missed = sum(run["objective"] != BERLIN_OPTIMUM for run in runs)
    yield "berlin52, seeds of ten that miss the optimum", missed, 0
    yield "berlin52, most seconds to the optimum", max(run["seconds"] for run in runs), 1
