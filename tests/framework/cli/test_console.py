"""Users' text forges no line in the terminal."""

import json
import subprocess

from ilsrun.cli import console
from tests.framework.cli.in_process import command
from tests.support import ILSRUN

FORGERY = "x\nstatus      forged"


def forged_lines(text):
    return [line for line in text.splitlines() if line.split()[:2] == ["status", "forged"]]


def write_instance(folder, cap=9):
    calendar = {"start": "2025-01-01T00:00:00+00:00", "slot_minutes": 60, "timezone": "UTC"}
    instance = {"format": "ilsrun-pmstvp", "version": 1, "buy": [1, 2], "cap": cap}
    instance |= {"machines": [{"name": FORGERY}], "jobs": [{"name": FORGERY, "consumption": [2]}]}
    instance["calendar"] = calendar | {"currency": FORGERY}
    (folder / "i.json").write_text(json.dumps(instance))


def test_a_currency_a_name_a_violation_and_an_error_stay_on_their_lines(tmp_path):
    write_instance(tmp_path)
    (tmp_path / "none.txt").write_text("[]")
    solve = ["solve", "i.json", "--config", "paper", "--set", "search.operators=[]"]
    runs = [
        command(*solve, "--iterations", 0, cwd=tmp_path),
        command("check", "i.json", "--solution", "none.txt", cwd=tmp_path),
        command("solve", FORGERY, cwd=tmp_path),
    ]
    assert [done.returncode for done in runs] == [0, 1, 2]
    for done in runs:
        assert "forged" in done.stdout + done.stderr
        assert not forged_lines(done.stdout + done.stderr)


def test_facts_items_and_tables_have_one_line_for_each_entry(capsys):
    console.print_facts({FORGERY: FORGERY})
    console.print_items([FORGERY])
    console.print_table([FORGERY], [[FORGERY]])
    assert len(capsys.readouterr().out.splitlines()) == 1 + 1 + 3


def test_a_reader_that_leaves_early_costs_no_file(tmp_path):
    write_instance(tmp_path)
    solve = ["solve", "i.json", "--config", "paper", "--set", "search.operators=[]"]
    arguments = [*ILSRUN, *solve, "--iterations", "0", "--output", "s.txt"]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(arguments, cwd=tmp_path, **streams) as process:
        process.stdout.close()
    assert (process.returncode, (tmp_path / "s.txt").exists()) == (0, True)
