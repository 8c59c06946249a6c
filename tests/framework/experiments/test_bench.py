import csv
import json
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.processes import PATIENCE, is_gone, running, wait_for
from tests.support import cli

# A problem of its own, so that these tests also show that bench works for any plugin.
PLUGIN = """
import ctypes, json, os, time
from pathlib import Path
from typing import ClassVar
import attrs, ilsrun

@attrs.frozen
class Number:
    value: int

@attrs.define
class Everything:
    name: ClassVar[str] = "count"
    instance_type: ClassVar[type] = Number
    fate: str = "fine"
    diary: str = ""

    def recognises(self, paths): return paths[0].suffix == ".num"
    def read_instance(self, paths): return Number(int(paths[0].read_text()))
    def check(self, number, solution): return ilsrun.Verdict(number.value + solution[0])
    def copy(self, solution): return list(solution)
    def encode(self, number, solution): return solution
    def decode(self, number, data): return data

    def construct(self, run):
        if self.fate == "crash": os._exit(7)
        if self.fate == "raise": raise KeyError("oops")
        if self.fate == "hang": ctypes.PyDLL(None).sleep(1000)
        if self.diary:
            time.sleep(0.3)
            with open(self.diary, "a") as diary:
                diary.write(f"{run.instance.value} {run.rng.random()}\\n")
        return [run.rng.random()]

@ilsrun.hookimpl
def register_parts(register):
    register(Everything)
"""
BENCH = ["bench", "plan.toml", "--output", "out", "--plugin", "count.py"]


def write_plan(folder, configs, seeds=(1, 2), numbers=(10, 20), seconds=5):
    (folder / "count.py").write_text(PLUGIN)
    for number in numbers:
        (folder / f"={number}.num").write_text(str(number))
    lines = ['instances = ["*.num"]', f"seeds = {list(seeds)}", f"seconds = {seconds}"]
    for name, parameters in configs.items():
        lines += [f"[config.{name}]", 'search.constructors = ["count"]']
        lines += [f"plugin.count.{key} = {json.dumps(value)}" for key, value in parameters.items()]
    (folder / "plan.toml").write_text("\n".join(lines))


def rows(folder):
    return list(csv.DictReader((folder / "out" / "results.csv").read_text().splitlines()))


def stored(folder):
    return {path.name: path.read_bytes() for path in (folder / "out" / "runs").glob("*.json")}


def assert_each_run_once(folder, count):
    runs = [(row["instance"], row["config"], row["seed"]) for row in rows(folder)]
    assert len(runs) == len(set(runs)) == len(stored(folder)) == count
    assert {row["status"] for row in rows(folder)} == {"feasible"}


def test_only_what_is_missing_or_changed_is_run(tmp_path):
    write_plan(tmp_path, {"a": {}, "b": {}})
    assert "8 to do" in cli(*BENCH, cwd=tmp_path).stderr
    assert_each_run_once(tmp_path, 8)
    assert rows(tmp_path)[0]["instance"] == "'=10"
    assert "8 run(s) done, 0 to do" in cli(*BENCH, cwd=tmp_path).stderr

    write_plan(tmp_path, {"a": {}, "b": {"fate": "also fine"}})
    (tmp_path / "=20.num").write_text("30")
    assert "2 run(s) done, 6 to do" in cli(*BENCH, cwd=tmp_path).stderr
    assert sorted(int(float(row["objective"])) for row in rows(tmp_path)) == [10] * 4 + [30] * 4
    compared = json.loads(cli("compare", tmp_path / "out", "--json").stdout)
    assert [row["runs"] for row in compared["overall"]] == [4, 4]


@pytest.mark.skipif(sys.platform == "win32", reason="hangs in the C library's sleep")
def test_a_run_that_crashes_or_hangs_is_recorded_and_the_rest_go_on(tmp_path):
    fates = ["hang", "crash", "raise", "fine"]
    write_plan(tmp_path, {fate: {"fate": fate} for fate in fates}, [1], [10], seconds=1)
    assert cli(*BENCH, cwd=tmp_path).returncode == 1
    assert [row["status"] for row in rows(tmp_path)] == ["failed"] * 3 + ["feasible"]
    errors = [row["error"] for row in rows(tmp_path)]
    assert ("hung" in errors[0], "code 7" in errors[1], "KeyError" in errors[2]) == (True,) * 3
    assert "0 to do" in cli(*BENCH, cwd=tmp_path).stderr


def test_a_bench_killed_midway_ends_with_each_run_exactly_once(tmp_path):
    write_plan(tmp_path, {"a": {"diary": str(tmp_path / "diary")}}, seeds=range(6))
    with running(*BENCH, cwd=tmp_path) as bench:
        wait_for(lambda: len(stored(tmp_path)) >= 3)
        workers = bench.children()
        bench.kill()
    wait_for(lambda: all(map(is_gone, workers)))
    before = stored(tmp_path)
    assert len(before) < 12
    assert cli(*BENCH, cwd=tmp_path).returncode == 0
    assert_each_run_once(tmp_path, 12)
    assert before.items() <= stored(tmp_path).items()


def test_a_dask_cluster_survives_the_loss_of_a_worker_and_of_the_bench(tmp_path):
    dask = [str(Path(sys.executable).with_name("dask"))]
    elsewhere, address = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    elsewhere.mkdir()
    write_plan(tmp_path, {"a": {"diary": str(tmp_path / "diary")}}, seeds=range(10))
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", address]
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "dask.log").open("w"))

        def start(*arguments):
            options = {"command": dask, "cwd": elsewhere, "stdout": log, "stderr": log}
            return stack.enter_context(running(*arguments, *local, **options))

        start("scheduler", "--port", 0)
        wait_for(lambda: address.exists() and address.read_text().rstrip().endswith("}"))
        workers = [start("worker", "--nthreads", 1, "--no-nanny") for _ in range(2)]
        command = [*BENCH, "--scheduler", json.loads(address.read_text())["address"]]
        with running(*command, cwd=tmp_path) as bench:
            wait_for(lambda: stored(tmp_path) and all(worker.children() for worker in workers))
            os.kill(workers[0].pid, signal.SIGKILL)
            done = len(stored(tmp_path))
            wait_for(lambda: len(stored(tmp_path)) >= done + 3)
            bench.kill()
            bench.wait(PATIENCE)
        assert cli(*command, cwd=tmp_path).returncode == 0
    assert_each_run_once(tmp_path, 20)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ('instances = ["nothing/*.json"]', "no file matches 'nothing/*.json'"),
        ("seed = [1]", "did you mean 'seeds'"),
        ('ablate = { config = "paper", parts = ["anneal"] }', "unknown part of paper 'anneal'"),
        (
            "[config.x.plugin.swop]",
            "config.x.plugin.swop: unknown part 'swop'; did you mean 'swap'",
        ),
    ],
)
def test_the_whole_plan_is_validated_before_anything_runs(plan, words, tmp_path):
    cli("generate", "--output", tmp_path / "i.json")
    head = "" if plan.startswith("instances") else 'instances = ["i.json"]\n'
    (tmp_path / "plan.toml").write_text(head + plan)
    done = cli("bench", "plan.toml", "--output", "out", cwd=tmp_path)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "out").exists()
