"""Large shops near full load: the first plan, the cost, and what each part of the default earns."""

import math
from statistics import fmean

from tests.benchmarks import reference
from tests.benchmarks.process import watched
from tests.benchmarks.runs import sharing
from tests.benchmarks.runs.runner import ours_on, outcomes
from tests.benchmarks.runs.store import Run

# For each part, instances of the structure that it is for.
ABLATIONS = {
    "dispatch": ("busy/1-2", "busy/4-1", "campus/small_1"),
    "tabu": ("suite/JSP-41", "suite/FJSP-250", "full-weeks/JSP-21"),
    "iterated-greedy": ("suite/HFSP-631", "suite/NW-PFSP-71", "full-weeks/NPFSP-51"),
    "serial-population": ("suite/OSP-55", "suite/RCPSP-J120_105", "full-weeks/RCPSP-RG300_100"),
    "assignment": ("suite/PMP-100", "suite/PMP-1121"),
    "campaigns": ("busy/1-1", "busy/2-1", "busy/4-1"),
    "min-cut-timing": ("full-weeks/NPFSP-51", "full-weeks/JSP-21", "full-weeks/NW-PFSP-31"),
    "push-anneal": ("full-weeks/JSP-71", "full-weeks/HFSP-631", "busy/4-1"),
    "order-cooling": ("tardiness/81", "tardiness/120", "shops/mk06", "shops/mk10"),
    "order-feasibility": ("ham/mfjs09", "ham/Behnke6", "ham/Behnke11"),
    "list-anneal": ("limits/560", "limits/1100", "limits/1200"),
    "resequence": ("carbon/M1T3_2", "carbon/M1T3_5", "carbon/M1T3_10"),
    "retime": ("furnaces-days-1", "furnaces-days-2", "furnaces-week-1", "furnaces-week-2"),
    "shop-quench": ("moulding-days-1", "moulding-week-1", "furnaces-days-2", "furnaces-week-1"),
    "milp-rounding": ("tariffs/65", "tariffs/70", "tariffs/75"),
    "empty-window+relieve-slots": ("moulding-days-1", "furnaces-days-2", "carbon/M1T3_1"),
}


def _jobs(outcome):
    return reference.read(outcome.run.instance).n_jobs


def _above(outcome, most):
    run = outcome.run
    return f"{run.instance} at {run.seconds:g} s, % above best", outcome.above_best, most


def busy_and_full_weeks():
    names = reference.names("busy/", "full-weeks/")
    for outcome in ours_on(names, 10):
        first, jobs = outcome.seconds_to_first or math.inf, _jobs(outcome)
        yield f"{outcome.run.instance}, seconds to a plan", first, 2 if jobs <= 1500 else 5
        yield _above(outcome, 3 if jobs <= 1000 else 8)
    for outcome in ours_on(names, 60):
        yield _above(outcome, 2)


def second_worker():
    if len(sharing.allowed_cores()) < 2:
        yield "not measured, as it needs two cores", math.nan, 0
        return
    for folder in ("busy/", "full-weeks/"):
        names = reference.names(folder)
        pairs = list(zip(ours_on(names, 17), ours_on(names, 10, cores=2), strict=True))
        for one, two in pairs:
            label = f"{one.run.instance}, {one.above_best:.2f}% above best with one worker for 17 s"
            yield f"{label}, and with two for 10 s", two.above_best, None
        losses = [two.above_best - one.above_best for one, two in pairs]
        yield f"{folder} two workers less one, mean in points", fmean(losses), 0


def memory():
    for name in ("busy/4-1", "full-weeks/JSP-71"):
        _, peak = watched(reference.path_of(name), "--time-limit", 10)
        yield f"{name}, megabytes", peak, 1000


def suite():
    for seconds, most in ((10, 2.5), (60, 1.5)):
        found = ours_on(reference.names("suite/"), seconds)
        for outcome in found:
            known = reference.table()[outcome.run.instance]
            textbook = reference.per_cent_above(known.textbook, known.best)
            yield _above(outcome, textbook + 1.5 if seconds == 10 else None)
        yield f"mean at {seconds} s, % above best", fmean(each.above_best for each in found), most


def campus():
    for seconds, most in ((10, 5), (60, 2)):
        for outcome in ours_on(reference.names("campus/"), seconds):
            yield _above(outcome, most)


def ablation():
    for part, names in ABLATIONS.items():
        whole, without = ours_on(names, 10), outcomes(Run(name, 10, without=part) for name in names)
        for one, other in zip(whole, without, strict=True):
            label = f"{one.run.instance}, {one.above_best:.2f}% above best, and without {part}"
            yield label, other.above_best, None
        gain = fmean(a.above_best - b.above_best for a, b in zip(whole, without, strict=True))
        yield f"{part}, mean points that it adds to the cost", gain, 0
