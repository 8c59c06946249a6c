"""Plans for a problem whose runs crash, hang or wait on request."""

import csv
import json

PLUGIN = """
import ctypes, json, os, time
from pathlib import Path
from typing import ClassVar
import attrs, ilsrun

@attrs.frozen
class Number:
    value: int

@attrs.define
class Everything:
    name: ClassVar[str] = "count"
    instance_type: ClassVar[type] = Number
    fate: str = "fine"
    diary: str = ""

    def recognises(self, paths): return paths[0].suffix == ".num"
    def read_instance(self, paths): return Number(int(paths[0].read_text()))
    def check(self, number, solution): return ilsrun.Verdict(number.value + solution[0])
    def copy(self, solution): return list(solution)
    def encode(self, number, solution): return solution
    def decode(self, number, data): return data

    def prepare_for(self, number):
        if self.fate == "slow to prepare": time.sleep(0.7)

    def construct(self, run):
        if self.fate == "wait":
            Path(self.diary).with_name(f"waiting-{os.getpid()}").touch()
            while not Path(self.diary).with_name("go").exists(): time.sleep(0.02)
        if self.fate == "crash": os._exit(7)
        if self.fate == "raise": raise KeyError("oops")
        if self.fate == "hang": ctypes.PyDLL(None).sleep(1000)
        if self.diary:
            time.sleep(0.3)
            with open(self.diary, "a") as diary:
                diary.write(f"{run.instance.value} {run.rng.random()}\\n")
        return [run.rng.random()]

@ilsrun.hookimpl
def register_parts(register):
    register(Everything)
"""
BENCH = ["bench", "plan.toml", "--output", "out", "--plugin", "count.py"]


def write_plan(folder, configs, seeds=(1, 2), numbers=(10, 20), seconds=5):
    (folder / "count.py").write_text(PLUGIN)
    for number in numbers:
        (folder / f"={number}.num").write_text(str(number))
    lines = ['instances = ["*.num"]', f"seeds = {list(seeds)}", f"seconds = {seconds}"]
    for name, parameters in configs.items():
        lines += [f"[config.{name}]", 'search.constructors = ["count"]']
        lines += [f"plugin.count.{key} = {json.dumps(value)}" for key, value in parameters.items()]
    (folder / "plan.toml").write_text("\n".join(lines))


def add_neighbours(folder):
    """Make the solution the sum of a number in a data file and one in a module, imported late."""
    (folder / "start.txt").write_text("1")
    (folder / "helper.py").write_text("MORE = 2")
    code = PLUGIN.replace(
        "return [run.rng.random()]", "import helper; return [START + helper.MORE]"
    )
    start = 'START = int(Path(__file__).with_name("start.txt").read_text())'
    (folder / "count.py").write_text(f"{code}{start}")


def rows(folder):
    return list(csv.DictReader((folder / "out" / "results.csv").read_text().splitlines()))


def stored(folder):
    return {path.name: path.read_bytes() for path in (folder / "out" / "runs").glob("*.json")}


def assert_each_run_once(folder, count):
    runs = [(row["instance"], row["config"], row["seed"]) for row in rows(folder)]
    assert len(runs) == len(set(runs)) == len(stored(folder)) == count
    assert {row["status"] for row in rows(folder)} == {"feasible"}
