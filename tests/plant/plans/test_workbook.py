import csv
import io

import openpyxl
import pytest

from ilsrun import InputError
from ilsrun_plant.plans import CsvSchedule, WorkbookSchedule
from ilsrun_plant.plans.reading import read_stored_plan
from ilsrun_pmstvp import UNPLACED
from ilsrun_pmstvp.model.cost import cost_lines, cost_of
from ilsrun_pmstvp.model.validation import validate
from tests.plant.made_up_plans import at, day, day_plan, warnings

DAY = day()
both_formats = pytest.mark.parametrize(
    "form", [CsvSchedule(), WorkbookSchedule()], ids=lambda form: form.name
)


def clock(hours):
    return at(hours).replace(tzinfo=None)


def book_of(instance=DAY, schedule=None):
    content = WorkbookSchedule().dump_solution(instance, schedule or day_plan())
    return openpyxl.load_workbook(io.BytesIO(content))


@pytest.fixture
def read(tmp_path):
    """Gives the schedule and the warnings, after edits like `{"Kiln!A3": ...}`."""

    def read(edits, instance=DAY, book=None):
        book = book or book_of()
        for address, value in edits.items():
            title, cell = address.split("!")
            book[title][cell] = value
        book.save(tmp_path / "plan.xlsx")
        with warnings() as said:
            return WorkbookSchedule().read_solution(instance, tmp_path / "plan.xlsx"), said

    return read


def read_back(form, instance, schedule, folder):
    (folder / "plan").write_bytes(form.dump_solution(instance, schedule))
    with warnings() as said:
        again = form.read_solution(instance, folder / "plan")
    assert said == []
    return again


@both_formats
def test_a_plan_reads_back_at_its_cost_though_other_switching_would_be_cheaper(form, tmp_path):
    plan, again = day_plan(), read_back(form, DAY, day_plan(), tmp_path)
    assert (again.rows(), again.on) == (plan.rows(), plan.on)
    assert validate(DAY, again).feasible
    assert cost_of(DAY, again) == pytest.approx(cost_of(DAY, plan), rel=1e-12)
    for part in ("on", "battery"):
        setattr(again, part, None)
        assert cost_of(DAY, again) < cost_of(DAY, plan) - 1
        setattr(plan, part, None)


@both_formats
def test_a_machine_that_is_never_on_stays_off_though_it_would_pay(form, tmp_path):
    instance, plan = day(buy=[-1] * 24, peak_charges=[], battery=None), day_plan()
    plan.machine[2], plan.start[2], plan.on, plan.battery = 0, 12, [], None
    assert read_back(form, instance, plan, tmp_path).on == []


@both_formats
def test_the_night_when_the_clocks_go_back(form, tmp_path):
    instance, plan = day(start=at(0).replace(month=10, day=25, hour=14)), day_plan()
    again = read_back(form, instance, plan, tmp_path)
    assert (again.on, again.battery) == (plan.on, pytest.approx(plan.battery))


def test_the_plan_flags_jobs_and_carries_columns():
    header, *rows = book_of()["schedule"].values
    assert header[5:11] == ("version", "note", "due", "slack h", "Start (order list)", "Customer")
    assert header[11:] == ("setup family",)
    assert [(row[0], *row[6:11]) for row in rows] == [
        ("Axle", "overdue; 9.5 h late", clock(-4.5), -9.5, "=row 0", "Firm 0"),
        ("Bolt", "moved from Press, 2025-06-16 12:00", None, None, "=row 1", "Firm 1"),
        ("Cog", None, None, None, "=row 2", "Firm 2"),
        ("Total", None, None, None, "=row 4", "Firm 4"),
        ("Disc", "skipped", None, None, "=row 3", "Firm 3"),
    ]
    assert {cell.data_type for sheet in book_of() for row in sheet for cell in row} == set("snd")
    assert ",'=row 0,Firm 0," in CsvSchedule().dump_solution(DAY, day_plan()).decode()


