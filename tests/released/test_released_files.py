"""What the release d0eb060 wrote opens whole, and still works. `write_files.py` made the files."""

import json
import pickle
import tomllib
from pathlib import Path

import attrs
import pytest

import ilsrun
from ilsrun.experiments.plan import Plan
from tests.paths import ROOT
from tests.released.write_files import RULES, facts_of, numbers_config

FILES = Path(__file__).parent / "files"
EXPECTED = json.loads((FILES / "expected.json").read_text())
INSTANCES = ["instance.json", "calendar.json", "plant/plant.toml"]
PRESETS = ["default", "paper", "paper-milp", "sweep"]
REGISTRY = ilsrun.Registry()


def unpickle(name):
    return pickle.loads((FILES / f"{name}.pickle").read_bytes())


def holds(new, old):
    """Whether a table has all that the old one had. Parts may have gained parameters."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    return new == old


@pytest.mark.parametrize("file", INSTANCES)
def test_an_instance_holds_what_it_held_as_a_file_and_as_a_pickle(file):
    assert facts_of(ilsrun.read(FILES / file, plugins=REGISTRY)) == EXPECTED[file]["facts"]
    assert facts_of(unpickle(f"{Path(file).stem}-instance")) == EXPECTED[file]["facts"]


@pytest.mark.parametrize("suffix", ["json", "txt", "csv", "xlsx"])
@pytest.mark.parametrize("file", INSTANCES)
def test_a_schedule_costs_what_it_cost(file, suffix):
    instance = ilsrun.read(FILES / file, plugins=REGISTRY)
    path = FILES / f"{Path(file).stem}-schedule.{suffix}"
    schedule = ilsrun.read_solution(instance, path, plugins=REGISTRY)
    verdict = ilsrun.check(instance, schedule, plugins=REGISTRY)
    assert verdict.feasible
    assert verdict.cost == pytest.approx(EXPECTED[file]["objective"], rel=1e-12)


@pytest.mark.parametrize("file", ["plant-schedule.json", "infeasible-result.json"])
def test_a_result_is_written_back_as_it_was(file):
    assert ilsrun.read_result(FILES / file).to_dict() == json.loads((FILES / file).read_text())


@pytest.mark.parametrize("file", INSTANCES)
def test_pickles_serve_to_write_and_to_search_on(file, tmp_path):
    name = Path(file).stem
    instance, result = unpickle(f"{name}-instance"), unpickle(f"{name}-result")
    assert result == ilsrun.read_result(FILES / f"{name}-schedule.json")
    assert (result.maximise, result.costs) == (False, {})
    assert pickle.loads(pickle.dumps(result)) == attrs.evolve(result)
    ilsrun.write(instance, result, tmp_path / "again.csv", plugins=REGISTRY)
    start = ilsrun.read_solution(instance, tmp_path / "again.csv", plugins=REGISTRY)
    for config, initial in [(unpickle("default-config"), result.solution), (result.config, start)]:
        again = ilsrun.solve(instance, config, initial=initial, iterations=0, plugins=REGISTRY)
        assert again.objective <= result.objective + 1e-9


@pytest.mark.parametrize("preset", PRESETS)
def test_a_configuration_means_what_it_meant(preset):
    pickled, path = unpickle(f"{preset}-config"), FILES / f"{preset}.toml"
    assert (pickled.check, pickled.stop.target, pickled.stop.stall_seconds) == ("all", None, None)
    loaded = ilsrun.load_config(path, plugins=REGISTRY)
    assert loaded == ilsrun.load_config(pickled, plugins=REGISTRY)
    assert holds(tomllib.loads(loaded.to_toml()), tomllib.loads(path.read_text()))


def test_a_configuration_that_uses_nothing_new_is_the_table_that_it_was():
    stored = json.loads((FILES / "plant-schedule.json").read_text())["config"]
    table = ilsrun.load_config(stored, plugins=REGISTRY).to_dict()
    assert {**table, "plugin": None} == {**stored, "plugin": None}


def test_a_plan_names_the_runs_that_it_named():
    runs = Plan(FILES / "plan.toml", ()).bench_runs()
    names = ["paper", "paper-no-swap", "paper-no-relocate-milp-search", "walk"]
    assert [(run.config_name, run.seed, run.config.stop.seconds) for run in runs] == [
        (name, seed, 0.5) for seed in (1, 2) for name in names
    ]


def test_a_flow_shop_costs_what_it_cost(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "plugins" / "examples" / "flow-shop")
    from ilsrun_flowshop import plugin

    registry = ilsrun.Registry([plugin])
    for shop in (ilsrun.read(FILES / "ta001.fsp", plugins=registry), unpickle("ta001-instance")):
        order = ilsrun.read_solution(shop, FILES / "ta001-order.txt", plugins=registry)
        assert ilsrun.check(shop, order, plugins=registry).cost == EXPECTED["ta001.fsp"]


@pytest.mark.parametrize("rule", RULES)
def test_a_plugin_file_finds_its_pickle_and_takes_the_path_that_it_took(rule):
    registry = ilsrun.Registry([FILES / "numbers_plugin.py"])
    goal = unpickle("goal-instance")
    assert goal == ilsrun.read(FILES / "goal.numbers", plugins=registry)
    result = ilsrun.solve(goal, numbers_config(rule), iterations=400, seed=3, plugins=registry)
    assert [point.objective for point in result.trace] == EXPECTED["traces"][rule]
