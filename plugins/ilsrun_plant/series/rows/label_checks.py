"""Checks that the rows are one series. Two series that never share a time show only by labels."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice, pairwise

from ilsrun.kit import Row
from ilsrun_plant.common.spec import either, setting
from ilsrun_plant.common.words import mentions
from ilsrun_plant.series.rows.labels import Labels
from ilsrun_plant.series.rows.selection import MOST_LABELS
from ilsrun_plant.series.tables.cells import TIMES, column_kind
from ilsrun_plant.series.tables.layout import BLOCK
from ilsrun_plant.series.tables.title import Fact
from ilsrun_plant.series.tables.vocabulary import (
    all_name_bands,
    any_names_a_season,
    names_a_remark,
    names_a_source,
    season_in,
)

# A market may hold several auctions for a day. The prices of the first are those that are paid.
_LATER_AUCTION = re.compile(r"(?i)(?:sequence )?[2-9]")
_DATE_OR_PAGE = re.compile(r"(?i)\d+[-./]\d+[-./]\d+|(?:page|seite) \d+")


class LabelChecks:
    def __init__(self, labels: Labels) -> None:
        self._labels, self._table, self._layout = labels, labels.table, labels.layout

    @cached_property
    def _varying(self) -> list[int]:
        """The columns that could separate series, and that the plant file has not picked by."""
        labels, layout, varying = self._labels, self._layout, []
        for column in labels.columns:
            heading = labels.heading(column)
            kind = "text" if column == BLOCK else column_kind(layout.sample(column))
            if column in layout.picked_by or kind in TIMES:
                continue
            # In a short table of times of day, even bare numbers may tell seasons apart.
            is_code = labels.is_daily and all(map(str.isdecimal, layout.sample(column)))
            if not (kind == "text" or names_a_source(heading) or is_code):
                continue
            texts = set(labels.texts(column, layout.rows))
            # A number that differs in most rows is a measurement, such as a meter's reading.
            most = MOST_LABELS if kind == "text" else min(len(layout.rows) // 2, MOST_LABELS)
            is_remark = names_a_remark(heading) and not (
                labels.is_daily and any_names_a_season(texts)
            )
            if 1 < len(texts) <= most and not is_remark:
                varying.append(column)
        return varying

    def check_direction(self) -> None:
        """A file may hold only the export, where the import is wanted."""
        layout, options, _, reading = self._table
        found = [
            (text, self._labels.setting(column, text))
            for column in self._labels.columns
            if column not in (BLOCK, *layout.picked_by) and names_a_source(layout.heading(column))
            if len(set(layout.sample(column))) == 1 and (text := layout.rows[0].cell(column))
        ]
        found += self._unconfirmed(
            fact
            for fact in layout.facts
            if names_a_source(fact.label) and not options.block
            if self._table.fit(fact.text) == "opposite"
        )
        for text, confirming in found:
            if self._table.fit(text) == "opposite":
                guess = f"the rows are of {text[:60]!r}, but are read as {reading.key}"
                reading.assume(guess, confirming)

    def _unconfirmed(self, facts: Iterable[Fact]) -> list[tuple[str, str]]:
        """The text of each fact that `where` does not confirm yet, with the setting that would."""
        layout, where = self._layout, self._table.options.where
        return [
            (fact.text, setting("where", where | {fact.label: fact.text}))
            for fact in islice(facts, MOST_LABELS)
            if layout.stated(fact.label)
            if not any(fact.text in layout.stated(name) for name in where)
        ]

    def check_held_rows(self, values: list[str]) -> None:
        """For rows that hold until the next. A label is harmless only if it names their values."""
        labels = self._labels
        for column in self._varying:
            heading, texts = labels.heading(column), labels.texts(column, self._layout.rows)
            is_source = column == BLOCK or names_a_source(heading)
            is_season = any_names_a_season([heading, *set(texts)])
            is_name = len(set(zip(texts, values, strict=True))) == len(set(texts))
            if not is_season and (all_name_bands(set(texts)) or (is_name and not is_source)):
                continue
            if is_season or (is_source and column != BLOCK):
                own = map(season_in, labels.distinct(column))
                choices = either(labels.setting(column, each) for each in own)
                cause = f"the file holds several series, one for each {heading[:60]!r}"
                raise self._table.reading.question(f"{cause}; pick one with {choices}")
            self._assume_one_series(column)

    def check_steady_rows(self, rows: Sequence[Row]) -> None:
        """Rows that follow each other at a steady step may still come from two sources."""
        for column in self._varying:
            texts = self._labels.texts(column, rows)
            if len(distinct := set(texts)) < 2:
                continue
            fits = set(map(self._table.fit, distinct))
            is_one_flow = len(fits) == 1 or fits.isdisjoint(("opposite", "other"))
            if is_one_flow and all_name_bands(distinct):
                continue
            changes = sum(before != after for before, after in pairwise(texts))
            is_alternating = 2 * changes > len(texts) >= 4 * len(distinct)
            is_source = names_a_source(self._labels.heading(column))
            if column == BLOCK:
                sources = {_DATE_OR_PAGE.sub("", text) for text in distinct if names_a_source(text)}
                is_source = len(sources) > 1
            if is_source or is_alternating or not is_one_flow:
                self._assume_one_series(column)

    def _assume_one_series(self, column: int) -> None:
        labels, own = self._labels, self._labels.distinct(column)
        self._table.reading.assume(
            f"rows that differ in {labels.heading(column)[:60]!r} are read as one series",
            labels.setting(column, own),
            *(labels.setting(column, each) for each in own),
        )

    @cached_property
    def _stated_auctions(self) -> list[tuple[str, str]]:
        return self._unconfirmed(f for f in self._layout.facts if mentions(f.label, "sequence"))

    def check_auction(self, rows: Sequence[Row]) -> None:
        layout, reading = self._layout, self._table.reading
        if not self._table.is_rate:
            return
        found = [
            (own.pop(), column)
            for column in self._labels.columns
            if column not in layout.picked_by and mentions(self._labels.heading(column), "sequence")
            if len(own := set(self._labels.of(column, rows))) == 1
        ]
        settings = [(label, self._labels.setting(column, label)) for label, column in found]
        settings += self._stated_auctions
        for label, confirming in settings:
            if _LATER_AUCTION.fullmatch(label):
                guess = f"the prices are from a later auction ({label!r}), not from sequence 1"
                reading.assume(guess, confirming)
