"""Registers the planner's formats and `ilsrun inspect`."""

from ilsrun import Register, hookimpl


@hookimpl
def register_parts(register: Register) -> None:
    from ilsrun_pmstvp.plant.reader import PlantReader
    from ilsrun_pmstvp.plant.schedule_table import CsvSchedule, WorkbookSchedule

    register(PlantReader, CsvSchedule, WorkbookSchedule)


@hookimpl
def register_commands(register: Register) -> None:
    from ilsrun_pmstvp.plant import inspect_command

    register("inspect", inspect_command.command)
