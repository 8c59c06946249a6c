"""The labels that tell the series in one table apart, and advice on which of them to pick."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import get_args

from ilsrun.kit import NumberReader, Row
from ilsrun_plant.common.spec import either, setting
from ilsrun_plant.series.tables.cells import column_kind
from ilsrun_plant.series.tables.layout import BLOCK, SeriesTable, WrittenTime, as_text, labels_like
from ilsrun_plant.series.tables.vocabulary import (
    Fit,
    all_name_bands,
    names_a_remark,
    names_a_source,
    season_in,
)

MOST_LISTED = 24
MOST_PHRASES = 200
# At the change from one tariff to the next, both may have a row.
MOST_SHARED = 0.1


class Labels:
    """`times` are the columns that give the rows' times, and `used` all others that are read."""

    def __init__(
        self, table: SeriesTable, times: Sequence[int], used: set[int | None], is_daily: bool
    ) -> None:
        self.table, self.layout, self._times, self.is_daily = table, table.layout, times, is_daily
        self.columns = [BLOCK] * bool(self.layout.blocks)
        self.columns += [at for at in self.layout.columns if at not in times and at not in used]

    def heading(self, column: int) -> str:
        return "block" if column == BLOCK else self.layout.heading(column)

    def of(self, column: int, rows: Sequence[Row]) -> list[str]:
        return [self.layout.label(row, column) for row in rows]

    def distinct(self, column: int) -> list[str]:
        return list(dict.fromkeys(self.of(column, self.layout.rows)))

    def texts(self, column: int, rows: Sequence[Row]) -> list[str]:
        """A block's label is its number, and its text its title."""
        if column == BLOCK:
            return [self.layout.block_of(row).title for row in rows]
        return self.of(column, rows)

    def time(self, row: Row) -> WrittenTime:
        return self.layout.written_time(row, self._times)

    def times(self, column: int, rows: Sequence[Row]) -> dict[str, set[WrittenTime]]:
        """The times that each label has a row for."""
        times = defaultdict[str, set[WrittenTime]](set)
        for row in rows:
            times[self.layout.label(row, column)].add(self.time(row))
        return dict(times)

    def setting(self, column: int, wanted: str | list[str]) -> str:
        """The setting that keeps these labels, together with what `where` says already."""
        layout = self.layout
        if column == BLOCK:
            if isinstance(wanted, list):
                return setting("block", list(map(int, wanted)))
            advice = (block.advice for block in layout.blocks if str(block.number) == wanted)
            return next(advice, setting("block", wanted))
        given = self.table.options.where.items()
        where = {name: value for name, value in given if not layout.is_column(name, column)}
        return setting("where", where | {as_text(layout.name_of(column)): wanted})


def advice_on_clash(labels: Labels, one: Row, other: Row) -> str:
    """What to do about two rows that give different values for one time."""
    layout = labels.layout

    def rank(column: int) -> tuple[bool, bool, bool, int]:
        heading, own = labels.heading(column), labels.distinct(column)
        is_number = all(map(NumberReader.recognises, own))
        return names_a_remark(heading), not names_a_source(heading), is_number, len(own)

    # In the hour that comes twice, two series push two rows of one of them onto the same time.
    rivals = [other, *(row for row in layout.rows if labels.time(row) == labels.time(other))]
    differing = [
        column
        for column in labels.columns
        if any(layout.label(one, column) != layout.label(row, column) for row in rivals)
        if _is_label(labels, column)
    ]
    if not differing:
        return f"nothing tells it from {layout.table.place(one)}, so delete one of the two"
    choices = either(_choices(labels, min(differing, key=rank)))
    return f"the file holds several series, so pick one with {choices}"


def _is_label(labels: Labels, column: int) -> bool:
    """A column of measurements differs from row to row too, but picks no series."""
    own = labels.distinct(column)
    kind = column_kind(own[:100])
    if names_a_source(labels.heading(column)) or kind == "text":
        return True
    is_few = 2 * len(own) <= max(len(labels.layout.rows), 4)
    return is_few and (kind != "number" or all(map(str.isdecimal, own)))


