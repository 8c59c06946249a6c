"""Users' text, kept as text wherever it is shown."""

import re

# A spreadsheet takes these for the start of a formula, unless an apostrophe stands in front.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
# Control characters, those that reverse the direction of text, and those that XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str, keep: str = "") -> str:
    """The text with control characters spelled out, but for those to `keep`."""
    return _UNPRINTABLE.sub(lambda hit: hit[0] if hit[0] in keep else repr(hit[0])[1:-1], text)


def inert(text: str) -> str:
    """The text as a CSV cell that no spreadsheet will evaluate."""
    return f"'{text}" if _FORMULA.match(text) else text
