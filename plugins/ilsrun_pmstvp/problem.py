"""The scheduling problem as the framework sees it."""

from pathlib import Path
from typing import Any, ClassVar

import attrs

from ilsrun import InputError, Measure, Verdict
from ilsrun.kit import warn
from ilsrun_pmstvp.formats.solution import schedule_from_data, schedule_to_data
from ilsrun_pmstvp.model import cost_step, validation
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.salvage import salvage
from ilsrun_pmstvp.model.schedule import Schedule


@attrs.frozen
class Pmstvp:
    """Schedule jobs whose power draw varies on parallel machines, at the least energy cost.

    Prices, solar supply and the cap on consumption vary by slot.
    """

    name: ClassVar[str] = "pmstvp"
    instance_type: ClassVar[type] = Instance
    depends_on: ClassVar[tuple[str, ...]] = ("mip", "cbcbox", "highspy", "gurobipy", "scipy")

    def check(self, instance: Instance, schedule: Schedule) -> Verdict:
        return validation.validate(instance, schedule)

    def copy(self, schedule: Schedule) -> Schedule:
        return schedule.copy()

    def encode(self, instance: Instance, schedule: Schedule) -> Any:
        return schedule_to_data(instance, schedule)

    def decode(self, instance: Instance, data: Any) -> Schedule:
        return schedule_from_data(instance, data)

    def features(self, instance: Instance) -> dict[str, float]:
        return {"jobs": instance.n_jobs, "machines": instance.n_machines, "slots": instance.n_slots}

    def declines_part(self, instance: Instance, part: Any) -> str | None:
        """A part takes only instances whose every feature is among its `features`.

        One that states `rules` instead is judged by the names of the instance's rules.
        """
        key = "rules" if hasattr(part, "rules") else "features"
        if not (unknown := getattr(instance, key) - set(getattr(part, key, ()))):
            return None
        reason = f"it does not handle {', '.join(sorted(unknown))}"
        if not hasattr(part, key):
            warn(f"{part.name} is left out: it states no `features` or `rules`, so {reason}")
        return reason

    def measures(self, instance: Instance) -> dict[str, Measure]:
        from ilsrun_pmstvp.measures import measures_of

        return measures_of(instance)

    def round_bound(self, instance: Instance, bound: float) -> float:
        return cost_step.round_bound(instance, bound)

    def salvage(self, instance: Instance, schedule: Schedule) -> None:
        salvage(instance, schedule)

    def compile_samples(self) -> list[Instance]:
        from ilsrun_pmstvp.generating.compile_samples import compile_samples

        return compile_samples()

    def prepare_for(self, instance: Instance) -> None:
        """The baseline in a summary sometimes needs a kernel that no search does."""
        from ilsrun_pmstvp.search.dispatch import baseline_schedule
        from ilsrun_pmstvp.search.serial_generation.list_scheduler import places_for
        from ilsrun_pmstvp.search.shop.base import too_large

        if not (baseline_schedule.has_plain_baseline(instance) or too_large(instance)):
            list(places_for(instance).left_shifts(Schedule.empty(instance)))

    def cache_folder(self) -> Path:
        from ilsrun_basics.compiling.cache import cache_root

        if (folder := cache_root()) is None:
            raise InputError("no cache folder is writable; name one in NUMBA_CACHE_DIR")
        return folder
