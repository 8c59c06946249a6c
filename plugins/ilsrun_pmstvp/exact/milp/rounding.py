"""LP rounding with a sub-MIP, like RENS (Berthold 2014), where many jobs are identical."""

from typing import ClassVar, Literal

import attrs
import numpy as np
from attrs.validators import ge, gt, le

from ilsrun import Run
from ilsrun.kit import Budget
from ilsrun_pmstvp.exact.milp import claims
from ilsrun_pmstvp.exact.milp.base import MilpPart
from ilsrun_pmstvp.exact.milp.task import Rounding
from ilsrun_pmstvp.exact.symmetry import has_fixed_consumption
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.places import twin_groups
from ilsrun_pmstvp.model.schedule import Schedule

# The rough speed of solving the relaxation.
ENTRIES_A_SECOND = 40_000


@attrs.define(kw_only=True)
class MilpRounding(MilpPart):
    """Keep the whole jobs of the LP's answer, and have a small MILP place the rest.

    With fixed consumption and many jobs alike, few are split, and the result is all but optimal.
    It makes one try, in the `share` of the time left. It declines a model of fewer than
    `min_entries` coefficients, which `milp-proof` solves outright, or of more than `max_entries`,
    and jobs with under `min_copies` of each on average. The small MILP keeps so many `columns` of
    least reduced cost for each that the LP uses, and gets so many `nodes`.
    """

    name: ClassVar[str] = "milp-rounding"
    features: ClassVar[frozenset[str]] = frozenset()

    solver: Literal["highs"] = "highs"
    min_entries: int = attrs.field(default=25_000, validator=ge(0))
    max_entries: int = attrs.field(default=500_000, validator=ge(1))
    share: float = attrs.field(default=0.7, validator=[gt(0), le(1)])
    min_copies: float = attrs.field(default=4.0, validator=ge(1))
    columns: int = attrs.field(default=4, validator=ge(1))
    nodes: int = attrs.field(default=200, validator=[ge(1), le(10**9)])
    _has_tried: bool = attrs.field(default=False, init=False)

    def declines(self, instance: Instance) -> str | None:
        if not has_fixed_consumption(instance):
            return "its consumption varies"
        groups = twin_groups(instance, np.arange(instance.n_jobs))
        if self.min_copies * len(groups) > instance.n_jobs:
            return "too few of its jobs are alike"
        if self.entries(instance) < self.min_entries:
            return "its model is small enough to solve outright"
        return self.too_large(instance)

    def improve(self, schedule: Schedule, run: Run) -> float:
        instance, seconds = run.instance, Budget.share(run, self.share).seconds
        is_due = run.worker == 0 and not self._has_tried
        self._has_tried = True
        if not is_due or self.entries(instance) > ENTRIES_A_SECOND * seconds:
            return 0.0
        rounding = Rounding(self.columns, self.nodes)
        answer = self.complete(Schedule.empty(instance), seconds, run, rounding=rounding)
        claims.report(answer, run)
        return adopt_if_cheaper(instance, schedule, answer.schedule)
