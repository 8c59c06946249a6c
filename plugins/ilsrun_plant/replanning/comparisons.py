"""What the summary of a stored plan or of a re-plan may compare it with."""

from ilsrun_plant.model.optional_parts import first_open_slot, with_reporting
from ilsrun_plant.plans.reading import read_bill
from ilsrun_plant.plans.refitting import checksum_of
from ilsrun_plant.plans.stored import StoredPlan
from ilsrun_plant.replanning.handover import Handover
from ilsrun_plant.replanning.source import Source
from ilsrun_plant.replanning.thawing import thawed
from ilsrun_pmstvp import Instance, Schedule


def with_unfrozen(instance: Instance, source: Source, handover: Handover) -> Instance:
    if not first_open_slot(instance):
        return instance
    return with_reporting(instance, unfrozen=thawed(source, handover))


def with_written_bill(instance: Instance, schedule: Schedule, plan: StoredPlan) -> Instance:
    """If the workbook has been edited, and its sheet `bill` still says what it cost before."""
    if plan.checksum in (None, checksum_of(instance, schedule)):
        return instance
    lines = read_bill(plan.path)
    if "total" not in lines:
        return instance
    return with_reporting(instance, written_lines=lines)
