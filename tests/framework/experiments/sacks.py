"""Plans for the knapsack plugin."""

import csv
from pathlib import Path

from tests.framework.cli.in_process import command

KNAPSACK = Path(__file__).with_name("knapsack.py")
OPTIONS = ["plan.toml", "--output", "out", "--plugin", KNAPSACK]
HEAD = """
instances = ["*.sack"]
iterations = 0
[config.bad]
search = { constructors = ["greedy"], bounds = ["everything"] }
plugin.greedy = { fill = 0.3, order = "worst" }
"""


def write_plan(folder, rest, instances=1):
    for number in range(instances):
        (folder / f"{number}.sack").write_text(str(number))
    (folder / "plan.toml").write_text(HEAD + rest)


def run(name, folder, *options):
    return command(name, *OPTIONS, *options, cwd=folder)


def table(folder, name):
    return list(csv.DictReader((folder / "out" / name).read_text().splitlines()))
