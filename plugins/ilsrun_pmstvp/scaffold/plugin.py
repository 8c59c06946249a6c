"""Registers `ilsrun new-plugin`."""

import re
from pathlib import Path
from string import Template
from typing import Annotated

import typer

import ilsrun

TEMPLATES = Path(__file__).parent / "template"


def new_plugin(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Of the folder and the operator.")],
) -> None:
    """Write an installable package with a working operator and its test."""
    from ilsrun.kit import print_line

    folder = Path(name)
    name = folder.name
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise ilsrun.InputError(f"{name!r} is no name: use letters, digits, - and _, as in my-move")
    words = re.split("[-_]", name.lower())
    module = "_".join(["ilsrun", *words])
    taken = any(entry.name == name for entry in ilsrun.Registry().serving("pmstvp"))
    if taken or module in ("ilsrun_basics", "ilsrun_pmstvp"):
        raise ilsrun.InputError(f"the name {name!r} is taken; see ilsrun plugins")
    values = {
        "name": name,
        "module": module,
        "distribution": module.replace("_", "-"),
        "cls": "".join(map(str.capitalize, words)) + "Operator",
    }
    files = {
        "pyproject.toml": "pyproject.toml",
        "config.toml": "config.toml",
        "README.md": "README.md",
        "operator.py": f"{module}.py",
        "test.py": f"tests/test_{module}.py",
    }
    try:
        folder.mkdir(parents=True)
        (folder / "tests").mkdir()
        for template, target in files.items():
            text = (TEMPLATES / f"{template}.in").read_text(encoding="utf-8")
            (folder / target).write_text(Template(text).substitute(values), encoding="utf-8")
    except OSError as error:
        raise ilsrun.InputError(f"cannot be made a new folder ({error.strerror})", folder) from None
    print_line(f"Wrote {folder}; the operator is in {folder / module}.py. Next:")
    print_line(f'  pip install -e "{Path.cwd() / folder}[test]"')
    print_line(f"  pytest {folder}")
    print_line(f"  ilsrun solve FILE --config {folder / 'config.toml'}")


@ilsrun.hookimpl
def register_commands(register: ilsrun.Register) -> None:
    register("new-plugin", new_plugin)
