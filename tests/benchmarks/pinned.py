"""Seeded, iteration-limited results that a move or a rename of code must leave as they are.

They repeat exactly only on one kind of processor, which is why this is no test. After a change that
is meant to alter the search, record them anew: `python -m tests.benchmarks.pinned`.
"""

import hashlib
import json
from pathlib import Path

import ilsrun
from tests.benchmarks import reference
from tests.paths import ROOT

RECORD = Path(__file__).with_name("pinned.json")
SHIPPED = ["plant/plant.toml", "moulding/plant.toml", "test-house/plant.toml"]
OTHERS = """
    fixed/40 variable/3 variable/20 variable/50 variable/100 carbon/M1T1_18 tariffs/61
    ham/mfjs05 limits/120 setups/I_10_3_S_1-49_1 shops/mk02 states/medium_nosby_0 tardiness/81
    bill-2 shop-3 all-1 all-5 furnaces-day-2 lab-day-2 lab-days-1 moulding-days-1 quarters/15-15
    suite/JSP-21 suite/HFSP-100 suite/NW-PFSP-31 suite/PMP-100 suite/RCPSP-J60_85
    full-weeks/JSP-21 busy/1-1
""".split()  # noqa: SIM905
# The MILP solvers stop by the clock, so what they find in their time does not repeat.
TIMED_PARTS = ["milp", "milp-proof", "milp-rounding", "milp-repair", "milp-search"]


def _outcome(instance, preset):
    result = ilsrun.solve(
        instance,
        preset,
        iterations=2,
        seed=7,
        disable=[name for name in TIMED_PARTS if name in _parts_of(preset)],
        plugins=reference.registry(),
    )
    schedule = hashlib.sha256(json.dumps(result.solution_data).encode()).hexdigest()[:12]
    return f"{result.status} {result.objective!r} {result.bound!r} {schedule}"


def _parts_of(preset):
    config = ilsrun.load_config(preset, problem="pmstvp", plugins=reference.registry())
    return {name for _, _, name in config.search.parts()}


def outcomes():
    for name in SHIPPED:
        yield name, _outcome(ilsrun.read(ROOT / "instances" / name), "default")
    for name in OTHERS:
        yield name, _outcome(reference.read(name), "default")
    for name in ("fixed/40", "variable/50"):
        yield f"{name} paper", _outcome(reference.read(name), "paper")


def unchanged():
    pinned, changed = json.loads(RECORD.read_text()), 0
    for name, outcome in outcomes():
        if outcome != pinned[name]:
            changed += 1
            yield f"{name} was {pinned[name]} and is {outcome}", 1, None
    yield f"results that changed, of {len(pinned)}", changed, 0


if __name__ == "__main__":
    RECORD.write_text(json.dumps(dict(outcomes()), indent=1) + "\n")
