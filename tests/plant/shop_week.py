"""A plant of version 2 over a few days, in slots of 15 minutes."""

from ilsrun_plant.common.arrays import periods_of
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.loading import reader
from tests.plant.files import write_plant

# It begins on a Monday.
KEYS = {"version": 2, "start": "2025-06-16", "end": "2025-06-18", "slot_minutes": 15}
JOBS = "job,minutes,kw,family\nA,60,4,Red\nB,60,4,Blue\nC,60,4,White\n"


def week(folder, jobs=JOBS, machines="machine\nSaw\nMill\n", files=(), **keys):
    """The instance, and all its warnings as one text. A key that is None is left out."""
    keys = {key: value for key, value in (KEYS | keys).items() if value is not None}
    files = {"jobs.csv": jobs, "machines.csv": machines} | dict(files)
    findings = Findings()
    plant = reader.read_plant(write_plant(folder, files, **keys), findings)
    return plant, " ".join(findings.warnings)


def working(plant, machine=0):
    """When a machine can work, by the local clock."""
    periods = periods_of(~plant.down[plant.machine_class[machine]])
    return [" to ".join(plant.calendar.label(slot)[5:] for slot in period) for period in periods]
