"""The saving compares like with like."""

import json

import numpy as np
import openpyxl
import pytest

import ilsrun
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.money.saving import BILL, Saving
from ilsrun_plant.summary import summarise
from ilsrun_pmstvp import Schedule
from ilsrun_pmstvp.exact.lagrangian.quick_bound import quick_bound
from ilsrun_pmstvp.formats.json_instance import instance_from_data
from ilsrun_pmstvp.model.cost import cost_of
from ilsrun_pmstvp.model.load import timeline_of
from ilsrun_pmstvp.model.validation import is_feasible, violations_of
from ilsrun_pmstvp.search.dispatch import earliest_starts
from ilsrun_pmstvp.search.dispatch.baseline_schedule import baseline_for
from ilsrun_pmstvp.search.serial_generation.decoded_places import DecodedPlaces
from tests.pmstvp import bills, shops, small
from tests.support import cli

# A short search, whose results are far from optimal: the baseline is often cheaper than they are.
ROUGH = {
    "search": {
        "constructors": ["shop-insertion", "insertion", "shop-anneal"],
        "operators": ["dispatch"],
        "bounds": [],
    },
    "plugin": {"shop-anneal": {"moves": 2000}},
}
SEARCH = {
    "search": ROUGH["search"] | {"operators": ["shop-anneal"]},
    "plugin": ROUGH["plugin"],
}


def solved(instance, config):
    return ilsrun.solve(instance, config, iterations=0, plugins=small.REGISTRY).solution


def flat_shop(seed):
    """Routings, waits, due dates and optional jobs, with nothing that the plan can save."""
    data = shops.shop_data(seed, most_jobs=14, most_machines=4, most_slots=48)
    for key in ("solar", "sell", "changeovers"):
        data.pop(key, None)
    data["machines"] = [{"down": each.get("down", [])} for each in data["machines"]]
    for job in data["jobs"]:
        if not isinstance(job["consumption"][0], int):
            job["consumption"] = next(each for each in job["consumption"] if each)
    return instance_from_data(data | {"buy": [0.37] * len(data["buy"])})


def test_under_a_flat_price_nothing_is_saved():
    methods = []
    for seed in range(150):
        instance = flat_shop(seed)
        if any(instance.shop) and (plan := solved(instance, SEARCH)):
            saving = Saving.of(PlanEvaluation(instance, plan))
            assert saving.headline == 0, seed
            methods.append(saving.method)
    assert methods.count("dispatching") > 40 and methods.count("left shift") > 10


def test_the_lines_of_any_results_saving_add_up_to_no_less_than_nothing():
    instances = [bills.random_bill(seed, most_jobs=10, most_slots=40) for seed in range(80)]
    compared = 0
    for instance in instances + [small.random_instance(seed, 8, 3, 20) for seed in range(40)]:
        if plan := solved(instance, ROUGH):
            saving = Saving.of(PlanEvaluation(instance, plan))
            gain = cost_of(instance, saving.baseline.schedule) - cost_of(instance, plan)
            assert sum(saving.lines.values()) == pytest.approx(gain, abs=1e-6)
            assert gain >= -1e-9
            compared += 1
    assert compared > 60


def test_the_baseline_runs_the_same_jobs_none_more_tardy_and_keeps_the_rules():
    shifted = 0
    for seed in range(120):
        instance = shops.random_shop(seed, most_jobs=14, most_machines=4, most_slots=48)
        if not any(instance.shop) or not (plan := solved(instance, SEARCH)):
            continue
        baseline = baseline_for(instance, plan).schedule
        assert is_feasible(instance, baseline)
        assert baseline.placed().tolist() == plan.placed().tolist()
        if lateness := instance.shop.lateness:
            own, before = (lateness.slots_late(timeline_of(instance, s)) for s in (plan, baseline))
            assert (before <= own).all()
        *_, local = DecodedPlaces(instance).left_shifts(plan)
        assert (local.start <= plan.start)[plan.placed()].all()
        # The load can rise where a job was, if its machine draws more without it.
        unseen = {"cap", "switching"} if instance.shop.switching or instance.shop.idling else set()
        assert {each.rule for each in violations_of(instance, local)} <= unseen
        shifted += (local.start < plan.start)[plan.placed()].any()
    assert shifted > 40


def test_without_rules_of_the_shop_a_left_shift_keeps_the_cap():
    shifted = 0
    for seed in range(60):
        instance = small.random_instance(seed, 8, 3, 20)
        if plan := solved(
            instance, {"search": {"constructors": "insertion", "operators": "relocate"}}
        ):
            early = earliest_starts.EarliestStarts(instance).shift_left(plan)
            assert is_feasible(instance, early) and (early.start <= plan.start).all()
            shifted += (early.start < plan.start).any()
    assert shifted > 15


def test_a_rule_that_runs_out_of_work_still_leaves_a_saving(monkeypatch):
    instance = shops.shop([{"consumption": [1]}], buy=[3, 1])
    monkeypatch.setattr(earliest_starts, "MOST_TESTS", 0)
    assert Saving.of(PlanEvaluation(instance, Schedule([0], [1]))).headline == 0


def test_the_baseline_uses_a_machines_free_time_before_a_job_that_waits():
    jobs = [
        {"consumption": [0], "machines": [0]},
        {"consumption": [0], "machines": [1], "after": [{"job": 0, "min_wait": 10}]},
        {"consumption": [100] * 4, "machines": [1]},
    ]
    instance = shops.shop(jobs, [{}, {}], buy=[0.1] * 8 + [0.4] * 16)
    assert Saving.of(PlanEvaluation(instance, Schedule([0, 1, 1], [0, 11, 0]))).headline == 0


