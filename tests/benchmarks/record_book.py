"""The record book in instances/best-known, and the scorecard against the published results.

python -m tests.benchmarks.record_book check
python -m tests.benchmarks.record_book update DIR...   (folders that ilsrun bench wrote)
python -m tests.benchmarks.record_book score DIR
python -m tests.benchmarks.record_book witness [SECONDS]   (goes on where it stopped)
"""

import csv
import json
import math
import re
import sys
from collections import Counter
from pathlib import Path
from statistics import fmean

import ilsrun
from ilsrun.experiments.store import Store
from ilsrun_pmstvp import Schedule
from tests.benchmarks import published
from tests.benchmarks.witnesses import ENOUGH, witnesses_of
from tests.paths import PUBLISHED, ROOT

BOOK = ROOT / "instances" / "best-known"
TABLE = BOOK / "table.csv"
COLUMNS = [
    "consumption",
    "instance",
    "cost",
    "bound",
    "status",
    "published",
    "witnesses",
    "version",
]
# The tables hold four decimals.
TIE = 1e-4


def schedule_file(kind, number):
    return BOOK / kind / f"sol_instance_{number}.txt"


def read_table():
    rows = csv.DictReader(TABLE.read_text().splitlines())
    return {(row["consumption"], int(row["instance"])): row for row in rows}


def results_in(folder):
    """The configuration, kind, number and result of each run on a published instance."""
    store = Store(Path(folder))
    manifest = store.manifest()
    for key, instance, config, _ in manifest.runs:
        entry = manifest.instances[instance]
        named = re.search(r"(fixed|variable)/consumption_(\d+)\.txt$", entry.source)
        outcome = store.load(key)
        if named and outcome and outcome.status != "failed":
            yield config, (named[1], int(named[2])), outcome.result | entry.features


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
            if violations or abs(cost - float(row["cost"])) > TIE:
                yield f"{key}: costs {cost:.4f}, violations: {list(violations)}"
            gap = cost - float(row["bound"])
            if gap < -TIE or row["status"] != ("optimal" if gap <= TIE else "feasible"):
                yield f"{key}: {row['status']} does not go with the bound {row['bound']}"


def _standing(row):
    if not row["cost"]:
        return "proved infeasible" if row["status"] == "infeasible" else "open"
    if not row["published"]:
        return "with none published"
    saving = float(row["published"]) - float(row["cost"])
    return "cheaper than published" if saving > TIE else "dearer" if saving < -TIE else "equal"


def check():
    if found := list(faults()):
        sys.exit("\n".join(found))
    rows = read_table().values()
    count = sum(bool(row["cost"]) for row in rows)
    print(f"All {count} schedules are feasible, at the cost in the table.")
    for kind in ("fixed", "variable"):
        tally = Counter(_standing(row) for row in rows if row["consumption"] == kind)
        print(f"{kind}: {', '.join(f'{n} {standing}' for standing, n in tally.most_common())}")
    proofs = [row["witnesses"].split() for row in rows if row["status"] == "optimal"]
    print(
        f"{sum(len(each) >= ENOUGH for each in proofs)} of {len(proofs)} optima have two witnesses."
    )


def update(*folders):
    table = read_table()
    for _, key, result in (entry for folder in folders for entry in results_in(folder)):
        row = table[key]
        if (
            result["objective"] is not None
            and result["objective"] < float(row["cost"] or "inf") - TIE
        ):
            instance = published.read(*key)
            cost, violations = ilsrun.check(
                instance, Schedule.from_rows(instance, result["solution"])
            )
            assert not violations
            schedule_file(*key).write_text(json.dumps(result["solution"]) + "\n")
            assert row["status"] != "optimal", f"{key} was proved optimal at {row['cost']}"
            row["cost"] = f"{cost:.4f}"
        if result["bound"] is not None and result["bound"] > float(row["bound"] or "-inf"):
            row["bound"] = f"{result['bound']:.4f}"
        if row["status"] not in ("optimal", "infeasible"):
            row["status"] = (
                "feasible" if row["cost"] and result["status"] == "unknown" else result["status"]
            )
        if row["status"] == "infeasible":
            row["bound"] = ""
    write_table(table)


def witness(seconds=60):
    table = read_table()
    for key, row in table.items():
        known = (row.get("witnesses") or "").split()
        if row["status"] == "optimal" and len(known) < ENOUGH:
            instance = published.read(*key)
            schedule = ilsrun.read_solution(instance, schedule_file(*key))
            row["witnesses"] = " ".join(witnesses_of(instance, schedule, float(seconds), known))
            print(*key, row["witnesses"], flush=True)
            write_table(table)


def write_table(table):
    with TABLE.open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(table[key] for key in sorted(table))


def score(folder):
    results, lp_bounds = list(results_in(folder)), published.lp_bounds()
    known = {
        key: (float(row["published"]), lp_bounds.get(key, float(row["bound"])))
        for key, row in read_table().items()
        if row["published"]
    }
    for config in dict.fromkeys(name for name, _, _ in results):
        for kind in ("variable", "fixed"):
            runs = [(key, run) for name, key, run in results if (name, key[0]) == (config, kind)]
            if runs:
                print(f"{config}, {kind}, {len(runs)} runs")
                for label, figure in _scorecard(runs, known).items():
                    print(f"  {label}: {figure}")


def _scorecard(runs, known):
    compared = [
        (
            key[1],
            run["jobs"],
            math.inf if run["objective"] is None else run["objective"],
            *known[key],
        )
        for key, run in runs
        if key in known
    ]
    worse = {n: f"{cost / best - 1:.3%}" for n, _, cost, best, _ in compared if cost > best + TIE}
    card = {
        "no schedule": [key[1] for key, run in runs if run["objective"] is None],
        "proved optimal": sum(run["status"] == "optimal" for _, run in runs),
        "mean seconds": f"{fmean(run['seconds'] for _, run in runs):.1f}",
        "no worse than published": f"{len(compared) - len(worse)} of {len(compared)}",
        "cheaper": sum(cost < best - TIE for _, _, cost, best, _ in compared),
        "worse": worse,
    }
    for least, most in ((15, 20), (30, 90), (100, 200)):
        if gaps := [
            cost / bound - 1 for _, jobs, cost, _, bound in compared if least <= jobs <= most
        ]:
            card[f"mean gap, {least}-{most} jobs ({len(gaps)})"] = f"{fmean(gaps):.3%}"
    if tiny := [run for _, run in runs if run["jobs"] == 5]:
        proved = [run["seconds"] for run in tiny if run["status"] == "optimal"]
        card["five jobs"] = (
            f"{len(proved)} of {len(tiny)} proved, within {max(proved, default=0):.2f} s"
        )
    return card


if __name__ == "__main__":
    commands = {"check": check, "update": update, "score": score, "witness": witness}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    if not PUBLISHED.is_dir():
        sys.exit(f"No published instances in {PUBLISHED}; docs/paper.md says where to get them.")
    commands[sys.argv[1]](*sys.argv[2:])
