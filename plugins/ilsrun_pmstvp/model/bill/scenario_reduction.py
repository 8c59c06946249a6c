"""Scenario reduction: decisions are made for a few scenarios, and then costed on all.

`ScenarioTable.sampled` builds them by quantile means and ensemble copula coupling (Schefzik,
Thorarinsdottir and Gneiting, 2013).

The time of the battery's programme grows about as meter periods times the square of the scenarios.
Above 1,000,000 of that product, the battery's plan, the switching times and the search's prices
come from a sample. It is always the same, and keeps each period's mean and spread. Costs, limits
and bounds are those of all scenarios, so the plan is feasible and its cost is true, but a slightly
cheaper battery plan may exist.

With 96 meter periods, up to 102 scenarios are all used, and beyond that the sample has 32. With 672
periods these figures are 38 and 19, with 2,976 they are 18 and 9, and with 35,040 they are 5 and 3.
`make bench ONLY=many-scenarios` measures what the sample costs.
"""

import math

from ilsrun_pmstvp.model.bill.load_cost import Bill
from ilsrun_pmstvp.model.memo import per_instance

# The battery's programme takes a time that grows about as periods times scenarios squared. Up to
# this much, which is a few tenths of a second, all scenarios are kept.
MOST_WORK = 1_000_000
SMALLEST_SAMPLE, LARGEST_SAMPLE = 3, 32


def reduced_bill(bill: Bill) -> Bill:
    """The bill itself, or with very many scenarios a sample of them, under the same limits."""
    return _sample(bill) or bill


@per_instance
def _sample(bill: Bill) -> Bill | None:
    most_scenarios = max(math.isqrt(MOST_WORK // len(bill.meter)), SMALLEST_SAMPLE)
    if len(bill.scenarios) <= most_scenarios:
        return None
    return bill.with_fewer_scenarios(min(max(most_scenarios // 2, SMALLEST_SAMPLE), LARGEST_SAMPLE))
