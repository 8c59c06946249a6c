"""The command line without the cost of a process."""

import io
from contextlib import chdir, redirect_stderr, redirect_stdout
from subprocess import CompletedProcess

from loguru import logger

from ilsrun.cli.app import run_command


def command(*arguments, cwd="."):
    out, errors = io.StringIO(), io.StringIO()
    try:
        with chdir(cwd), redirect_stdout(out), redirect_stderr(errors):
            code = run_command([str(argument) for argument in arguments])
    finally:
        logger.remove()
        logger.disable("ilsrun")
    return CompletedProcess(arguments, code, out.getvalue(), errors.getvalue())
