"""Registers the planner's formats."""

from ilsrun import Register, hookimpl


@hookimpl
def register_parts(register: Register) -> None:
    from ilsrun_pmstvp.plant.reader import PlantReader
    from ilsrun_pmstvp.plant.schedule_table import CsvSchedule, WorkbookSchedule

    register(PlantReader, CsvSchedule, WorkbookSchedule)
