"""The folders in released/ were written by `ilsrun bench` of the first release, d0eb060."""

import json
import shutil
from pathlib import Path

import attrs
import pytest

from ilsrun.experiments.earlier_runs import EarlierRuns
from ilsrun.experiments.plan import Plan
from ilsrun.experiments.store import Store
from tests.framework.cli.in_process import command

BENCH = ["bench", "plan.toml", "--output", "folder"]


@pytest.fixture
def released(tmp_path):
    shutil.copytree(Path(__file__).with_name("released"), tmp_path, dirs_exist_ok=True)
    # Stored under another name, so that no formatter changes the text by which its runs know it.
    (tmp_path / "toy" / "toy.py.txt").rename(tmp_path / "toy" / "toy.py")
    return tmp_path


def stored(folder):
    return {path.name: path.read_bytes() for path in folder.glob("folder/runs/*")}


def test_they_open_in_compare(released):
    def counts(name):
        rows = json.loads(command("compare", released / name / "folder", "--json").stdout)
        return [(row["config"], row["feasible"], row["failed"]) for row in rows["overall"]]

    assert counts("plant") == [("plain", 2, 0)]
    assert counts("toy") == [("short", 1, 0), ("cut", 1, 0), ("crash", 0, 1)]


def test_resuming_repeats_no_run(released):
    before = stored(released / "plant")
    assert "2 run(s) done, 0 to do" in command(*BENCH, cwd=released / "plant").stderr
    assert stored(released / "plant") == before


def look_up(folder, plugins=()):
    """For each configuration, whether the folder serves its runs."""
    plan = Plan(folder / "plan.toml", plugins)
    runs = plan.bench_runs()
    earlier = EarlierRuns(plan, Store(folder / "folder"))
    return {run.config_name: earlier.find(run) is not None for run in runs}


def test_of_runs_that_had_their_presets_clock_only_one_that_it_cut_is_repeated(released):
    found = look_up(released / "toy", [released / "toy" / "toy.py"])
    assert found == {"short": True, "cut": False, "crash": True}


def test_a_setting_that_is_new_since_counts_only_away_from_its_default(released):
    folder = released / "plant"
    plan = Plan(folder / "plan.toml", ())
    store = Store(folder / "folder")
    # Store the runs as a release would have that lacked one of a part's parameters.
    for run in plan.bench_runs():
        run, outcome = EarlierRuns(plan, store).find(run)
        del outcome.result["config"]["plugin"]["insertion"]["random_orders"]
        store.set_aside(run.key)
        store.save(attrs.evolve(run, key=plan.key_with(run, outcome.result["config"])), outcome)
    assert look_up(folder) == {"plain": True}
    with (folder / "plan.toml").open("a") as file:
        file.write("plugin.insertion.random_orders = 3")
    assert look_up(folder) == {"plain": False}
