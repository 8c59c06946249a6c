"""The resources that a job holds, as a cell says it: `Crane`, `2 Setters first 30 min`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ilsrun import InputError
from ilsrun.kit import NumberReader, fold
from ilsrun_plant.common.horizon import slots_for
from ilsrun_plant.model.holdings import setting_words
from ilsrun_plant.reading.tables.cells import NO, YES, Cell
from ilsrun_plant.reading.tables.names import NameIndex, split_names
from ilsrun_pmstvp import Calendar
from ilsrun_pmstvp.records import Use

# A comma between digits is a decimal one, and one before `first` or `last` begins no new item.
_SEPARATORS = (r"\|", r"[;\n]", r"(?i)(?:(?<!\d),|,(?!\d))(?! *(?:first|last) \d)")
_WHEN = re.compile(r"(?i)[ ,(]*(?:\b(?:and|in|for|the) |[+&] *)*\b(first|last) +(?=\d)")
_THROUGH = re.compile(r"(?i)[ (]*\b(?:through|during|across) (?:pauses|breaks)\)?")
_SETTING = re.compile(r"(?i)(?:(.*?) )?(?:at |@ ?)(.+)|(.*?)@ ?(.+)")
_DEGREES = re.compile(r"(?i)\+?(.*\d) ?(?:[°º]? ?c|[°º]|℃|deg ?c?)?")
_AMOUNT_FIRST = re.compile(r"([\d.,]+) ?(?:[x\u00d7*] | )\s*(.+)")
_AMOUNT_LAST = re.compile(r"(.+?)(?: [x\u00d7*]|[:=]| \() ?([\d.,]+)\)?")


class Demand(NamedTuple):
    resource: int
    amount: float
    # In minutes. With neither, it is held throughout.
    first: float | None
    last: float | None
    through_pauses: bool = False
    # Those that hold the resource at one time must agree in it.
    setting: float | str | None = None

    @property
    def is_held_throughout(self) -> bool:
        return self.first is None and self.last is None

    def described(self, resources: Sequence[str]) -> str:
        words = [f"{self.amount:g} {resources[self.resource]}"]
        words += [] if self.setting is None else [f"at {setting_words(self.setting)}"]
        times = {"first": self.first, "last": self.last}
        words += [f"{side} {each:g} min" for side, each in times.items() if each is not None]
        return " ".join(words + ["through pauses"] * self.through_pauses)

    def in_slots(self, calendar: Calendar, spare: float = 0.0) -> Use:
        """`spare` is how many minutes before the end of its last slot the holder is done."""
        first = None if self.first is None else slots_for(self.first, calendar)
        last = None if self.last is None else slots_for(self.last and self.last + spare, calendar)
        return Use(self.resource, self.amount, first, last, self.through_pauses, self.setting)


_WHOLE = Demand(0, 1.0, None, None)


def needs_listed(cell: Cell, resources: NameIndex, *, adds: bool = False) -> tuple[Demand, ...]:
    """With `adds`, a name that is not known becomes a resource."""
    needs = []
    for item in () if cell.says_no else split_names(cell.text, resources.knows, _SEPARATORS):
        name, need = (item, _WHOLE) if resources.knows(item) else _qualified(cell, item, resources)
        amount = 1.0
        for pattern, name_at in ((_AMOUNT_FIRST, 2), (_AMOUNT_LAST, 1)):
            match = None if resources.knows(name) else pattern.fullmatch(name)
            # An unlisted tool may well be called `12 mm drill`.
            if match and (resources.knows(match[name_at]) or not adds):
                name, amount = match[name_at], cell._replace(text=match[3 - name_at]).number()
                break
        resource = (resources.add if adds else resources.index)(name)
        needs.append(need._replace(resource=resource, amount=amount))
    return tuple(needs)


def need_of(cell: Cell, resource: int) -> tuple[Demand, ...]:
    """From the column that bears the resource's name: `2`, `yes`, `1 first 30 min`."""
    text, need = _qualified(cell, cell.text, None)
    if fold(text) in NO:
        return ()
    is_one = not text or (fold(text) in YES and not NumberReader.recognises(text))
    amount = 1.0 if is_one else cell._replace(text=text or cell.text).number()
    return (need._replace(resource=resource, amount=amount),)


def _qualified(cell: Cell, item: str, resources: NameIndex | None) -> tuple[str, Demand]:
    """The text without its times and its setting, and a demand that has those."""
    text, through = _THROUGH.subn("", item[:500])
    text, first, last = _timed(cell, text.strip() if through else item)
    if through and (first is not None or last is not None):
        raise InputError(f"{item[:60]!r} is held either through pauses, or at first and last")
    setting: float | str | None = None
    match = None if resources and resources.knows(text) else _SETTING.fullmatch(text[:500])
    if match:
        text, written = (match[1] or match[3] or "").strip(), (match[2] or match[4]).strip()
        setting = written.casefold()
        if (degrees := _DEGREES.fullmatch(written)) and NumberReader.recognises(degrees[1]):
            setting = cell.numbers.read(degrees[1])
    return text, Demand(0, 1.0, first, last, bool(through), setting)


def _timed(cell: Cell, item: str) -> tuple[str, float | None, float | None]:
    rest, *parts = _WHEN.split(item[:500])
    times: dict[str, float] = {}
    for side, text in zip(map(fold, parts[::2]), parts[1::2], strict=True):
        if side in times:
            raise InputError(f"{item[:60]!r} says `{side}` twice")
        times[side] = Cell(text.strip(" )"), "", cell.numbers).minutes()
    return rest.strip() if parts else item, times.get("first"), times.get("last")
