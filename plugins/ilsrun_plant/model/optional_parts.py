"""What only some instances have: rules for jobs, a past, and facts for reports."""

from collections.abc import Collection
from typing import Any

import attrs

from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.records import JobTerms, Reporting


def job_rules(instance: Instance) -> list[JobTerms]:
    """A list that may be edited and given to `Instance.replace`."""
    return list(instance.terms.jobs) if instance.terms else [JobTerms()] * instance.n_jobs


def family_of(instance: Instance, job: int) -> str:
    return instance.terms.jobs[job].family if instance.terms else ""


def first_open_slot(instance: Instance) -> int:
    return instance.replanning.now if instance.replanning else 0


def pinned_jobs(instance: Instance) -> frozenset[int]:
    return instance.replanning.pinned if instance.replanning else frozenset()


def idle_jobs(instance: Instance) -> Collection[int]:
    """A re-plan holds a switched machine's past idling as jobs, which nobody is shown."""
    return instance.replanning.idle_jobs if instance.replanning else ()


def with_reporting(instance: Instance, **changes: Any) -> Instance:
    reporting = attrs.evolve(instance.reporting or Reporting(), **changes)
    return with_same_shop(instance, reporting=reporting)


def with_same_shop(instance: Instance, **changes: Any) -> Instance:
    """A copy with other windows or facts for reports. The shop's rules read neither.

    It shares them if they have been derived, as that takes long on a large plant.
    """
    copy = attrs.evolve(instance, **changes)
    if "shop" in vars(instance):
        vars(copy)["shop"] = instance.shop
    return copy


def machine_label(instance: Instance, machine: int) -> str:
    return instance.machine_name(machine) if instance.machine_names else f"machine {machine}"


def all_machine_names(instance: Instance) -> list[str]:
    return [instance.machine_name(machine) for machine in range(instance.n_machines)]