def _choices(labels: Labels, column: int) -> Iterator[str]:
    """The settings to advise, likely ones first. Labels that complement each other are one."""
    table, rows = labels.table, labels.layout.rows
    times = labels.times(column, rows)
    texts = dict(zip(labels.of(column, rows), labels.texts(column, rows), strict=True))
    # By the first label of each.
    choices: dict[str, str | list[str]] = {
        label: season_in(label) if labels.is_daily else label for label in times
    }
    for name, members in () if labels.is_daily else _groups(times, texts):
        choices[members[0]] = name
        for member in members[1:]:
            del choices[member]
    fits = {label: table.fit(texts[label]) for label in choices}
    parts = [label for label in choices if fits[label] == "named" and choices[label] == label]
    sums = [f"{labels.setting(column, parts)} for their sum"]
    if table.is_rate or not 1 < len(parts) <= MOST_LISTED:
        sums = []
    in_order = sorted(choices, key=lambda label: label.zfill(100))
    in_order = sorted(in_order, key=lambda label: get_args(Fit).index(fits[label]))[:MOST_LISTED]
    single = [labels.setting(column, choices[label]) for label in in_order]
    # The registers of one meter's tariffs are seldom wanted apart.
    at = 0 if all_name_bands(texts[label] for label in parts) else min(len(parts), 4)
    yield from [*single[:at], *sums, *single[at:]]


def _groups(
    times: dict[str, set[WrittenTime]], texts: dict[str, str]
) -> Iterator[tuple[str | list[str], list[str]]]:
    """The sets of labels that have rows at different times, and so form one series.

    Each comes with its name: words that only its labels have, or else the list of them.
    """

    def are_complementary(labels: Sequence[str]) -> bool:
        own = [times[label] for label in labels]
        return (1 - MOST_SHARED) * sum(map(len, own)) <= len(set().union(*own))

    free, distinct = list(times), list(dict.fromkeys(texts.values()))
    phrases = [" ".join(text.split()[:count]) for text in distinct for count in (1, 2, 3)]
    phrases += [word for text in distinct for word in re.findall(r"\w+", text)]
    for phrase in list(dict.fromkeys(phrases))[:MOST_PHRASES]:
        matching = labels_like(phrase, distinct) if phrase and not phrase.isdecimal() else ()
        members = [label for label in times if texts[label] in matching]
        if members[1:] and set(members) <= set(free) and are_complementary(members):
            free = [label for label in free if label not in members]
            yield phrase, members
    while free and len(times) <= MOST_LISTED:
        members = [free.pop(0)]
        for label in list(free):
            if all(times[label].isdisjoint(times[member]) for member in members):
                members.append(label)
                free.remove(label)
        if members[1:]:
            yield members, members


def advice_on_gap(labels: Labels) -> str | None:
    """Advice for the case that rows which were left out would fill the gaps in those kept."""
    layout, fit = labels.layout, labels.table.fit
    for column in labels.columns if layout.all_rows and not labels.is_daily else ():
        if column == BLOCK or len(own := labels.distinct(column)) > MOST_LISTED:
            continue
        kept = set().union(*labels.times(column, layout.rows).values())
        times = labels.times(column, layout.all_rows or ())
        between = [each for each in times if each not in own and kept.isdisjoint(times[each])]
        if not between or len(times) > MOST_LISTED:
            continue
        added: list[str] = []
        # Of two that have the same times, the one that is more like those kept is meant.
        shared = {each: len(set(each.split()) & set(own[0].split())) for each in between}
        for each in sorted(between, key=shared.__getitem__, reverse=True):
            if fit(each) == fit(own[0]) and all(times[each].isdisjoint(times[x]) for x in added):
                added.append(each)
        if added:
            return f"other rows have one, so set {labels.setting(column, own + added)}"
        return f"if it is 0 while the rows are {between[0][:60]!r}, set {setting('fill', 'zero')}"
    return None
