import openpyxl
import pytest

import ilsrun
from ilsrun import InputError
from ilsrun_plant.money.fewest_moves import gain_of_moves
from ilsrun_plant.money.saving import BILL, saving_figures
from ilsrun_plant.report.data import ChartData
from ilsrun_plant.report.text import ReportText
from tests.plant.files import read_plant, write_plant
from tests.plant.replanning.replanning import follow, places, plan, summary

# Moving a job from the first three hours saves 0.2 EUR for each of its kW.
PRICES = '[{ from = "00:00", value = 0.3 }, { from = "03:00", value = 0.1 }]'
JOBS = "job,minutes,kw\nSmall,60,1\nLarge,60,100\n"
OLD = "job,machine,start\nSmall,Oven,00:00\nLarge,Oven,01:00\n"


def replanned(folder, jobs=JOBS, output="new.csv", old=OLD, **keys):
    plant = write_plant(folder, {"jobs.csv": jobs, "old.csv": old}, buy=PRICES, **keys)
    return plan(plant, folder / output, folder / "old.csv")


@pytest.mark.parametrize("output", ["new.csv", "new.xlsx", "new.json", "new.txt"])
def test_a_job_moves_only_where_it_pays(tmp_path, output):
    instance, result = replanned(tmp_path, output=output, job_defaults="{ move_cost = 5 }")
    assert places(instance, result)["Small"] == ("Oven", "00:00", "01:00")
    facts = summary(instance, result)
    assert (facts["cost"], facts["moves"]) == ("15.30 EUR", "5.00 EUR against 0.00 EUR")
    assert facts["moved"].startswith("1: job 'Large' ")
    assert facts["moving saves"] == "20.00 EUR against keeping the old plan"


def test_the_baseline_is_not_charged_for_its_moves(tmp_path):
    late = "job,machine,start\nSmall,Oven,01:00\nLarge,Oven,02:00\n"
    instance, result = replanned(tmp_path, old=late, job_defaults="{ move_cost = 5 }")
    facts = summary(instance, result)
    assert facts["moves"] == "5.00 EUR against 0.00 EUR"
    assert facts["saving on moves"].startswith("-5.00 EUR")
    lines = saving_figures(instance, result.solution)["saving_by_line"]
    assert lines == {BILL: 20, "moves": -5, "not money: moving jobs": 10}


def test_a_plan_that_equals_its_baseline_loses_nothing_on_its_moves(tmp_path):
    jobs = "job,minutes,kw,release\nSmall,60,1,03:00\n"
    instance, result = replanned(tmp_path, jobs, job_defaults="{ move_cost = 5 }")
    result.solution.start[0] = instance.release[0]
    facts = summary(instance, result)
    assert facts["moves"] == "5.00 EUR against 5.00 EUR"
    assert "saving on moves" not in facts


def test_a_jobs_own_cost_goes_before_the_default(tmp_path):
    jobs = "job,minutes,kw,Cost of moving (EUR)\nSmall,60,1,no\nLarge,60,100,21\n"
    found = places(*replanned(tmp_path, jobs, job_defaults="{ move_cost = 5 }"))
    assert found["Large"][1] == "01:00"
    assert found["Small"][1] >= "03:00"


def test_an_assumed_cost_steers_the_plan_but_is_not_billed(tmp_path):
    instance, result = replanned(tmp_path, output="new.xlsx", version=2)
    facts = summary(instance, result)
    assert places(instance, result)["Small"][1] == "00:00"
    assert (facts["cost"], result.objective) == ("10.30 EUR", pytest.approx(11.3))
    assert facts["not money"] == "1.00 more in the objective, for moving jobs"
    assert result.costs == pytest.approx({"energy for jobs": 10.3, "not money: moving jobs": 1})
    bill = {row[0]: row[1] for row in openpyxl.load_workbook(tmp_path / "new.xlsx")["bill"].values}
    assert bill["total"] == pytest.approx(10.3)


@pytest.mark.parametrize("keys", [{}, {"job_defaults": "{ move_cost = false }"}])
def test_moves_are_free_in_the_first_version_or_on_request(tmp_path, keys):
    instance, result = replanned(tmp_path, **keys)
    assert (result.objective, instance.rules) == (pytest.approx(10.1), frozenset())
    assert summary(instance, result)["moved"].startswith("2: ")
    assert ("carried over" in (tmp_path / "new.csv").read_text()) == bool(keys)