def test_a_skipped_job_is_no_saving_whichever_plan_skips_it():
    jobs = [{"consumption": [10] * 4}, {"consumption": [10] * 2, "due": 2, "skip_cost": 1000}]
    instance = shops.shop(jobs, buy=[0.1] * 8)
    for plan in (Schedule([0, 0], [2, 0]), Schedule([0, -1], [3, 0])):
        assert set(Saving.of(PlanEvaluation(instance, plan)).lines.values()) == {0}


def test_a_plant_that_no_rule_can_pack_is_compared_with_its_own_sequences():
    jobs = [{"consumption": [1] * length} for length in (3, 3, 2, 2, 2)]
    instance = shops.shop(jobs, [{"down": [[6, 7]]}, {"down": [[0, 1]]}], buy=[3] * 4 + [1] * 3)
    facts = summarise(instance, Schedule([0, 0, 1, 1, 1], [0, 3, 1, 3, 5]))
    assert facts["saving"].startswith("0.00 (0.0%) against this plan's own sequences")


def test_lateness_that_the_plan_accepts_stands_beside_the_bill():
    instance = shops.shop([{"consumption": [10], "due": 1, "late_cost": 2}], buy=[3, 1])
    facts = summarise(instance, Schedule([0], [1]))
    assert facts["saving"].startswith(f"20.00 (66.7%) on the {BILL}")
    assert facts["saving on lateness"].startswith("-2.00")


def test_no_percentage_is_given_of_a_bill_that_feed_in_has_cancelled():
    instance = shops.shop([{"consumption": [41]}], buy=[0.3] * 2, sell=0.08, solar=[0, 150])
    assert summarise(instance, Schedule([0], [1]))["saving"].startswith("9.02 against")


PLANT = """
version = 2
timezone = "Europe/Berlin"
start = 2026-06-01T00:00:00
end = 2026-06-01T04:00:00
slot_minutes = 60
currency = "EUR"
jobs = "jobs.csv"
machines = "machines.csv"
buy = [{ from = "00:00", value = 0.3 }, { from = "01:00", value = 0.1 }]
[[peak_charge]]
price = 140
paid_kw = 50
billed_by = "year"
"""


def test_a_yearly_peak_stands_beside_the_headline_with_its_time_and_its_jobs(tmp_path):
    (plant := tmp_path / "plant.toml").write_text(PLANT)
    (tmp_path / "jobs.csv").write_text("job,minutes,kw\nA,60,100\nB,60,60\n")
    (tmp_path / "machines.csv").write_text("machine\nM\nN\n")
    facts = summarise(ilsrun.read(plant), Schedule([0, 0], [2, 1]))
    assert facts["saving"].startswith(f"32.00 EUR (66.7%) on the {BILL}")
    assert facts["saving on peak charge"].startswith("8,400.00 EUR once a year, for a peak of 100")
    assert facts["billed peak"] == "100 kW at 2026-06-01 02:00, from job 'A' (100 kW)"

    printed = cli("solve", plant, "--json", "--workers", "1").stdout
    (result := tmp_path / "result.json").write_text(printed)
    checked = json.loads(cli("check", plant, "--solution", result, "--json").stdout)
    assert json.loads(printed)["saving"] == checked["saving"] == 32
    assert checked["saving_by_line"] == {BILL: 32, "peak charge": 8400}
    assert ilsrun.read_result(result).objective == pytest.approx(7016)


def test_an_edit_is_priced_and_a_finished_period_keeps_its_saving(tmp_path):
    (plant := tmp_path / "plant.toml").write_text(PLANT)
    (tmp_path / "jobs.csv").write_text("job,minutes,kw\nA,60,100\nB,60,60\n")
    (tmp_path / "machines.csv").write_text("machine\nM\nN\n")
    instance, plan = ilsrun.read(plant), tmp_path / "plan.xlsx"
    result = ilsrun.solve(instance, initial=Schedule([0, 1], [2, 1]), time_limit=0)
    ilsrun.write(instance, result, plan)
    assert "as edited" not in ilsrun.describe(*ilsrun.read_solved(plant, solution=plan))

    facts = ilsrun.describe(*ilsrun.replan(plant, initial=plan, freeze_before="2026-06-01 03:30"))
    assert facts["saving"].startswith("0.00 EUR (0.0%)")
    assert facts["whole period's saving"].startswith("32.00 EUR")

    book = openpyxl.load_workbook(plan)
    first, second = book["schedule"]["C2":"D3"]
    for cell, other in zip(first, second, strict=True):
        cell.value = other.value
    book.save(plan)
    assert ilsrun.describe(*ilsrun.read_solved(plant, solution=plan))["as edited"] == (
        "8,400.00 EUR more than the plan as it was written (7,016.00 EUR); "
        "8,400.00 EUR more in peak charge"
    )


def test_the_bound_holds_the_peak_of_jobs_that_cannot_move():
    jobs = [{"consumption": [9, 9], "due": 2, "machines": [0]}, {"consumption": [1], "release": 3}]
    more = {"peak_charges": [{"price": 100, "paid": 2}]}
    instance = shops.shop(jobs, [{}, {"idle": 1}], buy=np.zeros(6).tolist(), **more)
    assert quick_bound(instance) == pytest.approx(800)