def test_each_machine_has_its_day_in_order_and_fit_to_print():
    book = book_of()
    steps = [row[:5] for title in ("Press", "Kiln") for row in list(book[title].values)[2:]]
    assert steps == [
        (clock(0), clock(5), "job", "Axle", "blue"),
        (clock(2), clock(4), "downtime", None, None),
        (clock(2), clock(4), "pause", "Axle", "the job stays on the machine"),
        (clock(6), clock(8), "changeover", "Bolt", "from blue to red"),
        (clock(8), clock(9), "job", "Bolt", "red"),
        (clock(20), clock(21), "job", "Total", "red"),
        (clock(10), clock(12), "switch on", None, "warm-up"),
        (clock(14), clock(16), "job", "Cog", None),
        (clock(17), clock(18), "switch off", None, "cool-down"),
    ]
    sheet = book["Kiln"]
    assert (sheet["I4"].value, sheet.print_title_rows) == ("Firm 2", "$1:$2")
    assert sheet.sheet_properties.pageSetUpPr.fitToPage


@pytest.mark.parametrize(
    ("names", "titles"),
    [
        (("Bill", "History"), ["Bill (2)", "History (2)"]),
        (("a/b", "A?B"), ["a-b", "A-B (2)"]),
        (("'Jo's, no. 1!'", "'\u200b"), ["Jo's, no. 1!", "machine"]),
        (("x" * 40, "x" * 41), ["x" * 31, "x" * 27 + " (2)"]),
        (("Total", "=1+1"), ["Total", "=1+1"]),
    ],
)
def test_any_machine_gets_a_sheet_that_is_found_again(names, titles, tmp_path):
    assert book_of(day(names)).sheetnames[1:3] == titles
    assert read_back(WorkbookSchedule(), day(names), day_plan(), tmp_path).on == day_plan().on


def test_a_name_that_looks_like_an_escape_stays_as_it_is(tmp_path):
    instance = day(job_names=["a_x0041_b", *"WXYZ"])
    assert read_back(WorkbookSchedule(), instance, day_plan(), tmp_path).rows() == day_plan().rows()


def test_the_bill_adds_up_beside_the_baseline():
    instance = day(grid_limit=200)
    _, header, *lines, total, weight = book_of(instance)["bill"].values
    at = [row[0] for row in lines].index("bill of this period")
    bill = lines.pop(at)
    assert bill[1:] == pytest.approx([sum(row[c] for row in lines[:at]) for c in (1, 2, 3)])
    assert header == ("line", "this plan", "baseline", "saving")
    # The order list gives the overdue job no cost of lateness, so its ten hours are no money.
    expected = cost_lines(instance, day_plan()) | {"lateness": 0}
    peak = instance.bill.peaks[0].cost_line
    expected[f"{peak}, once a billing period"] = expected.pop(peak)
    assert {row[0]: row[1] for row in lines} == pytest.approx(expected)
    assert (total[1], weight[1]) == (pytest.approx(cost_of(instance, day_plan()) - 10), 10)
    # The saving on a peak charge is of another period, so there is no total of the savings.
    assert total[2:] == (None, None)


def test_the_rows_are_there_for_a_period_that_has_moved_on(read, tmp_path):
    later = day(start=at(13), job_names=list("VWXYZ"))
    schedule, _ = read({}, later)
    assert len(schedule.faults) == 4
    plan = read_stored_plan(later, tmp_path / "plan.xlsx")
    assert plan.jobs[1][:4] == ("Bolt", "Press", at(8), at(9))
    assert plan.on[0][:5] == ("Kiln", at(12), at(17), at(10), at(18))
    assert plan.battery[5][:3] == (at(5), at(6), pytest.approx(10 / 3))


def test_the_meter_and_the_peaks_have_their_sheets():
    meter, peaks = (list(book_of()[title].values) for title in ("meter", "peaks"))
    assert [row[meter[0].index("purchase kW")] for row in meter[15:18]] == [43, 50, 4]
    assert [(row[0], row[3]) for row in peaks[1:]] == [("peak charge 'month'", 50)]


def test_what_no_longer_fits_an_edit_is_chosen_again(read):
    schedule, said = read({"schedule!C4": clock(19), "schedule!D4": None})
    assert (schedule.start[2], schedule.on) == (19, [[1, 19, 21]])
    assert schedule.battery == pytest.approx(day_plan().battery)
    assert validate(DAY, schedule).feasible
    for words in ("sheet(s) 'Kiln':", "times: chosen again, since job 'Cog'", "plan: kept"):
        assert words in said.pop(0)

    schedule, said = read(
        {"schedule!B4": "Press", "schedule!C4": clock(5), "schedule!C3": clock(10)}
    )
    assert validate(DAY, schedule).feasible
    assert (schedule.on, schedule.battery is None) == (day_plan().on, True)
    assert "plan: chosen again, since the purchase" in said[-2]


