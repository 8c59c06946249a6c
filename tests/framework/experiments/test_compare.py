import json

import attrs
import openpyxl
import pytest

from ilsrun import InputError
from ilsrun.experiments import tables
from ilsrun.experiments.comparison import compare
from ilsrun.experiments.latex import as_latex
from ilsrun.experiments.measures import Experiment
from ilsrun.experiments.statistics import holm, paired_test
from ilsrun_pmstvp import write_instance
from ilsrun_pmstvp.paper.generator import Recipe, generate_pair
from tests.browser import needs_browser, opened
from tests.framework.cli.in_process import command
from tests.framework.experiments.stored import HOSTILE, store_runs


@pytest.fixture
def folder(tmp_path):
    costs = {
        "base": [[100.0], [100.0], [100.0], [80.0]],
        HOSTILE: [[88.0], [125.0], [None], ["failed"]],
    }
    store_runs(tmp_path, costs)
    return tmp_path


def test_the_columns_count_every_run(folder):
    found = compare(Experiment(folder), None, ())
    base, other = found.overall
    assert (base["runs"], base["feasible"], base["optimal"]) == (4, 4, 1)
    assert (other["runs"], other["feasible"], other["no_solution"], other["failed"]) == (4, 2, 1, 1)
    assert other["gap"] == pytest.approx((8 / 80 + 45 / 80) / 2)
    assert other["change"] == pytest.approx((-0.12 + 0.25) / 2)
    assert other["primal_integral"] == pytest.approx((0.2 + (0.2 + 0.8 * 0.2) + 1 + 1) / 4)
    assert [found.tests[0][key] for key in ("wins", "ties", "losses")] == [1, 0, 3]
    assert [row["group"] for row in found.groups[::2]] == ["5 jobs", "50 jobs"]
    assert [(row["time"], row["gain"]) for row in found.parts[:2]] == [(0.25, 0.75), (0.75, 0.25)]


@pytest.mark.parametrize(("delimiter", "point"), [(",", "."), (";", ","), ("\t", ".")])
def test_references_are_matched_by_number_size_and_folder(folder, delimiter, point):
    text = "Known\nKind,Instance,jobs,theirs,lower_bound\n"
    text += "a,1,5,1.5,1\nb,1,5,90.5,88\nb,2,5,,99\nb,3,9,1,1\n"
    (folder / "known.csv").write_text(text.replace(",", delimiter).replace(".", point), "utf-16")
    experiment = Experiment(folder, folder / "known.csv")
    assert experiment.reference.results == {"theirs": {"case_1": 90.5}}
    found = compare(experiment, None, ())
    assert [(row["wins"], row["losses"]) for row in found.references] == [(0, 1), (1, 0)]
    assert found.overall[1]["optimal"] == 1


def test_a_row_whose_bound_a_solution_beats_is_not_used(folder):
    (folder / "known.csv").write_text("instance,theirs,bound\n1,900,880\n2,200,99\n")
    reference = Experiment(folder, folder / "known.csv").reference
    assert reference.results == {"theirs": {"case_2": 200}}
    assert reference.bounds == {"case_2": 99}


def test_wilcoxon_and_holm_match_hand_calculation():
    scores = {str(n): n / 100 for n in range(1, 7)}
    found = paired_test(scores, dict.fromkeys(scores, 0.0))
    assert (found.p_value, found.losses) == (2 / 2**6, 6)
    assert 0.01 < found.interval[0] < found.difference < found.interval[1] < 0.06
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


def test_other_seeds_are_no_difference_but_operators_off_are(tmp_path):
    for seed in range(12):
        write_instance(
            generate_pair(Recipe(20, 7, 48, 0.6), seed).variable, tmp_path / f"{seed}.json"
        )
    (tmp_path / "plan.toml").write_text(
        'instances = ["*.json"]\nseeds = [1, 2, 3, 4]\nseconds = 100\niterations = 5\n'
        'ablate = { config = "own", parts = [["swap", "relocate"]] }\n'
        '[config.own]\nextends = "paper"\nplugin.milp-search.enabled = false\n'
    )
    assert command("bench", "plan.toml", "--output", "out", cwd=tmp_path).returncode == 0
    # Call two of the seeds a configuration of their own.
    path = tmp_path / "out" / "experiment.json"
    manifest = json.loads(path.read_text())
    manifest["configs"]["reseeded"] = 100
    for run in manifest["runs"]:
        run[2] = "reseeded" if run[2] == "own" and run[3] > 2 else run[2]
    path.write_text(json.dumps(manifest))
    tests = json.loads(command("compare", tmp_path / "out", "--json").stdout)["tests"]
    verdicts = {row["config"]: row["verdict"] for row in tests}
    assert verdicts == {"own-no-swap-relocate": "worse", "reseeded": "no difference shown"}
    assert tests[1]["ties"] < 12


def test_names_stay_text_in_markdown_and_latex(folder):
    found = compare(Experiment(folder), None, ())
    assert r"| \</script\>\<b\>x\|\_\& | 4 |" in tables.as_markdown(found)
    assert r"\textgreater{}x\textbar{}\_\& & 4 &" in as_latex(found)
    assert json.dumps(attrs.asdict(found), allow_nan=False)


def test_a_name_forges_no_line_in_the_terminal(tmp_path):
    store_runs(tmp_path, {"a\nforged": [[1.0]], "b\nforged": [[2.0]]})
    printed = command("compare", tmp_path).stdout
    assert "a\\nforged" in printed
    assert not [line for line in printed.splitlines() if line.lstrip().startswith("forged")]


@pytest.mark.parametrize("source", ["known.csv", "experiment.json", "runs/k0.json"])
def test_no_output_replaces_what_compare_reads(folder, source):
    (folder / "known.csv").write_text("instance,theirs\n1,90\n")
    (folder / "page.md").symlink_to(source)
    done = command("compare", ".", "--reference", "known.csv", "--output", "page.md", cwd=folder)
    assert (done.returncode, "also an input" in done.stderr) == (2, True)


def test_a_reference_may_be_a_workbook(folder):
    book = openpyxl.Workbook()
    for row in (["Instance", "Theirs", "Lower bound"], [1, 90.125, 88], ["case_2", None, 99]):
        book.active.append(row)
    book.save(folder / "known.xlsx")
    reference = Experiment(folder, folder / "known.xlsx").reference
    assert reference.results == {"theirs": {"case_1": 90.125}}
    assert reference.bounds == {"case_1": 88, "case_2": 99}


@needs_browser
def test_the_page_draws_its_charts_offline(folder):
    assert command("compare", folder, "--output", folder / "page.html").returncode == 0
    with opened(folder / "page.html") as page:
        page.wait_for_selector("#chart-5 svg")
        assert page.locator("#chart-1 g.mark-line path, #chart-2 g.mark-line path").count() == 4
        assert HOSTILE in page.inner_text("table")


def test_a_folder_from_a_later_release_is_refused(folder):
    path = folder / "experiment.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 3}))
    with pytest.raises(InputError, match="upgrade ilsrun"):
        Experiment(folder)
