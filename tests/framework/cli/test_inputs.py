"""No command writes over a file that it has read."""

import shutil

import pytest

import ilsrun
from ilsrun.files.inputs import protecting_inputs
from ilsrun.kit import check_writable, read_text, write_atomically
from tests.framework.cli.in_process import command
from tests.paths import ROOT

SMALL = ROOT / "instances" / "variable" / "jobs-5.json"
QUICK = ["--set", "search.constructors=[insertion]", "--set", "search.operators=[]"]
QUICK += ["--set", "search.bounds=[]", "--iterations", "0"]
PLUGIN = """
from pathlib import Path
Path(__file__).with_name("table.txt").read_text()
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "instances" / "plant", tmp_path, dirs_exist_ok=True)
    shutil.copy(SMALL, tmp_path / "i.json")
    (tmp_path / "base.toml").write_text('extends = "default"')
    (tmp_path / "mine.toml").write_text('extends = "base.toml"')
    (tmp_path / "table.txt").write_text("precious")
    # A plugin file is loaded once in a process, so each test has its own.
    (tmp_path / "guarded.py").write_text(f"{PLUGIN}# {tmp_path}")
    (tmp_path / "sub").mkdir()
    return tmp_path


def assert_refused(folder, *arguments, words="also an input"):
    def contents():
        return {path: path.read_bytes() for path in folder.glob("*") if path.is_file()}

    before = contents()
    done = command(*arguments, cwd=folder)
    assert (done.returncode, done.stdout, words in done.stderr) == (2, "", True), done.stderr
    assert contents() == before


@pytest.mark.parametrize("spelling", ["jobs.csv", "sub/../jobs.csv", "{}/jobs.csv", "prices.csv"])
def test_a_file_that_the_plant_file_names_is_kept(folder, spelling):
    assert_refused(folder, "solve", "plant.toml", "--output", spelling.format(folder))


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
@pytest.mark.parametrize("source", ["i.json", "mine.toml", "base.toml", "guarded.py", "table.txt"])
def test_every_input_is_kept_under_a_link(folder, source, link):
    getattr(folder / "out.txt", link)(folder / source)
    options = ["--config", "mine.toml", "--plugin", "guarded.py", "--output", "out.txt"]
    assert_refused(folder, "solve", "i.json", *options)


def test_only_a_schedule_may_replace_the_initial_one(folder):
    solve = ["solve", "i.json", *QUICK]
    assert command(*solve, "--output", "s.json", cwd=folder).returncode == 0
    again = command(*solve, "--initial", "s.json", "--output", "s.json", "--seed", 5, cwd=folder)
    assert (again.returncode, ilsrun.read_result(folder / "s.json").seed) == (0, 5)
    (folder / "page.html").symlink_to("s.json")
    assert_refused(folder, *solve, "--initial", "s.json", "--report", "page.html")
    assert_refused(folder, "report", "i.json", "--solution", "s.json", "--output", "page.html")


def test_an_initial_schedule_that_is_also_the_job_list_is_kept(folder):
    assert command("solve", "plant.toml", *QUICK, "--output", "s.csv", cwd=folder).returncode == 0
    with protecting_inputs():
        instance = ilsrun.read(folder / "plant.toml")
        read_text(folder / "s.csv")
        ilsrun.read_solution(instance, folder / "s.csv")
        with pytest.raises(ilsrun.InputError, match="also an input"):
            check_writable(folder / "s.csv", is_solution=True)


def test_the_output_and_the_report_are_two_files(folder):
    (folder / "page.html").symlink_to("new.txt")
    options = ["--output", "new.txt", "--report", "page.html"]
    assert_refused(folder, "solve", "i.json", *options, words="are one file")


def test_a_loop_of_links_is_bad_input(folder):
    (folder / "loop.txt").symlink_to("loop.txt")
    assert_refused(folder, "solve", "i.json", "--output", "loop.txt", words="cannot be written")


def test_a_command_that_forgets_to_ask_is_stopped_but_a_program_is_not(folder):
    path = folder / "table.txt"
    with protecting_inputs(), pytest.raises(ilsrun.InputError, match="also an input"):
        write_atomically(path, read_text(path).upper())
    assert path.read_text() == "precious"
    write_atomically(path, read_text(path).upper())
    assert path.read_text() == "PRECIOUS"
