"""Every built-in part passes the checks that we ask of strangers' parts."""

import pytest

from ilsrun.testing import check_part, check_problem
from ilsrun_pmstvp import sample_instances
from ilsrun_pmstvp.problem import Pmstvp
from tests.pmstvp.small import REGISTRY, first_schedule

OUTSIDE_THE_SEARCH = {"problem", "reader", "format", "reporter"}
BUILT_IN = [
    entry
    for entry in REGISTRY.serving("pmstvp")
    if entry.package.name == "ilsrun" and not set(entry.roles) <= OUTSIDE_THE_SEARCH
]
QUICK = {"milp-search": {"attempts": 2}, "anneal": {"moves": 20_000}}
COMPANY = {"extends": "paper", "search": {"operators": ["swap", "relocate"]}}


@pytest.mark.parametrize("entry", BUILT_IN, ids=lambda entry: entry.name)
def test_a_built_in_part_conforms(entry):
    # Each run of a MILP part starts a process, so those get the richest instance only.
    instances = sample_instances()[2 if "milp" in entry.name else 1 :]
    check_part(entry.cls, instances, parameters=QUICK.get(entry.name), config=COMPANY, iterations=2)


@pytest.mark.parametrize("instance", sample_instances())
def test_the_problem_conforms(instance):
    check_problem(Pmstvp, instance, first_schedule(instance))
