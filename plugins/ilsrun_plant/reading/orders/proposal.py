"""The keys that would let a job list be read in full, guessed from its headings and its values.

These guesses are looser than the reader's own, so they are only ever shown, never planned with.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from ilsrun.kit import NumberReader, Row, Table, fold
from ilsrun_plant.common.spec import JobsFile, setting
from ilsrun_plant.common.time_reader import TimeReader
from ilsrun_plant.common.units import minutes_in_heading
from ilsrun_plant.common.words import heading_key, mentions
from ilsrun_plant.reading.orders.columns import COLUMNS, LENGTHS, POWERS, RUN_TIMES
from ilsrun_plant.reading.orders.rows import distinct_texts
from ilsrun_plant.reading.tables.columns import column_namer
from ilsrun_plant.reading.tables.measures import has_sure_unit, without_basis
from ilsrun_pmstvp import Calendar

MOST_LABELS = 8
_CLOSED = {
    *("done", "finished", "complete", "completed", "closed", "cancelled", "canceled", "cancel"),
    *("deleted", "teco", "erledigt", "fertig", "storniert", "abgeschlossen", "beendet"),
}
_AMOUNT = "quantity qty pieces pcs menge stück stückzahl anzahl quantité cantidad"
_ACTUAL = "actual booked spent real ist"
# In the order of trying: a column, what its cells hold, and words of which its heading needs one
# from each text.
_CLUES = (
    ("actual_start", "time", _ACTUAL, "start beginn"),
    ("actual_end", "time", _ACTUAL, "end finish ende"),
    ("actual_time", "number", _ACTUAL, "time duration hours zeit dauer"),
    ("open_pieces", "number", "open remaining left rest offene offen restmenge"),
    ("done_pieces", "number", "done produced completed confirmed yield good gutmenge"),
    ("setup", "number", "setup set setting rüstzeit rüsten réglage"),
    ("time_per_piece", "number", "cycle takt stückzeit zykluszeit taktzeit einzelzeit"),
    ("pieces", "number", f"{_AMOUNT} auftragsmenge sollmenge losgröße"),
    ("sequence", "number", "sequence seq folge reihenfolge"),
    ("kw", "number", "kw power leistung"),
    ("duration", "number", "duration time hours minutes dauer laufzeit bearbeitungszeit durée"),
    ("due", "time", "due delivery required promised deadline termin liefertermin fällig endtermin"),
    ("release", "time", "release available earliest ready freigabe verfügbar frühester"),
    (
        "machines",
        "text",
        "machine machines centre center workcenter workstation arbeitsplatz maschine",
    ),
    ("tool", "text", "tool mould mold werkzeug"),
    ("family", "text", "colour color family farbe"),
    ("article", "text", "article item part product material sku artikel artikelnummer"),
    ("operation", "text", "operation op step activity vorgang arbeitsgang"),
    ("job", "text", "order job wo mo auftrag auftragsnummer fertigungsauftrag ordre orden"),
)


def closed_states(heading: str, rows: list[Row], at: int) -> list[str]:
    """The values of a column of states that say that a row needs no planning."""
    is_state = mentions(heading, "status state zustand statut estado")
    return (
        [label for label in distinct_texts(rows, at) if fold(label) in _CLOSED] if is_state else []
    )


def _holds(kind: str, texts: list[str]) -> bool:
    if kind == "time":
        return all(map(TimeReader.recognises, texts))
    return kind == "text" or all(text[0].isdigit() for text in texts)


def _has_other_unit(name: str, heading: str | None) -> bool:
    if not (heading and LENGTHS.get(name) and has_sure_unit(heading)):
        return False
    return minutes_in_heading(without_basis(heading)) not in (None, LENGTHS[name])


class Proposal:
    def __init__(self, table: Table, source: JobsFile, calendar: Calendar) -> None:
        def headings_in(row: Row) -> int:
            return len({cell for cell in row.cells if cell and not NumberReader.recognises(cell)})

        # A row of data may hold as many texts as the header, but comes after it.
        header = max(table.rows[:50], key=headings_in)
        self._source, self._rows = source, table.rows[table.rows.index(header) + 1 :]
        self._name_of = column_namer(COLUMNS, calendar)
        settled = [*filter(None, source.columns.values()), *source.other_columns]
        settled += [*source.where, *source.where_not]
        settled += [
            key for each in source.values.values() if isinstance(each, dict) for key in each
        ]
        keys = set(map(heading_key, settled))
        headings = {at: " ".join(cell.split()) for at, cell in enumerate(header.cells) if cell}
        self._open = {at: each for at, each in headings.items() if heading_key(each) not in keys}
        # A heading's own unit holds, so `minutes = "Machine hours"` becomes a duration.
        self.columns: dict[str, str | None] = {
            "duration" if _has_other_unit(name, heading) else name: heading
            for name, heading in source.columns.items()
        }
        for name, at in self._guesses():
            if name not in self.columns and at in self._open and not self._has_rival(name):
                self.columns[name] = self._open.pop(at)

    def _has_rival(self, name: str) -> bool:
        groups = RUN_TIMES, POWERS
        return any(name in group and any(map(self.columns.get, group)) for group in groups)

    def _guesses(self) -> Iterator[tuple[str, int]]:
        """The reader's own come first."""
        for at, heading in dict(self._open).items():
            if name := self._name_of(heading):
                yield "pieces" if name == "quantity" else name, at
        for name, kind, *clues in _CLUES:
            for at, heading in dict(self._open).items():
                texts = [
                    t for t in distinct_texts(self._rows[:200], at) if not NumberReader.is_blank(t)
                ]
                is_remark = mentions(heading, "text description status type")
                is_named = all(mentions(heading, each) for each in clues)
                if is_named and not is_remark and _holds(kind, texts):
                    yield name, at

    @property
    def has_times(self) -> bool:
        return any(map(self.columns.get, (*RUN_TIMES, "profile")))

    def toml(self) -> str:
        """The whole table `jobs`, with the keys that it has already."""
        keys: dict[str, Any] = _stated(self._source)
        keys["file"] = Path(keys["file"]).as_posix()
        remarks = list(self._remarks())
        for at, heading in dict(self._open).items():
            if states := closed_states(heading, self._rows, at):
                keys["where_not"] = keys.get("where_not", {}) | {self._open.pop(at): states}
        if others := [*self._source.other_columns, *self._open.values()]:
            keys["other_columns"] = others
        lines = [setting(key, each) for key, each in keys.items() if key != "columns"]
        columns = [setting(name, each or False) for name, each in self.columns.items()]
        return "\n".join(["[jobs]", *lines, *remarks, "", "[jobs.columns]", *columns])

    def _remarks(self) -> Iterator[str]:
        """What only the planner knows, as lines to complete."""
        for name in ("job", *["duration"] * (not self.has_times)):
            if not self.columns.get(name):
                yield f"# Name the column `{name}` below; no heading suggests it."
        for name in ("duration", "setup", "time_per_piece", "actual_time"):
            heading = self.columns.get(name)
            has_unit = heading and (minutes_in_heading(without_basis(heading)) or ":" in heading)
            if heading and not has_unit and name not in self._source.units:
                yield f"# {setting(f'units.{name}', 'min')}  # if its cells name no unit; or s, h"
        for at, heading in self._open.items():
            labels, is_priced = sorted(distinct_texts(self._rows, at)), "late_cost" in self.columns
            is_rank = mentions(heading, "priority prio urgency priorität dringlichkeit")
            if is_rank and 0 < len(labels) <= MOST_LABELS and not is_priced:
                costs = setting("values.late_cost", {heading: dict.fromkeys(labels, 0)})
                yield f"# {costs}  # fill in the cost of an hour late"


def _stated(keys: Any) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    stated = {}
    for field in attrs.fields(type(keys)):
        value, default = getattr(keys, field.name), field.default
        if value != (default.factory() if hasattr(default, "factory") else default):
            stated[field.name] = _stated(value) if attrs.has(type(value)) else value
    return dict(sorted(stated.items(), key=lambda each: each[0] != "file"))
