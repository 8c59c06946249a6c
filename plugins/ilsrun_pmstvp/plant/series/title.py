"""What a table's title and footer say."""

import re
from typing import NamedTuple

from ilsrun.kit import Row
from ilsrun_pmstvp.plant.series.cells import is_number, kind_of
from ilsrun_pmstvp.plant.words import mentions, words

# Such a line tells when the file was made, not what its times are.
_ABOUT_THE_FILE = re.compile(
    r"export|creat|generated|download|print|updat|retriev|publi|issued|fetch|modif|erstellt"
    r"|\bstand\b"
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")


class Fact(NamedTuple):
    """Something said outside the data. A line of a title has no label."""

    label: str
    text: str

    def __str__(self) -> str:
        return f"{self.label} {self.text}".strip()


def is_about_the_file(text: str) -> bool:
    return bool(_ABOUT_THE_FILE.search(" ".join(words(text))))


def about_the_data(facts: list[Fact]) -> list[Fact]:
    """Without those that give the time at which the file was made."""
    return [
        f for f in facts if not (is_about_the_file(str(f)) and re.search(r"\d[-./:]\d", str(f)))
    ]


def title_date(facts: list[Fact]) -> str | None:
    """The one date in the title, unless it is the file's own or that from which a tariff holds."""
    lines = list(map(str, about_the_data(facts)))
    if any(mentions(line, "valid effective since gültig ab tariff tarif") for line in lines):
        return None
    dates = {date for line in lines for date in _DATE.findall(line)}
    return dates.pop() if len(dates) == 1 else None


def facts_in(rows: list[Row]) -> list[Fact]:
    """Labels beside their values, or a row of labels over a row of values."""
    facts: list[Fact] = []
    index = 0
    while index < len(rows):
        cells = [cell for cell in rows[index].cells if cell]
        below = rows[index + 1] if index + 1 < len(rows) else Row(0, [])
        is_labels = len(cells) > 2 and all(kind_of(cell) == "text" for cell in cells)
        if (
            is_labels
            and 2 * sum(map(bool, below.cells)) > len(cells)
            and any(map(is_number, below.cells))
        ):
            facts += map(Fact, rows[index].cells, below.cells)
            index += 1
        elif len(cells) > 1 and not any(": " in cell for cell in cells):
            facts.append(Fact(cells[0].strip("#: "), " ".join(cells[1:])))
        else:
            for cell in cells:
                labelled = re.fullmatch(r"#? ?([^:=]{1,60}?) ?(?::(?!\d\d\b)|=)\s*(.+)", cell)
                facts.append(Fact(*labelled.groups()) if labelled else Fact("", cell))
        index += 1
    return facts
