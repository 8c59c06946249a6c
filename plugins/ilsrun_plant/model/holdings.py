"""When a schedule holds each resource, and for what."""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import Timeline
from ilsrun_pmstvp.records import Use


class Holding(NamedTuple):
    """An unbroken time in which a job, or the changeover before it, holds a resource."""

    resource: int
    begin: int
    end: int
    amount: float
    job: int
    is_changeover: bool = False


def resource_names(instance: Instance) -> list[str]:
    resources = instance.terms.resources if instance.terms else ()
    return [each.name or f"resource {at}" for at, each in enumerate(resources)]


def setting_words(setting: float | str) -> str:
    return setting if isinstance(setting, str) else f"{setting:g}"


def tools_of(instance: Instance) -> frozenset[int]:
    """The resources that the job list names in its column `tool`."""
    return instance.reporting.tools if instance.reporting else frozenset()


def holdings_of(instance: Instance, timeline: Timeline) -> list[Holding]:
    """In order of resource and time."""
    if (rule := instance.shop.resources) is None or not (held := rule.held(timeline)).slot.size:
        return []
    alike = np.array([held.resource, held.amount, held.job, held.in_setup])
    is_break = np.diff(alike).any(axis=0) | (np.diff(held.slot) != 1)
    firsts, lasts = np.append(True, is_break), np.append(is_break, True)
    times = held.resource[firsts], held.slot[firsts], held.slot[lasts] + 1
    columns = *times, held.amount[firsts], held.job[firsts], held.in_setup[firsts]
    return sorted(map(Holding, *(each.tolist() for each in columns)))


def is_held_throughout(use: Use) -> bool:
    """Rather than only at the job's beginning or end."""
    return use.first is None and use.last is None
