"""Tools for writing readers, formats and commands that behave like the built-in ones."""

from typing import TYPE_CHECKING

from ilsrun.lazy import lazy_exports, require

if TYPE_CHECKING:
    from ilsrun.child import Child, ChildDied, ChildError
    from ilsrun.cli.console import print_facts, print_json, print_line, print_table
    from ilsrun.documents import check_version, parse_json, read_json, read_toml
    from ilsrun.errors import located, unknown_name
    from ilsrun.files import read_bytes, read_head, read_text
    from ilsrun.log import log, warn
    from ilsrun.pages import render_page
    from ilsrun.schema import match_keys, structure
    from ilsrun.text import inert, printable
    from ilsrun.writing import write_atomically

__all__ = [
    "Child",
    "ChildDied",
    "ChildError",
    "check_version",
    "inert",
    "lazy_exports",
    "located",
    "log",
    "match_keys",
    "parse_json",
    "print_facts",
    "print_json",
    "print_line",
    "print_table",
    "printable",
    "read_bytes",
    "read_head",
    "read_json",
    "read_text",
    "read_toml",
    "render_page",
    "require",
    "structure",
    "unknown_name",
    "warn",
    "write_atomically",
]

if not TYPE_CHECKING:
    __getattr__ = lazy_exports(
        __name__,
        {
            "ilsrun.cli.console": ["print_facts", "print_json", "print_line", "print_table"],
            "ilsrun.errors": ["located", "unknown_name"],
            "ilsrun.documents": ["check_version", "parse_json", "read_json", "read_toml"],
            "ilsrun.files": ["read_bytes", "read_head", "read_text"],
            "ilsrun.writing": ["write_atomically"],
            "ilsrun.log": ["log", "warn"],
            "ilsrun.child": ["Child", "ChildDied", "ChildError"],
            "ilsrun.text": ["inert", "printable"],
            "ilsrun.pages": ["render_page"],
            "ilsrun.schema": ["match_keys", "structure"],
        },
    )