def test_an_edit_of_the_switching_alone_is_checked_as_it_stands(read):
    schedule, said = read({"switching!D2": clock(15)})
    assert "not switched on at 2025-06-16 15:00" in validate(DAY, schedule).violations[0]
    assert "has cooled down at 2025-06-16 16:00" in said[-1]


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"Kiln!A4": clock(13)}, "sheet 'Kiln', row 4: job 'Cog' at 2025-06-16 13:00 was entered"),
        ({"Kiln!A3": clock(9)}, "'switch on' at 2025-06-16 09:00 .* sheet 'switching'"),
        ({"Kiln!D6": "Disc", "Kiln!A6": "soon"}, "job 'Disc' at 'soon' was entered"),
        ({f"Kiln!{column}4": None for column in "ABCD"}, "job 'Cog' .* taken off this sheet"),
        ({"Kiln!A4": clock(13), "schedule!C4": clock(15)}, "13:00 was entered"),
        ({"battery!C3": "much"}, "sheet 'battery', row 3, column 'charging': expected a number"),
    ],
)
def test_an_edit_that_cannot_count_is_refused(edits, message, read):
    with pytest.raises(InputError, match=message):
        read(edits)


def test_edits_on_both_sheets_remarks_and_deleted_sheets_are_taken(read):
    book = book_of()
    del book["Press"], book["switching"]
    edits = {"Kiln!A4": clock(15), "schedule!C4": clock(15), "Kiln!F4": "ask", "Kiln!A9": "Signed:"}
    schedule, said = read(edits | {"Kiln!B3": clock(11)}, book=book)
    assert (schedule.start[2], schedule.on) == (15, None)
    assert "'Press' is gone" in said[0]
    assert "sheet 'Kiln', row 3: this edit does not count" in said[1]


def test_a_battery_sheet_as_someone_has_retyped_it(read):
    edits = {"battery!C6": "10 kW", "battery!C7": "3,25", "battery!D7": "11,8 kWh"}
    schedule, said = read(edits | {"battery!C8": None})
    assert (schedule.battery[3:7].tolist(), said) == ([0, 10, 3.25, 0], [])


def test_a_csv_table_that_is_edited_or_cut_to_its_jobs(tmp_path):
    text = CsvSchedule().dump_solution(DAY, day_plan()).decode()
    moved = text.replace("Cog,Kiln,2025-06-16 14:00", "Cog,Kiln,2025-06-16 19:00")
    for content, on in [(moved, [[1, 19, 21]]), ("\n".join(text.splitlines()[:6]) + "\n", None)]:
        (tmp_path / "plan.csv").write_text(content)
        assert CsvSchedule().read_solution(DAY, tmp_path / "plan.csv").on == on


def rejected():
    """Bolt is left out, and the battery charges while Cog takes all that the grid allows."""
    plan = day_plan()
    plan.machine[1], plan.battery[15] = UNPLACED, 10
    return plan


@both_formats
def test_a_rejected_plan_reads_back_with_the_same_violations(form, tmp_path):
    before, after = (
        validate(DAY, each) for each in (rejected(), read_back(form, DAY, rejected(), tmp_path))
    )
    assert len(before.violations) == 2
    assert (after.violations, after.cost) == (before.violations, pytest.approx(before.cost))


def test_a_rejected_plan_says_so_on_every_sheet_and_on_the_rows_concerned():
    book, violations = book_of(schedule=rejected()), validate(DAY, rejected()).violations
    assert {sheet["A1"].value for sheet in book} == {
        "This plan does not meet the rules: 2 violations"
    }
    assert [row[0] for row in book.active.values][2:] == list(violations)
    assert "saving" not in list(book["bill"].values)[2]
    rows = list(csv.DictReader(CsvSchedule().dump_solution(DAY, rejected()).decode().splitlines()))
    mark = "does not meet the rules"
    assert [(row["job"], row["note"]) for row in rows if mark in row["note"]] == [
        *(("", f"{mark}: {violation}") for violation in violations),
        ("Cog", mark),
        ("Bolt", f"{mark}; left out"),
    ]
