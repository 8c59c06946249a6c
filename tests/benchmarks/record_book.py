"""The record book in instances/best-known, and the scorecard against the published results.

python -m tests.benchmarks.record_book check
python -m tests.benchmarks.record_book update DIR...   (folders that ilsrun bench wrote)
python -m tests.benchmarks.record_book score DIR
"""

import csv
import json
import re
import sys
from pathlib import Path
from statistics import fmean

import ilsrun
from ilsrun.experiments.store import Store
from ilsrun_pmstvp import Schedule
from tests.benchmarks import published

BOOK = Path(__file__).parents[2] / "instances" / "best-known"
TABLE = BOOK / "table.csv"
COLUMNS = ["consumption", "instance", "cost", "bound", "status", "published", "version"]
# The tables hold four decimals.
TIE = 1e-4


def schedule_file(kind, number):
    return BOOK / kind / f"sol_instance_{number}.txt"


def read_table():
    rows = csv.DictReader(TABLE.read_text().splitlines()) if TABLE.exists() else ()
    return {(row["consumption"], int(row["instance"])): row for row in rows}


def results_in(folder):
    """The configuration, kind, number and result of each run on a published instance."""
    store = Store(Path(folder))
    manifest = store.manifest()
    for key, instance, config, _ in manifest.runs:
        named = re.search(
            r"(fixed|variable)/consumption_(\d+)\.txt$", manifest.instances[instance].source
        )
        outcome = store.load(key)
        if named and outcome and outcome.status != "failed":
            yield config, (named[1], int(named[2])), outcome.result


def faults():
    """What is wrong with the book."""
    table = read_table()
    listed = {schedule_file(*key) for key, row in table.items() if row["cost"]}
    yield from (f"{path.name} is not in the table" for path in set(BOOK.glob("*/*.txt")) - listed)
    registry = ilsrun.Registry()
    for key, row in table.items():
        if row["cost"]:
            instance = published.read(*key)
            schedule = ilsrun.read_solution(instance, schedule_file(*key), plugins=registry)
            cost, violations = ilsrun.check(instance, schedule, plugins=registry)
            if (
                violations
                or abs(cost - float(row["cost"])) > TIE
                or float(row["bound"]) > cost + TIE
            ):
                yield f"{key}: costs {cost:.4f}, violations: {list(violations)}"


def check():
    found = list(faults())
    count = sum(bool(row["cost"]) for row in read_table().values())
    print("\n".join(found) or f"All {count} schedules are feasible, at the cost in the table.")
    sys.exit(bool(found))


def update(*folders):
    table, known = read_table(), published.references()
    for _, key, result in (entry for folder in folders for entry in results_in(folder)):
        row = table.setdefault(key, dict.fromkeys(COLUMNS, ""))
        if (
            result["objective"] is not None
            and result["objective"] < float(row["cost"] or "inf") - TIE
        ):
            instance = published.read(*key)
            cost, violations = ilsrun.check(
                instance, Schedule.from_rows(instance, result["solution"])
            )
            assert not violations
            schedule_file(*key).parent.mkdir(parents=True, exist_ok=True)
            schedule_file(*key).write_text(json.dumps(result["solution"]) + "\n")
            row["cost"] = f"{cost:.4f}"
        if result["bound"] is not None and result["bound"] > float(row["bound"] or "-inf"):
            row["bound"] = f"{result['bound']:.4f}"
        if row["status"] not in ("optimal", "infeasible"):
            row["status"] = (
                "feasible" if row["cost"] and result["status"] == "unknown" else result["status"]
            )
        best = known[key]["published"]
        row |= {"consumption": key[0], "instance": key[1], "version": 1}
        row["published"] = "" if best is None else f"{best:.4f}"
    with TABLE.open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(table[key] for key in sorted(table))


def score(folder):
    known, results = published.references(), list(results_in(folder))
    for config in dict.fromkeys(name for name, _, _ in results):
        for kind in ("variable", "fixed"):
            runs = [(key, run) for name, key, run in results if (name, key[0]) == (config, kind)]
            if runs:
                print(f"{config}, {kind}, {len(runs)} runs")
                for label, figure in _scorecard(runs, known).items():
                    print(f"  {label}: {figure}")


def _scorecard(runs, known):
    compared = [
        (key[1], float("inf") if run["objective"] is None else run["objective"], known[key])
        for key, run in runs
        if known[key]["published"]
    ]
    worse = {
        n: f"{cost / it['published'] - 1:.3%}"
        for n, cost, it in compared
        if cost > it["published"] + TIE
    }
    card = {
        "no schedule": [key[1] for key, run in runs if run["objective"] is None],
        "proved optimal": sum(run["status"] == "optimal" for _, run in runs),
        "mean seconds": f"{fmean(run['seconds'] for _, run in runs):.1f}",
        "no worse than published": f"{len(compared) - len(worse)} of {len(compared)}",
        "cheaper": sum(cost < it["published"] - TIE for _, cost, it in compared),
        "worse": worse,
    }
    for least, most in ((15, 20), (30, 90), (100, 200)):
        if gaps := [
            cost / it["bound"] - 1 for _, cost, it in compared if least <= it["jobs"] <= most
        ]:
            card[f"mean gap, {least}-{most} jobs ({len(gaps)})"] = f"{fmean(gaps):.3%}"
    if tiny := [run for key, run in runs if known[key]["jobs"] == 5]:
        proved = [run["seconds"] for run in tiny if run["status"] == "optimal"]
        card["five jobs"] = (
            f"{len(proved)} of {len(tiny)} proved, within {max(proved, default=0):.2f} s"
        )
    return card


if __name__ == "__main__":
    commands = {"check": check, "update": update, "score": score}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](*sys.argv[2:])
