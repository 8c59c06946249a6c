"""Which of a job list's columns are planned with, where that depends on the others."""

from ilsrun_plant.common.findings import Reading
from ilsrun_plant.common.spec import JobsFile, setting
from ilsrun_plant.common.words import heading_key
from ilsrun_plant.reading.orders.columns import (
    COLUMNS,
    DRAWS,
    LENGTHS,
    NUMBERS,
    PER_PIECE,
    TIMES_PER_PIECE,
    VAGUE,
    JobContext,
)
from ilsrun_plant.reading.orders.rows import operation_numbers
from ilsrun_plant.reading.tables.amounts import is_count, is_weight
from ilsrun_plant.reading.tables.mapped import MappedRecords
from ilsrun_plant.reading.tables.measures import basis_of

_PIECES = {heading_key(each) for each in ("pieces", *COLUMNS["pieces"].usual)}
_MULTIPLIED = (*LENGTHS, *PER_PIECE, "energy", "weight")


def choose_columns(
    records: MappedRecords, source: JobsFile, reading: Reading, plant: JobContext | None = None
) -> None:
    chosen = set(map(heading_key, source.columns))

    def leave(*names: str) -> None:
        for name in names:
            if heading_key(name) not in chosen:
                records.leave_unused(name)

    _drop_rivals(records, source)
    if plant:
        leave(*("size", "longest") * (not plant.batch_capacities))
        leave(*("makes", "takes") * (not plant.stocks.names))
    # An oven may count a job's weight or its pieces.
    batch_unit = plant.batch_unit if plant and not records.has("size") else ""
    # A total that the list gives already holds what is stated for each piece.
    for totals, parts in ((LENGTHS, TIMES_PER_PIECE), (DRAWS, ("energy_per_piece",))):
        if any(heading_key(name) in chosen and records.has(name) for name in parts):
            leave(*totals)
        elif any(map(records.has, totals)):
            leave(*parts)
    used = records.used
    for name in NUMBERS:
        if name not in _MULTIPLIED and basis_of(used.get(name, "")):
            cause = f"{used[name]!r} is for each piece or weight, but `{name}` is for a whole job"
            raise records.table.error(cause, records.header)
    bases = [basis_of(used[name]) for name in _MULTIPLIED[:-1] if name in used]
    is_multiplied = any(bases) or any(map(records.has, PER_PIECE))
    is_counted = is_count(batch_unit) or (
        is_weight(batch_unit) and basis_of(used.get("weight", ""))
    )
    if is_multiplied or is_counted or records.has("done_pieces") or records.has("open_pieces"):
        _find_pieces(records, chosen)
    else:
        leave("pieces")
    if not is_multiplied:
        leave("cavities", *["weight"] * (not is_weight(batch_unit)))
    if "article" not in source.setup_saved_by:
        leave("article")
    elif not records.has("article"):
        cause = 'no column of articles; name it with columns = { article = "its heading" }'
        raise records.table.error(cause, records.header)
    # Beside numbered operations, a sequence is rather a branch of the routing or a rank.
    if not records.has("operation") or operation_numbers(list(records.texts("operation"))):
        leave("sequence")
    if records.has("sequence") and not records.has("operation"):
        raise records.table.error("`sequence` needs a column `operation`", records.header)
    heading = used.get("time_per_piece", "")
    is_cycle = heading_key(heading).startswith("cycletime") and not records.has("cavities")
    if is_cycle and "timeperpiece" not in chosen:
        confirming = setting("columns", {"time_per_piece": heading})
        reading.assume(f"{heading!r} is read as the time for each piece", confirming)


def _drop_rivals(records: MappedRecords, source: JobsFile) -> None:
    """Of several columns for the duration or for the power, keep those that are surest."""
    for group in (LENGTHS, DRAWS):
        present = [name for name in group if records.has(name)]
        chosen = [name for name in present if name in source.columns]
        precise = [name for name in present if name not in VAGUE]
        kept = chosen or [name for name in precise if not records.is_guessed(name)] or precise
        for name in set(present) - set(kept or present):
            records.leave_unused(name)


def _find_pieces(records: MappedRecords, chosen: set[str]) -> None:
    """Where something is stated for each piece, a quantity counts pieces, not copies."""
    quantity = None if "quantity" in chosen else records.used.get("quantity")
    if quantity:
        records.leave_unused("quantity")
    if not records.has("pieces") and "pieces" not in chosen:
        found = [
            each for each in records.unused if heading_key(each) in _PIECES or each == quantity
        ]
        if len(found) == 1:
            records.read_as("pieces", found[0])
