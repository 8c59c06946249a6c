"""Registers the commands for the paper's studies."""

from ilsrun import Register, hookimpl


@hookimpl
def register_commands(register: Register) -> None:
    from ilsrun_pmstvp.studies import generate_command, impact_command

    register("generate", generate_command.command)
    register("impact", impact_command.command)
