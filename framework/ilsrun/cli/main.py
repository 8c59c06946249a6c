"""The `ilsrun` command: gathers the commands and turns errors into messages and exit codes."""

import os
import pkgutil
import signal
import sys
from contextlib import suppress
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from ilsrun.cli import commands, exit_codes
from ilsrun.cli.console import print_line
from ilsrun.engine.threads import live_workers
from ilsrun.errors import IlsrunError, InputError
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
            print_line(f"warning: the command {name!r} of {package.name} is taken", stderr=True)
    for name in sorted(functions):
        app.command(name)(functions[name])
    return app


def _run() -> int:
    try:
        build_app()(prog_name="ilsrun")
    except SystemExit as request:
        return request.code if isinstance(request.code, int) else bool(request.code)
    except KeyboardInterrupt:
        return exit_codes.INTERRUPTED
    except IlsrunError as error:
        print_line(f"error: {error}", stderr=True)
        return exit_codes.BAD_INPUT if isinstance(error, InputError) else exit_codes.FAILURE
    return exit_codes.OK


def main() -> NoReturn:
    # Workers are the only threads that should take a core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    code = _run()
    if live_workers() or code == exit_codes.INTERRUPTED:
        # Tearing the interpreter down under a thread that is still in compiled code can crash.
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
