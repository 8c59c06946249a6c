"""Every built-in part passes the checks that we ask of strangers' parts."""

import pytest

from ilsrun.testing import check_part, check_problem
from ilsrun_pmstvp import sample_instances, sample_shops
from ilsrun_pmstvp.problem import Pmstvp
from tests.pmstvp.shops import shop
from tests.pmstvp.small import REGISTRY, first_schedule

OUTSIDE_THE_SEARCH = {"problem", "reader", "format", "reporter", "extension", "loader"}
BUILT_IN = [
    entry
    for entry in REGISTRY.serving("pmstvp")
    if entry.package.name == "ilsrun"
    and not set(entry.roles) <= OUTSIDE_THE_SEARCH
    # This problem has no neighbourhood; tests/basics checks the parts that need one.
    and not hasattr(entry.cls, "use_neighbourhoods")
]
QUICK = {
    "milp-search": {"attempts": 2},
    "shop-price-perturbation": {"proposals": 5000},
    "list-anneal": {"moves": 500},
    "min-cut-timing": {"least_jobs": 0},
    "push-anneal": {"least_jobs": 0, "least_utilisation": 0, "moves": 5000},
    "milp-rounding": {"min_entries": 0},
    "milp-windows": {"slots": 3},
}
for group, moves in {"anneal": 20_000, "shop-anneal": 5000, "order-anneal": 5000}.items():
    QUICK |= {
        each.name: {"moves": moves} for each, _ in REGISTRY.find(group, "pmstvp").targets("moves")
    }
    QUICK[group] = {"moves": moves}
QUICK["order-multistart"]["always"] = True
BATTERY = {"capacity": 2, "charge": 1, "discharge": 1}
COMPACT = ("tabu", "iterated-greedy", "serial-population", "assignment", "campaigns")
QUICK |= {name: {"work": 20_000} for name in COMPACT}
THREE_JOBS = [{"consumption": [1] * length} for length in (2, 3, 4)]
LINE = {
    "jobs": [
        {"consumption": [1] * (1 + job % 3), "machines": [job % 2], "family": "abb"[job % 3]}
        | {"after": [job - 1] * (job % 2), "uses": [{"resource": 0, "first": 1}]}
        for job in range(6)
    ],
    "machines": [{}, {}],
    "resources": [{"capacity": 1}],
    "changeovers": [{"slots": 1}],
}
SILO = {
    "version": 3,
    "jobs": [{"consumption": [1], "skip_cost": 0, "stocks": [{"stock": 0, "amount": 2}]}] * 12,
    "stocks": [{"initial": 8, "max": 16, "demand": 1}],
    "buy": [3, 1, 2] * 4,
}
# For the parts that take none of the samples.
OWN_INSTANCES = {name: LINE | {"makespan_cost": 1} for name in COMPACT} | {
    "assignment": {"jobs": THREE_JOBS, "machines": [{}, {}], "makespan_cost": 1},
    "min-cut-timing": LINE | {"buy": [3, 1, 2] * 8},
    "push-anneal": LINE | {"buy": [3, 1, 2] * 8},
    "order-multistart": LINE
    | {"buy": [3, 1, 2] * 8, "resources": []}
    | {"jobs": [job | {"uses": []} for job in LINE["jobs"]]},
    "shop-price-perturbation": LINE | {"buy": [3, 1, 2] * 8, "battery": BATTERY},
    "anneal-price-perturbation": {"jobs": THREE_JOBS, "buy": [3, 1, 2] * 4, "battery": BATTERY},
    "subsets": {"jobs": THREE_JOBS, "makespan_cost": 1},
    "list-anneal": {"jobs": THREE_JOBS, "machines": [{}, {}], "makespan_cost": 1, "cap": 1},
    "one-machine": {"jobs": THREE_JOBS, "buy": [3, 1, 2] * 4},
    "machine-patterns": {"jobs": THREE_JOBS * 4, "machines": [{}, {}], "buy": [3, 1, 2] * 8},
    "resequence": {"jobs": THREE_JOBS, "buy": [3, 1, 2] * 4},
    "stock-rounding": SILO,
    "milp-windows": SILO,
    "milp-rounding": {"jobs": THREE_JOBS * 4, "machines": [{}, {}], "buy": [3, 1, 2] * 8},
}
SHOP_COMPANY = {
    "search": {
        "constructors": ["shop-insertion", "shop-anneal"],
        "perturbation": "empty-window",
        "repair": "recreate",
    }
}
COMPANY = {"extends": "paper", "search": {"operators": ["swap", "relocate"]}}


@pytest.mark.parametrize("entry", BUILT_IN, ids=lambda entry: entry.name)
def test_a_built_in_part_conforms(entry):
    if entry.name in OWN_INSTANCES:
        instance = shop(**OWN_INSTANCES[entry.name])
        company = SHOP_COMPANY if instance.rules else COMPANY
        if entry.name == "anneal-price-perturbation":
            company = {
                "search": {"constructors": "anneal", "operators": []},
                "plugin": {"anneal": QUICK["anneal"]},
            }
        quick = QUICK.get(entry.name)
        check_part(entry.cls, [instance], parameters=quick, config=company, iterations=2)
        return
    if ".shop." in entry.cls.__module__ or entry.name.startswith(("order-", "remove-")):
        quick = QUICK.get(entry.name)
        part = (entry.members or [entry])[0].cls()
        taken = [each for each in sample_shops() if not part.declines(each)]
        check_part(entry.cls, taken, parameters=quick, config=SHOP_COMPANY, iterations=2)
        return
    # Each run of a MILP part starts a process, so those get the richest instance only.
    instances = sample_instances()[2 if "milp" in entry.name else 1 :]
    check_part(entry.cls, instances, parameters=QUICK.get(entry.name), config=COMPANY, iterations=2)


@pytest.mark.parametrize("instance", sample_instances())
def test_the_problem_conforms(instance):
    check_problem(Pmstvp, instance, first_schedule(instance))
