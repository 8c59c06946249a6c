"""Users' text, kept as text wherever it is shown."""

import re

# A spreadsheet takes these for the start of a formula, unless an apostrophe stands in front.
_FORMULA_SIGNS = "=+-@"
_FORMULA = re.compile(r"""['"\s]*+[=+\-@]|'*[\t\r]""")
# Whatever a spreadsheet may split a line at, with the quotes and spaces that it would then drop.
_SEPARATORS = re.compile(r"""[,;|:\s][,;|:\s'"]*""")
# Control characters, line separators, those that reverse text, and those that XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str, keep: str = "") -> str:
    """The text with control characters spelled out, but for those to `keep`."""
    return _UNPRINTABLE.sub(lambda hit: hit[0] if hit[0] in keep else repr(hit[0])[1:-1], text)


def inert(text: str) -> str:
    """The text as a CSV cell that no spreadsheet will evaluate, whatever separator it expects."""
    guarded = _SEPARATORS.sub(_guard, text)
    return f"'{guarded}" if _FORMULA.match(text) else guarded


def _guard(run: re.Match[str]) -> str:
    """An apostrophe after the last separator, if a formula follows."""
    sign, after = run.string[run.end() : run.end() + 1], run.string[run.end() + 1 : run.end() + 2]
    if not sign or sign not in _FORMULA_SIGNS or (run.start() == 0 and not run[0].strip(" '\"")):
        return run[0]
    # Split at spaces, the sign in "A - B" would stand alone, which is no formula.
    if not run[0].strip(" ") and after in ("", " "):
        return run[0]
    last = len(run[0].rstrip("'\""))
    return f"{run[0][:last]}'{run[0][last:]}"
