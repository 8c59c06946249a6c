"""Writes the folder `files` as the release d0eb060 would. The tests never run this.

Run it with that release's Python, giving that release's checkout: `python write_files.py CHECKOUT`.
"""

import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import ilsrun
from ilsrun_pmstvp import Instance, write_instance

ARRAYS = ["durations", "release", "due", "machine_class", "profiles", "allowed", "down"]
ARRAYS += ["buy", "sell", "solar", "base_load", "cap"]
RULES = ["better", "annealing", "late-acceptance", "record-to-record", "great-deluge"]

PLAN = """\
instances = ["instance.json"]
seeds = [1, 2]
seconds = 0.5
ablate = { config = "paper.toml", parts = ["swap", ["relocate", "milp-search"]] }

[config.walk]
extends = "paper"
search.acceptance = "random-walk"
"""


def facts_of(instance):
    """What an instance holds, as text: JSON has no infinity."""
    facts = {name: repr(getattr(instance, name).tolist()) for name in ARRAYS}
    return facts | {"names": repr((instance.job_names, instance.machine_names))}


def numbers_config(rule):
    search = dict.fromkeys(["constructors", "operators", "repair"], "guesswork")
    search |= {"perturbation": ["guesswork"] * 2, "selection": "roulette", "acceptance": rule}
    return {"search": search | {"restart": "restart-on-stall"}}


def dump(value, name):
    Path(f"{name}.pickle").write_bytes(pickle.dumps(value))


def write_scheduling(checkout, expected):
    shutil.copytree(checkout / "instances" / "plant", "plant", dirs_exist_ok=True)
    every_feature = Instance.build(
        consumption=[[4, 1], [[2, 2], [1, 3]], [3]],
        machines=2,
        buy=[0.3, -0.1, 0.1, 0.2, 0.4, 0.25],
        sell=0.05,
        solar=[0, 1, 3, 3, 1, 0],
        base_load=0.5,
        cap=[5, 5, float("inf"), 8, 8, 8],
        factors=[1, 1.2],
        release=[1, 0, 0],
        due=[5, 6, 6],
        allowed=[[True, True], [True, True], [False, True]],
        down=[[False] * 6, [True] + [False] * 5],
        job_names=["=cut", "weld", "Härten"],
        machine_names=["A", "B"],
    )
    write_instance(every_feature, Path("instance.json"))
    write_instance(ilsrun.read("plant/plant.toml"), Path("calendar.json"))
    for file in ["instance.json", "calendar.json", "plant/plant.toml"]:
        instance, name = ilsrun.read(file), Path(file).stem
        result = ilsrun.solve(instance, iterations=1)
        for suffix in ("json", "txt", "csv", "xlsx"):
            ilsrun.write(instance, result, f"{name}-schedule.{suffix}")
        dump(instance, f"{name}-instance")
        dump(result, f"{name}-result")
        expected[file] = {"objective": result.objective, "facts": facts_of(instance)}
    too_long = Instance.build(consumption=[[1, 1, 1]], machines=1, buy=[1, 1])
    ilsrun.write(too_long, ilsrun.solve(too_long), "infeasible-result.json")
    for preset in ["default", "paper", "paper-milp", "sweep"]:
        config = ilsrun.load_config(preset)
        Path(f"{preset}.toml").write_text(config.to_toml())
        dump(config, f"{preset}-config")
    Path("plan.toml").write_text(PLAN)


def write_flow_shop(checkout, expected):
    source = checkout / "plugins" / "examples" / "flow-shop"
    sys.path.append(str(source))
    from ilsrun_flowshop import plugin

    code = "from ilsrun_flowshop import plugin; import pathlib\n"
    code += "plugin.register_commands(lambda name, command: command(pathlib.Path('all')))"
    Path("all").mkdir()
    subprocess.run([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": str(source)})
    shutil.move("all/ta001.fsp", "ta001.fsp")
    shutil.rmtree("all")
    plugins = [plugin.__file__]
    instance = ilsrun.read("ta001.fsp", plugins=plugins)
    result = ilsrun.solve(instance, iterations=5, plugins=plugins)
    ilsrun.write(instance, result, "ta001-order.txt", plugins=plugins)
    dump(instance, "ta001-instance")
    expected["ta001.fsp"] = result.objective


def write_plugin_file(expected):
    Path("goal.numbers").write_text("31 41 59 26 53 58 97 93\n")
    plugins = ["numbers_plugin.py"]
    goal = ilsrun.read("goal.numbers", plugins=plugins)
    dump(goal, "goal-instance")
    expected["traces"] = {}
    for rule in RULES:
        result = ilsrun.solve(goal, numbers_config(rule), iterations=400, seed=3, plugins=plugins)
        expected["traces"][rule] = [point.objective for point in result.trace]


def main(checkout):
    os.chdir(Path(__file__).parent / "files")
    expected = {}
    write_scheduling(checkout, expected)
    write_flow_shop(checkout, expected)
    write_plugin_file(expected)
    Path("expected.json").write_text(json.dumps(expected))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
