import ast
import json
import re
import subprocess
import sys

import pytest

import ilsrun
import ilsrun.kit
import ilsrun_pmstvp
from tests.paths import ROOT
from tests.support import cli

pytestmark = pytest.mark.xdist_group("examples")

CONFORMANCE = """
from ilsrun.testing import check_part, check_problem
from ilsrun_flowshop import model, search
from ilsrun_flowshop.taillard import taillard
from ilsrun_pmstvp import sample_instances
from ilsrun_shift_block import ShiftBlock

check_part(ShiftBlock, sample_instances())
for part in (search.Neh, search.Reinsert, search.RemoveJobs, model.MachineBound):
    check_part(part, [taillard(2)])
check_problem(model.FlowShop, taillard(1), list(range(20)))
"""


def test_the_examples_conform(with_examples):
    assert subprocess.run([sys.executable, "-c", CONFORMANCE], env=with_examples).returncode == 0


def test_solve_check_bench_and_compare_work_for_the_flow_shop(with_examples, tmp_path):
    def run(*arguments):
        done = cli(*arguments, env=with_examples, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("taillard", ".")
    assert (tmp_path / "ta001.fsp").read_text().splitlines()[1].startswith("54 83 15 71 77 ")
    solved = run("solve", "ta001.fsp", "--iterations", 500, "--output", "order.txt", "--json")
    assert json.loads(solved)["objective"] == 1278
    assert "1278" in run("check", "ta001.fsp", "--solution", "order.txt")
    plan = 'instances = ["*.fsp"]\niterations = 20\n'
    plan += 'ablate = { config = "default", parts = ["reinsert"] }'
    (tmp_path / "plan.toml").write_text(plan)
    run("bench", "plan.toml", "--output", "out")
    assert re.search(r"default-no-reinsert +10 +10 ", run("compare", "out"))
    assert 'problem = "pmstvp"' in run("config")
    assert 'problem = "flowshop"' in run("config", "--problem", "flowshop")


def test_the_example_operator_improves_a_schedule(with_examples):
    options = ["--config", "paper", "--set", "search.operators=[shift-block]", "--iterations", 0]
    instance = ROOT / "instances" / "variable" / "jobs-30.json"
    parts = json.loads(cli("solve", instance, *options, "--json", env=with_examples).stdout)[
        "parts"
    ]
    assert next(part["gain"] for part in parts if part["name"] == "shift-block") > 0


def test_the_examples_use_only_the_public_api():
    public = {module.__name__: {*module.__all__} for module in (ilsrun, ilsrun.kit, ilsrun_pmstvp)}
    public["ilsrun_pmstvp"].add("moves")
    trees = [
        ast.parse(path.read_text("utf-8")) for path in (ROOT / "plugins" / "examples").rglob("*.py")
    ]
    imports = [
        node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)
    ]
    ours = [node for node in imports if node.module.split(".")[0] in public]
    assert ours
    assert all({alias.name for alias in node.names} <= public[node.module] for node in ours)


def test_the_framework_names_no_problem():
    words = re.compile(
        r"pmstvp|flow.?shop|\bjobs?\b|\benergy\b|\bsolar\b|\bmakespan", re.IGNORECASE
    )
    files = [path for path in (ROOT / "framework").rglob("*") if path.suffix in (".py", ".html")]
    assert [path.name for path in files if words.search(path.read_text("utf-8"))] == []
