import json

import pytest

from tests.framework.cli.in_process import command
from tests.framework.experiments.sacks import KNAPSACK, run, table, write_plan


def test_bench_runs_the_product_and_a_wider_grid_only_what_is_new(tmp_path):
    grid = '[grid]\n"plugin.greedy.fill" = [0.5, 1]\nsearch.operators = [[], ["top-up"]]'
    write_plan(tmp_path, grid)
    assert run("bench", tmp_path).returncode == 0
    found = {row["config"]: row for row in table(tmp_path, "results.csv")}
    assert list(found) == [
        f"bad greedy.fill={fill} operators={operators}"
        for fill in (0.5, 1)
        for operators in ("[]", "[top-up]")
    ]
    stored = json.loads((tmp_path / "out" / list(found.values())[1]["file"]).read_text())
    config = stored["result"]["config"]
    assert (config["plugin"]["greedy"]["fill"], config["search"]["operators"]) == (0.5, ["top-up"])
    write_plan(tmp_path, grid.replace("0.5, 1", "0.5, 0.7, 1"))
    assert "4 run(s) done, 2 to do" in run("bench", tmp_path).stderr


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ('"plugin.greedy.fil" = [1]', "grid.plugin.greedy: unknown key 'fil'; did you mean 'fill'"),
        ('"plugin.greedy.fill" = 1', "grid.plugin.greedy.fill: expected a list"),
        ("plugin.greedy.fill = 1", "expected a list"),
        ('"plugin.greedy.fill" = []', "expected a list of one or more"),
        ('"plugin.greedy.fill" = [1, 1]', "listed twice"),
        ('"plugin.greedy.fill" = [1, "much"]', "expected a number, got 'much'"),
        ('"stop.gap" = [0]\nstop.gap = [0.1]', "given twice"),
        ("\n".join(f"key{n} = [1, 2]" for n in range(40)), "more than the limit of 10,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_grid_is_refused_before_anything_runs(grid, words, tmp_path):
    write_plan(tmp_path, f"[grid]\n{grid}")
    done = run("bench", tmp_path)
    assert (done.returncode, "plan.toml" in done.stderr, words in done.stderr) == (2, True, True)
    assert not (tmp_path / "out").exists()


def test_a_key_of_an_unused_part_gets_a_warning(tmp_path):
    write_plan(tmp_path, '[grid]\n"plugin.top-up.enabled" = [true, false]')
    assert "plugin.top-up.enabled has no effect" in run("bench", tmp_path).stderr


def test_a_problem_that_maximises_is_solved_and_compared_in_its_own_sense(tmp_path):
    write_plan(tmp_path, '[grid]\n"plugin.greedy.order" = ["worst", "density"]', instances=6)
    assert run("bench", tmp_path).returncode == 0
    rows = table(tmp_path, "results.csv")
    (worst, bound), (good, _) = ((float(r["objective"]), float(r["bound"])) for r in rows[:2])
    assert 0 < worst < good < bound
    (tmp_path / "known.csv").write_text(f"instance,theirs,upper_bound\n0,{good - 1},{good}\n")
    options = ["out", "--reference", "known.csv", "--group-by", "instance"]
    found = json.loads(command("compare", *options, "--json", cwd=tmp_path).stdout)
    assert (found["tests"][0]["verdict"], found["tests"][0]["wins"]) == ("better", 6)
    low, high = found["groups"][:2]
    assert high["change"] == pytest.approx((good - worst) / worst)
    assert (low["gap"], high["optimal"]) == (pytest.approx((good - worst) / good), 1)
    assert [(row["wins"], row["change"] > 0) for row in found["references"]] == [
        (0, False),
        (1, True),
    ]
    assert "higher is better" in " ".join(command("compare", *options, cwd=tmp_path).stdout.split())

    solve = ["solve", "0.sack", "--plugin", KNAPSACK, "--iterations", 0]
    lines = command(*solve, cwd=tmp_path).stdout.splitlines()
    assert float(lines[1].split()[1]) > good
    assert lines[2].split() == ["bound", f"{bound:.4f}"]
    assert lines[-1].split()[:2] + lines[-1].split()[3:5] == ["check", "problem", "-", "-"]
