"""Registers what `ilsrun new-plugin` writes for this problem."""

from pathlib import Path

import ilsrun


@ilsrun.hookimpl
def register_templates(register: ilsrun.Register) -> None:
    register("pmstvp", Path(__file__).parent / "template")
