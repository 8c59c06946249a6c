"""A real Dask cluster, on the loopback address only."""

import json
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from ilsrun.experiments.plan import Plan
from ilsrun.experiments.runner import Runner, RunOptions
from tests.framework.experiments import sacks
from tests.framework.experiments.counting import (
    BENCH,
    add_neighbours,
    assert_each_run_once,
    stored,
    write_plan,
)
from tests.processes import PATIENCE, running, wait_for
from tests.support import cli

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


class Dask:
    """A scheduler that gives a task up at the first worker that is lost with it."""

    def __init__(self, folder, stack):
        self._stack, self._folder = stack, folder
        self._file = folder / "scheduler.json"
        self._log = stack.enter_context((folder / "dask.log").open("w"))
        self.scheduler = self._start("scheduler", "--port", 0)
        wait_for(lambda: self._file.exists() and self._file.read_text().rstrip().endswith("}"))
        self.address = json.loads(self._file.read_text())["address"]

    def add_worker(self):
        return self._start("worker", "--nthreads", 1, "--no-nanny")

    def _start(self, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = running(
            *arguments,
            *local,
            "--scheduler-file",
            self._file,
            command=[str(Path(sys.executable).with_name("dask"))],
            cwd=self._folder,
            stdout=self._log,
            stderr=self._log,
            env=os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"},
        )
        return self._stack.enter_context(process)


@pytest.fixture
def dask(tmp_path_factory):
    with ExitStack() as stack:
        yield Dask(tmp_path_factory.mktemp("dask"), stack)


def await_line(process, words):
    assert any(words in line for line in process.stderr), f"{words!r} was never said"


def test_bench_waits_for_workers_and_blames_no_run_for_their_loss(dask, tmp_path):
    write_plan(tmp_path, {"a": {"fate": "wait", "diary": str(tmp_path / "diary")}}, [1])
    with running(*BENCH, "--scheduler", dask.address, cwd=tmp_path) as bench:
        await_line(bench, "no worker is connected")
        worker = dask.add_worker()
        await_line(bench, "workers have joined")
        wait_for(lambda: list(tmp_path.glob("waiting-*")))
        # As a batch system ends a job: every process, and not the worker first.
        for child in worker.children():
            child.terminate()
        psutil.wait_procs(worker.children(), timeout=1)
        worker.kill()
        await_line(bench, "sending it again")
        assert not stored(tmp_path)
        (tmp_path / "go").touch()
        dask.add_worker()
        assert bench.wait(PATIENCE) == 0
    assert_each_run_once(tmp_path, 2)


def test_a_bench_that_is_stopped_goes_on_and_a_lost_scheduler_is_named(dask, tmp_path):
    write_plan(tmp_path, {"a": {"diary": str(tmp_path / "diary")}}, seeds=range(4))
    dask.add_worker()
    command = [*BENCH, "--scheduler", dask.address]
    with running(*command, cwd=tmp_path) as bench:
        wait_for(lambda: stored(tmp_path))
        bench.send_signal(signal.SIGTERM)
        assert bench.wait(PATIENCE) == 130
    assert cli(*command, cwd=tmp_path).returncode == 0
    assert_each_run_once(tmp_path, 8)

    write_plan(tmp_path, {"a": {"fate": "wait", "diary": str(tmp_path / "diary")}})
    with running(*command, cwd=tmp_path) as bench:
        wait_for(lambda: list(tmp_path.glob("waiting-*")))
        dask.scheduler.kill()
        await_line(bench, "error: the cluster failed")
        assert bench.wait(PATIENCE) == 2
    assert len(stored(tmp_path)) == 8


def test_plugins_travel_with_their_neighbours_and_tune_runs_there(dask, tmp_path):
    dask.add_worker()
    write_plan(tmp_path, {"a": {}}, [1], [10])
    add_neighbours(tmp_path)
    plan = Plan(tmp_path / "plan.toml", [tmp_path / "count.py"])
    with Runner(plan, tmp_path / "out", RunOptions(scheduler=dask.address)) as runner:
        runs = plan.bench_runs()
        runner.store.begin(runs)
        for name in ("count.py", "helper.py", "start.txt"):
            (tmp_path / name).unlink()
        assert [outcome.figure("objective") for _, outcome in runner.carry_out(runs)] == [13]

    sacks.write_plan(tmp_path, '[tune]\nconfig = "bad"\nparts = ["top-up"]', instances=2)
    done = sacks.run("tune", tmp_path, "--scheduler", dask.address, "--json")
    assert json.loads(done.stdout)["best_trial"] == 2
