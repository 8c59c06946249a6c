import json
import sys

import pytest

from ilsrun.experiments import worker
from tests.framework.cli.in_process import command
from tests.framework.experiments import sacks
from tests.framework.experiments.counting import (
    BENCH,
    add_neighbours,
    assert_each_run_once,
    rows,
    stored,
    write_plan,
)
from tests.processes import is_gone, running, wait_for
from tests.support import cli


def test_only_what_is_missing_or_changed_is_run(tmp_path):
    write_plan(tmp_path, {"a": {}, "b": {}})
    assert "8 to do" in command(*BENCH, cwd=tmp_path).stderr
    assert_each_run_once(tmp_path, 8)
    assert rows(tmp_path)[0]["instance"] == "'=10"
    assert "8 run(s) done, 0 to do" in command(*BENCH, cwd=tmp_path).stderr

    write_plan(tmp_path, {"a": {}, "b": {"fate": "also fine"}})
    (tmp_path / "=20.num").write_text("30")
    assert "2 run(s) done, 6 to do" in command(*BENCH, cwd=tmp_path).stderr
    assert sorted(int(float(row["objective"])) for row in rows(tmp_path)) == [10] * 4 + [30] * 4
    compared = json.loads(command("compare", tmp_path / "out", "--json").stdout)
    assert [row["runs"] for row in compared["overall"]] == [4, 4]


def test_a_damaged_run_is_done_again_and_an_unreadable_one_is_named(tmp_path):
    write_plan(tmp_path, {"a": {}}, [1], [10])
    command(*BENCH, cwd=tmp_path)
    (file,) = (tmp_path / "out" / "runs").glob("*.json")
    record = json.loads(file.read_text())
    del record["result"]["status"]
    file.write_text(json.dumps(record))
    assert "0 run(s) done, 1 to do" in command(*BENCH, cwd=tmp_path).stderr

    file.unlink()
    file.mkdir()
    for arguments in (BENCH, ("compare", "out")):
        done = command(*arguments, cwd=tmp_path)
        assert done.returncode == 2
        assert f"{file.name}: cannot be read" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="hangs in the C library's sleep")
def test_a_run_that_crashes_or_hangs_is_recorded_and_the_rest_go_on(tmp_path):
    fates = ["hang", "crash", "raise", "fine"]
    write_plan(tmp_path, {fate: {"fate": fate} for fate in fates}, [1], [10], seconds=1)
    assert command(*BENCH, cwd=tmp_path).returncode == 1
    assert [row["status"] for row in rows(tmp_path)] == ["failed"] * 3 + ["feasible"]
    errors = [row["error"] for row in rows(tmp_path)]
    assert ("hung" in errors[0], "code 7" in errors[1], "KeyError" in errors[2]) == (True,) * 3
    assert "0 to do" in command(*BENCH, cwd=tmp_path).stderr


def test_a_bench_killed_midway_ends_with_each_run_exactly_once(tmp_path):
    write_plan(tmp_path, {"a": {"diary": str(tmp_path / "diary")}}, seeds=range(6))
    with running(*BENCH, cwd=tmp_path) as bench:
        wait_for(lambda: len(stored(tmp_path)) >= 3)
        workers = bench.children()
        bench.kill()
    wait_for(lambda: all(map(is_gone, workers)))
    before = stored(tmp_path)
    assert len(before) < 12
    assert command(*BENCH, cwd=tmp_path).returncode == 0
    assert_each_run_once(tmp_path, 12)
    assert before.items() <= stored(tmp_path).items()


def test_preparing_never_counts_as_hanging(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "OVERDUE_SECONDS", 0.3)
    write_plan(tmp_path, {"a": {"fate": "slow to prepare"}}, [1], [10, 20], seconds=0.1)
    assert command(*BENCH, cwd=tmp_path).returncode == 0
    assert_each_run_once(tmp_path, 2)


def test_iterations_lift_the_presets_clock_and_a_cut_is_told(tmp_path):
    (tmp_path / "hasty.toml").write_text("stop.seconds = 0.0001")
    (tmp_path / "a.sack").write_text("1")
    (tmp_path / "plan.toml").write_text(
        'instances = ["a.sack"]\niterations = 1\n[config.free]\nextends = "hasty.toml"\n'
        "[config.cut]\nstop.seconds = 0"
    )
    done = sacks.run("bench", tmp_path)
    assert "the time limit cut 1 run(s) short" in done.stderr
    assert [row["stopped_by"] == "time limit" for row in rows(tmp_path)] == [False, True]
    assert "The time limit cut 1 run(s)" in command("compare", tmp_path / "out").stderr


def test_an_edit_to_what_a_plugin_takes_from_its_folder_is_noticed(tmp_path):
    write_plan(tmp_path, {"a": {}}, [1], [10])
    add_neighbours(tmp_path)
    (tmp_path / "late.txt").write_text("0")
    code = (tmp_path / "count.py").read_text()
    late = 'int(Path(__file__).with_name("late.txt").read_text())'
    (tmp_path / "count.py").write_text(code.replace("return [START", f"return [{late} + START"))
    edits = [
        ("unrelated.py", ""),
        ("helper.py", "MORE = 200"),
        ("start.txt", "10"),
        ("late.txt", "1"),
    ]
    found = []
    for name, text in [*edits, ("unrelated.py", "x = 1")]:
        (tmp_path / name).write_text(text)
        is_run = "1 to do" in cli(*BENCH, cwd=tmp_path).stderr
        found.append((is_run, float(rows(tmp_path)[0]["objective"])))
    assert found == [(True, 13), (True, 211), (True, 220), (True, 221), (False, 221)]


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
    command("generate", "--output", tmp_path / "i.json")
    head = "" if plan.startswith("instances") else 'instances = ["i.json"]\n'
    (tmp_path / "plan.toml").write_text(head + plan)
    done = command("bench", "plan.toml", "--output", "out", cwd=tmp_path)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "out").exists()
