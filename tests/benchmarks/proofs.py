"""How quickly small plants are proved, and how tight and quick the bound is on large ones."""

import csv

import ilsrun
from ilsrun_pmstvp import ALL_RULES
from ilsrun_pmstvp.studies.generated.shops import generate_shop
from tests.paths import SHARED

PLANTS = SHARED / "data" / "plants"
SEED = 77


def _best_known(*prefixes):
    with (PLANTS / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["instance"].startswith(prefixes)]
    return {row["instance"]: float(row["best"]) for row in rows}


def tiny_plants():
    for prefixes, most_unproved in ((("shop-",), 2), (("bill-", "all-"), 4)):
        missed = unproved = 0
        for name, best in _best_known(*prefixes).items():
            instance = ilsrun.read(PLANTS / f"{name}.json")
            result = ilsrun.solve(instance, time_limit=3, workers=1, seed=SEED)
            yield f"{name}: {result.status}, seconds", result.seconds, None
            missed += result.objective is None or result.objective > best + 1e-4
            unproved += result.status != "optimal"
        yield f"{' and '.join(prefixes)}: not at the optimum", missed, 0
        yield f"{' and '.join(prefixes)}: not proved", unproved, most_unproved


def _bound_alone(instance, seconds):
    config = {"search": {"bounds": "lagrangian", "constructors": "milp"}}
    return ilsrun.bound(instance, config, time_limit=seconds)


def bounds_with_rules():
    for name, best in _best_known("furnaces-week", "moulding-week", "lab-week").items():
        bound = _bound_alone(ilsrun.read(PLANTS / f"{name}.json"), 30).bound
        yield f"{name}: % below the best known", 100 * (best - bound) / best, None
    for sizes in (
        {"jobs": 1200, "machines": 80, "slots": 672, "rules": ALL_RULES},
        {"jobs": 100, "machines": 2, "slots": 15_000},
    ):
        result = _bound_alone(generate_shop(seed=SEED, **sizes).instance, 10)
        yield f"{sizes['jobs']} jobs, {sizes['slots']} slots: seconds of 10", result.seconds, 2.5
