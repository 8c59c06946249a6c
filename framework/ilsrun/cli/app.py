"""The `ilsrun` command: gathers the commands and turns errors into messages and exit codes."""

import pkgutil
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from ilsrun.cli import commands, exit_codes, interrupts
from ilsrun.cli.console import print_line, print_message
from ilsrun.errors import IlsrunError, InputError
from ilsrun.files.inputs import protecting_inputs
from ilsrun.plugins.discovery import Plugins


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print_line(f"ilsrun {version('ilsrun')}")
        raise typer.Exit


def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Iterated local search made of plugins."""
    from ilsrun.cli.console import send_logs_to_stderr

    send_logs_to_stderr()


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_before_any_command)
    functions = {
        module.name.replace("_", "-"): import_module(f"{commands.__name__}.{module.name}").command
        for module in pkgutil.iter_modules(commands.__path__)
    }
    for package, (name, function) in Plugins().collect("register_commands"):
        if functions.setdefault(name, function) is not function:
            print_message(f"warning: the command {name!r} of {package.name} is taken")
    for name in sorted(functions):
        app.command(name)(functions[name])
    return app


def run_command(arguments: Sequence[str] | None = None) -> int:
    """Run what the arguments, or else the process's own, ask for. Returns the exit code."""
    try:
        app = build_app()
        interrupts.release()
        with protecting_inputs():
            app(arguments, prog_name="ilsrun")
    except SystemExit as request:
        return request.code if isinstance(request.code, int) else bool(request.code)
    except IlsrunError as error:
        print_message(f"error: {error}")
        if interrupts.requested():
            return exit_codes.INTERRUPTED
        return exit_codes.BAD_INPUT if isinstance(error, InputError) else exit_codes.FAILURE
    return exit_codes.OK
