"""Annealing campaigns, as a part."""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.search.campaigns.jobs import campaign_jobs
from ilsrun_pmstvp.search.compact import CompactSearch, Search
from ilsrun_pmstvp.search.parameters import Pair, fraction, number, positive, positives
from ilsrun_pmstvp.search.shop.base import is_regular


@attrs.define
class CampaignAnneal(CompactSearch):
    """Anneal the campaigns on the first machines with changeovers, and decode the rest from them.

    Runs of one family move and trade places, between two `temperatures` in typical changeovers. A
    job there is due when its order is, less the work that follows and a margin. The whole shop is
    decoded again and again, and a margin changes by `margin_step` job lengths as its orders turn
    out late or not. An order's later jobs are listed later by the share `yielding` of their slack.
    A slot past a deadline counts `excess_weight` slots of the objective, and a slot of a machine's
    time `tie_weight`. Due times within `bucket` job lengths share a margin, and the decoder has the
    `aversion` of `iterated-greedy`. The other parameters are those of `tabu`.
    """

    name: ClassVar[str] = "campaigns"
    cools: ClassVar[bool] = True

    temperatures: Pair = positives(0.5, 0.1)
    margin_step: float = number(0.3, most=1e3)
    excess_weight: float = positive(3.0)
    tie_weight: float = number(0.1)
    yielding: float = fraction(0.2)
    bucket: int = number(4, least=1, most=10**6)
    aversion: int = number(2, most=1000)
    priced_share: float = fraction(0.25)

    def unsuited_because(self, instance: Instance) -> str | None:
        if len(campaign_jobs(instance)) < 2:
            return "it has no changeovers"
        if is_regular(instance) and not instance.primitives.time_lags:
            return "no job waits for another"
        return None

    def new_search(self, instance: Instance, rng: np.random.Generator) -> Search:
        from ilsrun_pmstvp.search.campaigns.search import CampaignSearch

        return CampaignSearch(instance, self, rng)
