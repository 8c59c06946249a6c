"""Tools for writing readers, formats and commands that behave like the built-in ones."""

from typing import TYPE_CHECKING

from ilsrun.lazy import lazy_exports, require

if TYPE_CHECKING:
    from ilsrun.cli.console import print_json, print_line, print_table
    from ilsrun.errors import located, unknown_name
    from ilsrun.files import (
        check_version,
        parse_json,
        read_bytes,
        read_head,
        read_json,
        read_text,
        read_toml,
        write_atomically,
    )
    from ilsrun.log import log, warn
    from ilsrun.schema import structure

__all__ = [
    "check_version",
    "lazy_exports",
    "located",
    "log",
    "parse_json",
    "print_json",
    "print_line",
    "print_table",
    "read_bytes",
    "read_head",
    "read_json",
    "read_text",
    "read_toml",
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
            "ilsrun.cli.console": ["print_json", "print_line", "print_table"],
            "ilsrun.errors": ["located", "unknown_name"],
            "ilsrun.files": [
                "check_version",
                "parse_json",
                "read_bytes",
                "read_head",
                "read_json",
                "read_text",
                "read_toml",
                "write_atomically",
            ],
            "ilsrun.log": ["log", "warn"],
            "ilsrun.schema": ["structure"],
        },
    )
