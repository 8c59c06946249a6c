"""`extra_machines`: machines that the tables do not name, each like one that they do."""

from typing import Any

import attrs

from ilsrun import InputError
from ilsrun.kit import located, structure
from ilsrun_plant.common.arrays import check_amount
from ilsrun_plant.common.spec import tables_of
from ilsrun_plant.reading.shop.machines import Machine
from ilsrun_plant.reading.tables.names import NameIndex


@attrs.frozen(kw_only=True)
class _ExtraMachine:
    # One that no other machine has.
    name: str
    # The machine that it copies, without its downtime and present state. A job that may run there
    # may run here too.
    like: str
    # In place of the original's.
    factor: float | None = None
    # Likewise.
    kw: float | None = None
    # Likewise.
    idle_kw: float | None = None


def add_extra_machines(tables: Any, machines: list[Machine], names: NameIndex) -> None:
    """Wherever a list of machines names the original, it then means the extra one too."""
    listed = tables_of(tables)
    for index, extra in enumerate(structure(listed, tuple[_ExtraMachine, ...], "extra_machines")):
        place, name = f"extra_machines[{index}]", extra.name.strip()
        if not name or names.knows(name):
            raise InputError(f"expected a name that no machine has, got {name!r}", place=place)
        with located(place=f"{place}.like"):
            original = names.index(extra.like)
        powers = {key: getattr(extra, key) for key in ("factor", "kw", "idle_kw")}
        powers = {key: value for key, value in powers.items() if value is not None}
        for key, value in powers.items():
            check_amount(value, f"{place}.{key}")
        # Downtime and the present state are the original's own.
        fresh = machines[original]._replace(name=name, downtimes=[], starts_on=False, family=None)
        machines.append(fresh._replace(holds=None, **powers))
        names.add_twin(name, original)
