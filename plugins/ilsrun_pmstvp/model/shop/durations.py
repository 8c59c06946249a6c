"""Jobs that take longer on one machine than on another."""

from typing import ClassVar

import attrs

from ilsrun_pmstvp.model.shop.rule import Rule


@attrs.frozen(eq=False)
class Durations(Rule):
    """The lengths themselves are `Instance.lengths`, as every instance has them."""

    name: ClassVar[str] = "durations"
