"""Registers the report."""

from ilsrun import Register, hookimpl


@hookimpl
def register_parts(register: Register) -> None:
    from ilsrun_pmstvp.report.reporter import Report

    register(Report)
