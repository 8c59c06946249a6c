"""Laying a variant's keys over those of the plant file and its tariff file."""

import glob
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ilsrun.kit import match_keys, warn
from ilsrun_plant.common.spec import tables_of
from ilsrun_plant.reading.bill.tariff import TARIFF_KEYS, TariffTable, named_components
from ilsrun_plant.reading.plant_file import find_file

# Under this key, a variant adds entries to the plant's lists instead of replacing them.
ADD = "add"
LIST_KEYS = ("shifts", "holidays", "extra_machines", "peak_charge", "standing_charge")
# Another tariff replaces these even if it has none of them.
CHARGES = ("buy", "peak_charge", "standing_charge", "tax")


def overridden(
    plant: Mapping[str, Any], overrides: Mapping[str, Any], folder: Path
) -> dict[str, Any]:
    """Tables are merged key by key. Any other value replaces the old, and `false` removes it."""
    table, changes = _with_tariff_read(plant, folder), _with_tariff_read(overrides, folder)
    paid = _paid_peak(table)
    if tariff := changes.pop("tariff", None):
        replaced = {*CHARGES, *(tariff.table.keys() & TARIFF_KEYS)}
        table = {key: value for key, value in table.items() if key not in replaced}
        # What the old tariff file said of selling and metering holds unless the new one differs.
        for key in set(TARIFF_KEYS) - replaced:
            if (old := table.get("tariff")) and key in old.table:
                table[key] = with_paths_from(old.path.parent, old.table[key])
        table["tariff"] = tariff
    for key, value in changes.pop(ADD, {}).items():
        holder = _holder(table, key)
        holder[key] = [*_entries(holder.get(key, [])), *_entries(value)]
    for key, value in changes.items():
        holder = _holder(table, key)
        if key == "buy":
            _warn_of_added_components(holder.get(key), value)
        if value is False:
            holder.pop(key, None)
        else:
            holder[key] = _merged(holder.get(key), value)
        if key in ("buy", "tax") and named_components(holder.get(key)):
            holder[key] = {name: each for name, each in holder[key].items() if each is not False}
    # The peak so far is a fact of the plant, under any tariff.
    if paid and _paid_peak(table) is None and "paid_kw" not in changes:
        table["paid_kw"] = paid
    return table


def _with_tariff_read(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A copy, in which the tariff's table can be changed too."""
    if "tariff" not in table:
        return dict(table)
    return {**table, "tariff": TariffTable.of(table["tariff"], folder)}


def _holder(plant: dict[str, Any], key: str) -> dict[str, Any]:
    """The table that states this key."""
    tariff = plant.get("tariff")
    return tariff.table if isinstance(tariff, TariffTable) and key in tariff.table else plant


def _entries(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _paid_peak(plant: dict[str, Any]) -> Any:
    """The plant's own `paid_kw`, or else that of its first peak charge that has one."""
    charges = _entries(tables_of(_holder(plant, "peak_charge").get("peak_charge", [])))
    tables = [match_keys(each, ["paid_kw"]) for each in charges if isinstance(each, dict)]
    return next((each["paid_kw"] for each in [plant, *tables] if "paid_kw" in each), None)


def _warn_of_added_components(old: Any, new: Any) -> None:
    """A table of new components may well be meant as the whole price."""
    kept, added = named_components(old), named_components(new)
    if kept and added and not match_keys(added, kept).keys() & kept.keys():
        warn(
            f"buy: {', '.join(added)} comes on top of {', '.join(kept)}; "
            "set a component to false to drop it, or give a tariff file"
        )


def _merged(old: Any, new: Any) -> Any:
    if not isinstance(new, dict):
        return new
    if isinstance(old, str) and Path(old).suffix[1:2].isalpha():
        # The short form of a table that names a file.
        old = {"file": old}
    if isinstance(old, list) and len(old) == 1 and "file" not in match_keys(new, ["file"]):
        # As `peak_charge.price = 20` for a plant with one [[peak_charge]].
        return [_merged(old[0], new)] if isinstance(old[0], dict) else new
    if not isinstance(old, dict):
        return new
    old = match_keys(old, new)
    return old | {key: _merged(old.get(key), value) for key, value in new.items()}


def with_paths_from(folder: Path, value: Any) -> Any:
    """Names of files in `folder` as whole paths. The others are left for the plant's folder."""
    if isinstance(value, dict):
        return {key: with_paths_from(folder, each) for key, each in value.items()}
    if isinstance(value, list):
        return [with_paths_from(folder, each) for each in value]
    if isinstance(value, str) and Path(value.strip()).suffix[1:2].isalpha():
        path = find_file(folder, value)
        with suppress(OSError, ValueError):
            if path.is_file() or next(glob.iglob(value, root_dir=folder), None):  # noqa: PTH207
                return str(path.absolute())
    return value
