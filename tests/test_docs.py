"""The manual's code runs, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from ilsrun.experiments.plan import Plan
from tests.benchmarks import record_book
from tests.paths import ROOT
from tests.support import cli, needs_shared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = [ROOT / "README.md", ROOT / "docs" / "tutorial.md"]
# A first line like `# mine.py` names the file that a block is saved as.
BLOCK = re.compile(r"```(\w+)\n(?:# (\S+\.(?:py|toml))\n)?(.*?)```", re.DOTALL)


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, tmp_path):
    shutil.copytree(
        ROOT / "instances", tmp_path / "instances", ignore=shutil.ignore_patterns("best-*")
    )
    steps = []
    for language, name, code in BLOCK.findall(page.read_text("utf-8")):
        if name:
            (tmp_path / name).write_text(code, "utf-8")
        elif language == "python":
            steps.append(
                subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
            )
        elif language == "sh":
            for words in filter(
                None,
                (
                    shlex.split(line, comments=True)
                    for line in code.replace("\\\n", "").splitlines()
                ),
            ):
                if words[0] in ("ilsrun", "pytest"):
                    command = [sys.executable, "-m", *words]
                    steps.append(subprocess.run(command, cwd=tmp_path, capture_output=True))
    assert len(steps) >= 3
    assert [(step.args, step.stdout, step.stderr) for step in steps if step.returncode] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_new_plugin_template_works_as_a_file(tmp_path):
    assert cli("new-plugin", "my-move", cwd=tmp_path).returncode == 0
    assert cli("new-plugin", "my-move", cwd=tmp_path).returncode == 2
    test = subprocess.run(
        [sys.executable, "-m", "pytest", "my-move"], cwd=tmp_path, capture_output=True
    )
    assert b"2 passed" in test.stdout


@needs_shared
@pytest.mark.parametrize(
    "path", sorted((ROOT / "plans").glob("*.toml")), ids=lambda path: path.name
)
def test_a_shipped_plan_is_valid(path, tmp_path):
    # The first instance of each pattern is enough.
    text = path.read_text().replace('"../', f'"{ROOT.as_posix()}/').replace("*.txt", "*_1.txt")
    (tmp_path / "plan.toml").write_text(text)
    assert Plan(tmp_path / "plan.toml", ()).bench_runs()


@needs_shared
def test_every_schedule_in_the_record_book_is_feasible_at_its_cost():
    assert len(record_book.read_table()) == 216
    assert list(record_book.faults()) == []
