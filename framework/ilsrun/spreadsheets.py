"""Users' text in a CSV file."""

import re

# A spreadsheet takes these for the start of a formula, unless an apostrophe stands in front.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def inert(text: str) -> str:
    """The text as a CSV cell that no spreadsheet will evaluate."""
    return f"'{text}" if _FORMULA.match(text) else text
