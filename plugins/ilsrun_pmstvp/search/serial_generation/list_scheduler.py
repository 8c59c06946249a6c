"""Serial schedule generation under any rules, for callers that only have lists of jobs."""

from typing import TYPE_CHECKING

from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.shop.base import is_decodable

if TYPE_CHECKING:
    from ilsrun_pmstvp.search.serial_generation.decoded_places import DecodedPlaces
    from ilsrun_pmstvp.search.serial_generation.earliest_places import EarliestPlaces


def places_for(instance: Instance) -> "DecodedPlaces | EarliestPlaces":
    """The serial decoder where it knows all rules, and else the shop's slower kernels."""
    # Both import numba, which most users of `analysis` do not need.
    if is_decodable(instance):
        from ilsrun_pmstvp.search.serial_generation.decoded_places import DecodedPlaces

        return DecodedPlaces(instance)
    from ilsrun_pmstvp.search.serial_generation.earliest_places import EarliestPlaces

    return EarliestPlaces(instance)


class ListScheduler:
    """Gives each job of a list in turn its earliest place, if need be after its deadline.

    It counts a battery as no help, and knows of no untranslated rule, so validate what is kept.
    """

    def __init__(self, instance: Instance) -> None:
        self._places = places_for(instance)

    def set_calendars(self, down: Flags, capacity: Floats | None) -> None:
        """Take this downtime by machine and these capacities, far faster than a new instance."""
        self._places.set_calendars(down, capacity)

    def place(self, jobs: Ints, machines: Ints, not_before: Ints) -> tuple[Schedule, Ints, int]:
        """The schedule, each job's end, and the slots by which maximum time lags are missed.

        A job with the machine -1 chooses one. If one finds no place, all ends are past the horizon.
        """
        return self._places.place(jobs, machines, not_before)
