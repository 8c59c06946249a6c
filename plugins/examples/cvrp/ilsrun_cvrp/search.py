"""The one neighbourhood. The annealing is ilsrun's own."""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, le, lt

from ilsrun import Moves
from ilsrun_cvrp.model import Customers

# A move removes strings near one customer, and seldom has to look further than this.
NEAREST = 100


@attrs.frozen
class StringRemoval:
    """Ruin and recreate: slack induction by string removals (Christiaens and Vanden Berghe, 2020).

    A move removes about `removed` customers, in strings of up to `longest` from neighbouring
    routes. With the chance `split`, a string keeps some customers in its middle. Each is then put
    back where it costs least, but for places that are overlooked with the chance `blink`.
    """

    name: ClassVar[str] = "string-removal"
    problem: ClassVar[str] = "cvrp"

    removed: int = attrs.field(default=10, validator=ge(1))
    longest: int = attrs.field(default=10, validator=ge(1))
    split: float = attrs.field(default=0.5, validator=[ge(0), le(1)])
    blink: float = attrs.field(default=0.01, validator=[ge(0), lt(1)])

    def define_moves(self, customers: Customers) -> Moves:
        from ilsrun_cvrp import kernels

        count = len(customers)
        nearest = np.argsort(customers.distance[:, 1:], axis=1, kind="stable")[:, :NEAREST] + 1
        data = kernels.Data(
            distance=customers.distance,
            demand=customers.demand,
            capacity=customers.capacity,
            nearest=nearest,
            removed=self.removed,
            longest=self.longest,
            split=float(self.split),
            blink=float(self.blink),
            journal=kernels.empty_journal(count),
        )
        return Moves(
            data=data,
            propose=kernels.propose,
            apply=kernels.ruin_and_recreate,
            undo=kernels.undo,
            elements=count,
            load=kernels.load,
            store=kernels.store,
            random_solution=lambda rng: [[int(each) + 1] for each in rng.permutation(count)],
        )