def test_a_first_plan_takes_no_notice_of_the_cost(tmp_path):
    assert not read_plant(tmp_path, job_defaults="{ move_cost = 5 }").rules


def test_with_a_new_job_a_further_run_tells_what_the_moves_save(tmp_path):
    instance, result = replanned(tmp_path, JOBS + "Rush,60,10\n", job_defaults="{ move_cost = 5 }")
    assert summary(instance, result)["new"] == "1: job 'Rush'"
    saving = ilsrun.explain(instance, result, time_limit=20).explanation.facts["moving saves"]
    assert saving == "at most 20.00 EUR against a plan from a short run that moves no job"


class NoSearch:
    """Trials that return their start, as a run that is too short for its plant does."""

    remaining = 1.0

    def solve(self, instance, seconds, /, *, initial, overrides):
        return ilsrun.solve(instance, initial=initial, time_limit=0)


def test_the_further_run_starts_from_the_old_plan_with_its_jobs_delayed(tmp_path):
    jobs = "job,minutes,kw\nSmall,90,1\nLarge,60,100\nMiddle,60,50\n"
    old = "job,machine,start\nMiddle,Oven,00:00\nSmall,Oven,01:00\nLarge,Oven,02:00\n"
    instance, result = replanned(tmp_path, jobs, old=old, job_defaults="{ move_cost = 5 }")
    assert summary(instance, result)["moved"].startswith("2: ")
    # Large must move, and is delayed into the cheap hours. Middle stays, at 0.2 EUR more a kWh.
    assert gain_of_moves(instance, result, NoSearch()) == {
        "moving saves": "at most 10.00 EUR against a plan from a short run that moves only 1 job"
    }


def test_a_move_that_saves_many_times_the_plans_cost_has_its_figure(tmp_path):
    jobs = "job,minutes,kw,due,late_cost\nSmall,60,1,01:00,10\nLarge,60,1,,\nRush,60,1,,\n"
    old = "job,machine,start\nSmall,Oven,01:00\nLarge,Oven,03:00\n"
    instance, result = replanned(tmp_path, jobs, old=old, job_defaults="{ move_cost = 1 }")
    saving = ilsrun.explain(instance, result, time_limit=20).explanation.facts["moving saves"]
    assert saving == "at most 10.00 EUR against a plan from a short run that moves no job"


def test_the_report_of_a_stored_plan_lists_moved_and_new_jobs_first(tmp_path):
    replanned(tmp_path, JOBS + "Rush,60,10\n", "new.xlsx", job_defaults="{ move_cost = 5 }")
    stored = ilsrun.read_solved(tmp_path / "plant.toml", solution=tmp_path / "new.xlsx")
    digest = ReportText.of(ChartData(*stored), None)
    assert digest.attention_heading == "1 moved, 1 new"
    assert [(row["job"], row["note"]) for row in digest.attention] == [
        ("Large", "moved from Oven, 2025-03-14 01:00"),
        ("Rush", "new"),
    ]


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("move_cost", "-1", "negative"),
        ("move_cost", "5 USD", "the plant's currency is EUR"),
        ("move_cost", "5 EUR/h", "paid once"),
        ("on_breakdown", "resum", "resume"),
    ],
)
def test_a_wrong_cell_is_refused(tmp_path, column, cell, cause):
    files = {"jobs.csv": f"job,minutes,kw,{column}\nSmall,60,1,{cell}\n", "old.csv": OLD}
    with pytest.raises(InputError, match=f"jobs.csv: line 2.*{cause}"):
        follow(write_plant(tmp_path, files, version=2), tmp_path / "old.csv")


def test_a_job_that_is_no_longer_listed_is_dropped_with_a_warning(tmp_path, warnings):
    instance, _ = replanned(tmp_path, "job,minutes,kw\nLarge,60,100\n", version=2)
    assert instance.job_names == ("Large",)
    assert warnings[0].endswith("not on the job list, and so dropped: 'Small'")
