import json
import os
import random
import tomllib

import pytest

from ilsrun.experiments.executors import Local
from ilsrun.experiments.tuning.dimensions import Range
from tests.framework.cli.in_process import command
from tests.framework.experiments.sacks import KNAPSACK, OPTIONS, run, table, write_plan
from tests.processes import is_gone, running, wait_for

pytest.importorskip("optuna")

TUNE = """
[tune]
config = "bad"
trials = 14
[tune.values]
"plugin.greedy.fill" = { low = 0.1, high = 1, log = true }
plugin.greedy.skip = { low = 0, high = 5 }
"plugin.greedy.order" = ["worst", "random", "density"]
"""


def findings(folder, *options):
    done = run("tune", folder, "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_bad_start_is_beaten_on_instances_and_seeds_that_no_trial_saw(tmp_path):
    write_plan(tmp_path, TUNE, instances=14)
    found = findings(tmp_path)
    judgement = found["judgement"]
    assert (judgement["verdict"], judgement["wins"]) == ("better", 6)
    assert 0 < judgement["interval"][0] < judgement["improvement"] < judgement["interval"][1]
    assert judgement["objectives"]["best"] > judgement["objectives"]["start"] > 0

    trials = table(tmp_path, "trials.csv")
    assert (len(trials), trials[0]["plugin.greedy.fill"], trials[0]["runs"]) == (14, "0.3", "8")
    assert {trial["plugin.greedy.skip"] for trial in trials} <= set("012345")
    dropped = [int(trial["runs"]) for trial in trials if trial["state"] == "dropped"]
    assert dropped and max(dropped) < 8
    records = [json.loads(path.read_text()) for path in tmp_path.glob("out/runs/*.json")]
    judged = {(each["instance"], each["seed"]) for each in records if each["seed"] != 1}
    assert judged == {(name, seed) for name in found["held_out"] for seed in (2, 3, 4)}
    assert not {each["instance"] for each in records if each["seed"] == 1} & {*found["held_out"]}

    row = next(row for row in table(tmp_path, "results.csv") if row["config"] == "best")
    options = ["--plugin", KNAPSACK, "--config", "out/best.toml", "--seed", row["seed"], "--json"]
    solved = command("solve", f"{row['instance']}.sack", *options, cwd=tmp_path)
    assert json.loads(solved.stdout)["objective"] == float(row["objective"])
    assert "significantly better" in run("tune", tmp_path).stdout


def test_killed_halfway_it_repeats_no_run_and_ends_as_it_would_have(tmp_path, monkeypatch):
    whole, halves = tmp_path / "whole", tmp_path / "halves"
    for folder in (whole, halves):
        folder.mkdir()
        write_plan(folder, TUNE, instances=12)
    expected = findings(whole, "--processes", 1)
    diary = tmp_path / "diary"
    monkeypatch.setenv("DIARY", str(diary))
    with running("tune", *OPTIONS, "--processes", 1, cwd=halves, env=os.environ) as process:
        wait_for(lambda: len(list(halves.glob("out/runs/*.json"))) >= 30)
        workers = process.children()
        process.kill()
    wait_for(lambda: all(map(is_gone, workers)))
    stored = len(list(halves.glob("out/runs/*.json")))
    diary.unlink()
    assert findings(halves) == expected
    total = len(list(whole.glob("out/runs/*.json")))
    assert 0 < len(diary.read_text().splitlines()) == total - stored
    assert (halves / "out/best.toml").read_text() == (whole / "out/best.toml").read_text()

    write_plan(halves, TUNE.replace("14", "16"), instances=12)
    assert "13 trial(s) were done already" in run("tune", halves).stderr
    assert len(table(halves, "trials.csv")) == 16


def test_trials_that_went_several_at_once_are_recalled_on_fewer_cores(tmp_path, monkeypatch):
    write_plan(tmp_path, TUNE.replace("14", "8"), instances=8)
    with monkeypatch.context() as patch:
        # Nine runs are asked for at a time, and one process does them.
        patch.setattr(Local, "slots", property(lambda _: 9, lambda *_: None), raising=False)
        expected = findings(tmp_path, "--processes", 1)
    (batches,) = json.loads((tmp_path / "out" / "tuning.json").read_text())["tunings"].values()
    assert list(map(len, batches)) == [3, 3, 1]
    monkeypatch.setenv("DIARY", str(tmp_path / "diary"))
    assert findings(tmp_path, "--processes", 1) == expected
    assert not (tmp_path / "diary").exists()


def test_a_start_outside_the_ranges_or_without_a_solution_is_still_the_first_trial(tmp_path):
    write_plan(tmp_path, TUNE.replace("low = 0.1", "low = 0.5").replace("14", "6"), instances=2)
    text = (tmp_path / "plan.toml").read_text()
    (tmp_path / "plan.toml").write_text(text.replace('order = "worst"', 'order = "raise"'))
    found = findings(tmp_path)
    assert list(found["start_values"].values()) == [0.3, 0, "raise"]
    assert found["judgement"]["unsolved"] == {"start": 3, "best": 0}


def test_a_part_is_switched_on_and_a_small_space_is_tried_once(tmp_path):
    write_plan(tmp_path, '[tune]\nconfig = "bad"\nparts = ["top-up", "everything"]', instances=4)
    found = findings(tmp_path)
    assert (found["trials"], found["judgement"]["verdict"]) == (4, "too few instances")
    assert "too few instances to tell" in found["conclusion"]
    best = tomllib.loads((tmp_path / "out" / "best.toml").read_text())
    assert best["search"]["operators"] == ["top-up"]


def test_luck_on_the_training_instances_is_called_noise(tmp_path):
    # With the order random, leaving out the first few items changes nothing but the draw.
    plan = TUNE.split("[tune.values]")[0] + 'values."plugin.greedy.skip" = [0, 1, 2, 3]'
    write_plan(tmp_path, plan, instances=12)
    text = (tmp_path / "plan.toml").read_text()
    (tmp_path / "plan.toml").write_text(text.replace('"worst"', '"random"'))
    found = findings(tmp_path)
    assert found["judgement"]["verdict"] == "no difference shown"
    assert "noise" in found["conclusion"]


def test_a_start_that_nothing_beats_stays_and_failing_trials_stop_nothing(tmp_path):
    values = '[tune.values]\n"plugin.greedy.order" = ["raise"]\n"plugin.greedy.fill" = [0.1]'
    write_plan(tmp_path, f'[tune]\nconfig = "bad"\n{values}', instances=2)
    found = findings(tmp_path)
    assert (found["best_trial"], found["judgement"]) == (1, None)
    assert [trial["failed"] for trial in table(tmp_path, "trials.csv")] == ["0", "1"]


def test_test_instances_are_not_trained_on_even_as_copies(tmp_path):
    write_plan(tmp_path, '[tune]\nconfig = "bad"\nparts = ["top-up"]\ntest = ["[0t].sack"]', 3)
    (tmp_path / "t.sack").write_text("1")
    found = findings(tmp_path)
    assert (found["training"], found["held_out"]) == (["2"], ["0", "t"])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("", "nothing to tune"),
        ('parts = ["top-op"]', "tune.parts: unknown part 'top-op'; did you mean 'top-up'"),
        ('parts = ["better"]', 'choices of "search.acceptance"'),
        ('parts = ["greedy"]', "at least one constructor"),
        ('parts = ["top-up"]\ntest = ["*.sack"]', "no instance to tune on"),
        ('parts = ["top-up"]\ntrials = 0', "trials"),
        ('values."plugin.greedy.fil" = [1]', "did you mean 'fill'"),
        ('values."plugin.greedy.fill" = 1', "expected a list of choices, or"),
        ('values."plugin.greedy.fill" = { low = 1 }', "the key 'high' is missing"),
        ('values."plugin.greedy.fill" = { low = 1, high = 0 }', "`low` must be below `high`"),
        ('values."plugin.greedy.fill" = { low = 0, high = 1, log = true }', "must be above 0"),
        ('values."plugin.greedy.skip" = { low = 0.5, high = 3 }', "expected a whole number"),
        ('values."plugin.greedy.skip" = { low = 0, high = 3, step = 1.5 }', "whole numbers"),
        ('values."search.acceptance" = ["better", "bitter"]', "did you mean 'better'"),
        ('values."stop.seconds" = [1, 2]', "the plan's limits"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_runs(table, words, tmp_path):
    write_plan(tmp_path, f'[tune]\nconfig = "bad"\n{table}')
    done = run("tune", tmp_path)
    assert (done.returncode, "plan.toml" in done.stderr) == (2, True), done.stderr
    assert words in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("start", "words"), [("out/best.toml", "an input"), ("bad", "not a tun")])
def test_a_users_best_toml_is_kept(start, words, tmp_path):
    write_plan(tmp_path, f'[tune]\nconfig = "{start}"\nparts = ["top-up"]')
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "best.toml").write_text("# mine")
    done = run("tune", tmp_path)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert (tmp_path / "out" / "best.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    "bounds",
    [
        Range(1e-6, 1.0, log=True),
        Range(0.1, 0.75, step=0.1),
        Range(1000.0, 1000.001),
        Range(1, 9, True, 1),
    ],
)
def test_a_range_gives_many_values_and_only_its_own(bounds):
    chance = random.Random(0)
    positions = [bounds.draw(chance) for _ in range(100)]
    values = set(map(bounds.value_at, positions))
    assert all(map(bounds.holds, [*positions, *values]))
    assert len(values) >= min(bounds.size, 90)
