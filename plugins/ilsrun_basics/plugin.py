"""Registers the general parts."""

from ilsrun import Register, hookimpl


@hookimpl
def register_parts(register: Register) -> None:
    from ilsrun_basics import acceptance, descent, selection, strength

    register(acceptance.Better)
    register(descent.Vnd, descent.Chain)
    register(selection.Uniform)
    register(strength.Intervals)
