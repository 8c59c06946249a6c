"""Each annealing method is a part that can be removed or forced, with documented parameters."""

import math
import re

import attrs
import pytest

import ilsrun
from ilsrun.experiments.configurations import behaviour_of, parts_in_use
from ilsrun.experiments.plan import Plan
from ilsrun.experiments.tuning.space import Space
from ilsrun_pmstvp import sample_shops, write_instance
from ilsrun_pmstvp.paper.generator import Recipe, generate_pair
from tests.pmstvp import small

PARTS = [
    entry
    for entry in small.REGISTRY.serving("pmstvp")
    if entry.cls.__module__.startswith(("ilsrun_pmstvp.search.", "ilsrun_pmstvp.paper."))
]
GROUPS = [entry for entry in PARTS if entry.members]
FEW = generate_pair(Recipe(12, 4, 48, 0.6), seed=1, feasible=True).variable
MANY = generate_pair(Recipe(60, 15, 48, 0.6), seed=1, feasible=True).variable
PEAKED = FEW.replace(peak_charges=[{"price": 2}])
MIXED, JOB_SHOP = sample_shops()


def at_work(instance, group, iterations=0, **plugin):
    """The members that price moves as operators, with the number of their moves."""
    members = [each.name for each in small.REGISTRY.find(group, "pmstvp").playing("operator")]
    tables = {name.replace("_", "-"): table for name, table in plugin.items()}
    tables.setdefault(group, {})["moves"] = 20_000
    constructors = ["insertion", "shop-insertion", "anneal", "shop-anneal", "order-anneal"]
    search = {"constructors": constructors, "operators": members, "descent": "chain"}
    result = small.solve(instance, {"iterations": iterations}, tables, **search)
    return {row.name for row in result.parts if row.role == "operator" and row.counters}


OFF = {"enabled": False}


@pytest.mark.parametrize(
    ("instance", "plugin", "expected"),
    [
        (FEW, {}, {"tempering"}),
        (MANY, {}, {"cooling"}),
        (PEAKED, {}, {"price-perturbation"}),
        (FEW, {"anneal_tempering": OFF}, {"cooling"}),
        (PEAKED, {"anneal_price_perturbation": OFF}, {"cooling"}),
        (FEW, {"anneal": {"max_tempered_jobs": 0}}, {"cooling"}),
        (MANY, {"anneal_tempering": {"max_jobs": 60}}, {"tempering"}),
        (FEW, {"anneal_cooling": {"yields_to": []}}, {"tempering", "cooling"}),
    ],
)
def test_each_method_takes_what_it_suits_and_can_be_removed_or_forced(instance, plugin, expected):
    assert at_work(instance, "anneal", **plugin) == {f"anneal-{name}" for name in expected}


@pytest.mark.parametrize(("tight_weight", "rounds"), [(0, [1, 3]), (1e9, [3, 1])])
def test_a_trial_decides_whether_reweighting_makes_the_further_rounds(tight_weight, rounds):
    names = ["anneal-tempering", "anneal-reweighting"]
    plugin = {"anneal": {"moves": 20_000}, names[1]: {"tight_weight": tight_weight}}
    moves = []
    for iterations in range(4):
        result = small.solve(
            FEW,
            {"iterations": iterations},
            plugin,
            constructors="anneal",
            operators=names,
            descent="chain",
        )
        moves.append([row.counters.get("moves", 0) for row in result.parts if row.name in names])
    assert [len({each[part] for each in moves} - {0}) for part in (0, 1)] == rounds


def test_the_shops_methods_stand_in_for_each_other():
    assert at_work(MIXED, "shop-anneal") == {"shop-cooling"}
    assert at_work(MIXED, "shop-anneal", shop_cooling=OFF) == {"shop-quench"}
    assert "shop-quench" in at_work(MIXED, "shop-anneal", 2, shop_quench={"least_jobs": 0})
    assert at_work(JOB_SHOP, "order-anneal") == {"order-cooling"}
    assert at_work(JOB_SHOP, "shop-anneal") == {"shop-cooling"}


def test_the_default_preset_means_the_same_with_the_released_names():
    default = ilsrun.load_config()
    group_of = {member.name: group.name for group in GROUPS for member in group.members}
    names = [group_of.get(name, name) for name in default.search.operators]
    overrides = {"search.operators": list(dict.fromkeys(names))}
    grouped = ilsrun.load_config(overrides=overrides, disable=["order-multistart"])
    assert {group.name for group in GROUPS} <= set(grouped.search.operators)
    assert behaviour_of(grouped, small.REGISTRY) == behaviour_of(default, small.REGISTRY)


@pytest.mark.parametrize("group", GROUPS, ids=lambda entry: entry.name)
def test_members_agree_on_the_defaults_of_their_groups_keys(group):
    for key in group.keys:
        assert len({getattr(member.cls(), own) for member, own in group.targets(key)}) == 1


def entry_with_its_references(entry, seen):
    """Its text, and that of the parts to which it refers."""
    seen.add(entry.name)
    named = set(re.findall(r"`([a-z-]+)`", entry.doc))
    others = [each for each in small.REGISTRY.serving("pmstvp") if each.name in named - seen]
    return entry.doc + "".join(entry_with_its_references(each, seen) for each in others)


@pytest.mark.parametrize(
    "entry",
    [each for each in PARTS if each.keys and not each.members],
    ids=lambda entry: entry.name,
)
def test_every_parameter_is_explained_and_no_number_may_be_negative(entry):
    text = entry_with_its_references(entry, set()) + small.REGISTRY.find("shop-shift", "pmstvp").doc
    for key in entry.keys:
        assert f"`{key}`" in text or f"`{key.partition('_')[0]}_`" in text
        if type(getattr(entry.cls(), key)) in (int, float):
            with pytest.raises(ValueError, match=key):
                attrs.evolve(entry.cls(), **{key: -math.e})


def test_a_plan_ablates_and_tunes_a_group_whose_members_the_preset_lists(tmp_path):
    write_instance(FEW, tmp_path / "few.json")
    (tmp_path / "plan.toml").write_text(
        'instances = ["few.json"]\niterations = 0\n'
        'ablate = { config = "default", parts = ["anneal"] }\n'
        '[tune]\nparts = ["anneal"]\n'
        'values."plugin.anneal.max_tempered_jobs" = { low = 0, high = 90 }\n'
    )
    plan = Plan(tmp_path / "plan.toml", (), for_tuning=True)
    ablated = plan.configurations.all()["default-no-anneal"]
    assert not [name for name in parts_in_use(ablated, plan.registry) if name.startswith("anneal")]
    space = Space(plan.file.tune, plan.configurations)
    assert list(space.start_values().values()) == [True, 50]
    at_start = space.config_at(space.start_point())
    assert space.behaviour_of(at_start) == space.behaviour_of(space.start)
