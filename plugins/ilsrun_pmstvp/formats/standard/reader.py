"""Telling the layouts apart by their content, and asking where the content does not tell."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple

import attrs

from ilsrun import InputError
from ilsrun.kit import read_head, read_text, unknown_name, warn
from ilsrun_pmstvp.formats.standard import projects, shops
from ilsrun_pmstvp.formats.standard.network import Network, instance_of
from ilsrun_pmstvp.formats.standard.text import Section, row_words, sections_of
from ilsrun_pmstvp.model.instance import Instance

MAX_BYTES = 16 * 2**20


class Layout(NamedTuple):
    description: str
    parse: Callable[[Section], Network]
    suffixes: tuple[str, ...] = ()
    # A pattern for a heading that only this layout has.
    heading: str | None = None


LAYOUTS = {
    "job-shop": Layout("a shop in pairs of machine and time", shops.job_shop, (".jsp", ".jss")),
    "taillard-job-shop": Layout(
        "a job shop in tables of times and machines", shops.taillard_job_shop, (), r"^machines ?:?$"
    ),
    "flexible-job-shop": Layout("a flexible job shop", shops.flexible_job_shop, (".fjs", ".fjsp")),
    "flow-shop": Layout(
        "a flow shop with a row for each machine", shops.flow_shop, (), r"initial seed"
    ),
    "flow-shop-by-job": Layout("a flow shop with a row for each job", shops.flow_shop_by_job),
    "psplib": Layout(
        "a PSPLIB project", projects.psplib_project, (".sm", ".mm"), projects.PSPLIB_HEADING
    ),
    "patterson": Layout("a project in Patterson's layout", projects.patterson, (".rcp",)),
}


@attrs.define
class StandardReader:
    """Reads job shops, flexible job shops, flow shops and PSPLIB projects, for least makespan.

    FILE#3 or FILE#la01 picks one of several instances, and FILE#flow-shop states the layout.

    Both go together as FILE#2,taillard-job-shop, and in a plan FILE#la* stands for every instance
    that matches. A file that another reader claims goes to that one, unless a choice follows its
    name. After the line of sizes, the layouts have:

    - `job-shop` (JSPLIB, OR-Library, VRF): for each job, pairs of machine and time.
    - `taillard-job-shop`: a table of times and a table of machines, with or without headings.
    - `flexible-job-shop` (.fjs): for each job the number of operations, and for each of those the
      number of machines and their pairs.
    - `flow-shop` (Taillard): a row of times for each machine, with or without headings.
    - `flow-shop-by-job`: a row of times for each job. It is read only if stated.
    - `patterson` (.rcp): the capacities, then each activity's duration, demands and successors.
    - `psplib` (.sm): PSPLIB's own headings and tables.

    Seeds, bounds or a mean after the sizes are ignored, as are lines of text and comments after
    `#`. Machines may count from 0 or 1, and times are whole numbers. Open shops, projects with
    several modes, and non-renewable resources are not read.

    A flow shop is read without the permutation constraint: each machine may take the jobs in its
    own order. So its makespan can be below the optimum that is published for Taillard's instances.

    Each operation or activity becomes a job, in the file's order: `J3.2` is the third job's second
    operation, and `A17` is activity 17, which has a machine of its own. Machines are named by the
    file's numbers, as `M1`. What takes no time is left out, and its successors wait for its
    predecessors. The horizon is twice the makespan of a first-come schedule, but at most all the
    work end to end, or the limit on slots. So it holds an optimal schedule, and proofs are true of
    the file. `check` reports a schedule that ends after it.
    """

    name: ClassVar[str] = "standard"
    problem: ClassVar[str] = "pmstvp"
    # Any problem's files may be lines of numbers.
    replaceable: ClassVar[bool] = True

    _choices: list[str] = attrs.field(factory=list, init=False)

    def use_choice(self, choice: str) -> None:
        self._choices = [word.strip().casefold() for word in choice.split(",")]

    def recognises(self, paths: Sequence[Path]) -> bool:
        if len(paths) != 1:
            return False
        if self._choices or _by_suffix(paths[0]):
            return True
        # A collection's preface may fill the whole head.
        head = read_head(paths[0])
        if not (any(map(row_words, head.splitlines())) or re.search(r"(?i)instance|^\W*#", head)):
            return False
        try:
            section = _sections(paths[0])[0]
        except InputError:
            # If its beginning is ours, reading it will name the fault.
            section = sections_of(head.rpartition("\n")[0])[0]
        try:
            return _looks_standard(section)
        except InputError:
            return False

    def list_choices(self, paths: Sequence[Path]) -> list[str]:
        return _names(_sections(paths[0]))

    def read_instance(self, paths: Sequence[Path]) -> Instance:
        path = paths[0]
        stated = [word for word in self._choices if word in LAYOUTS]
        picked = [word for word in self._choices if word not in LAYOUTS]
        if stated[1:] or picked[1:]:
            raise InputError("after '#', give at most one instance and one layout")
        section = _pick(_sections(path), picked, path)
        asked = f"{path.name}#{''.join(f'{word},' for word in picked)}"
        network = LAYOUTS[stated[0]].parse(section) if stated else _recognised(section, path, asked)
        instance = instance_of(network)
        if network.is_flow_shop:
            warn(
                f"{asked[:-1]}: jobs may overtake each other between machines, so makespans "
                "can be below those published for the permutation flow shop"
            )
        return instance


def _sections(path: Path) -> list[Section]:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES // 2**20} MB for a benchmark file")
    return sections_of(read_text(path))


def _names(sections: list[Section]) -> list[str]:
    """The names that the file gives if they tell all instances apart, else numbers from 1."""
    names = [(section.name or "").casefold() for section in sections]
    if all(names) and len(set(names)) == len(names):
        return names
    return [str(number) for number in range(1, len(names) + 1)]


def _pick(sections: list[Section], picked: list[str], path: Path) -> Section:
    names = _names(sections)
    if not picked and len(sections) > 1:
        raise InputError(
            f"this file holds {len(names)} instances, {names[0]} to {names[-1]}. Name one, as in "
            f"{path.name}#{names[0]}; in a plan, {path.name}#* stands for all"
        )
    known = {str(at): each for at, each in enumerate(sections, 1)}
    known |= zip(names, sections, strict=True)
    if picked and picked[0] not in known:
        if picked[0].isdigit():
            raise InputError(f"there is no instance {picked[0]}; they run from 1 to {len(names)}")
        raise InputError(unknown_name("instance or layout", picked[0], [*names, *LAYOUTS]))
    return known[picked[0]] if picked else sections[0]


def _by_suffix(path: Path) -> list[str]:
    return [name for name, layout in LAYOUTS.items() if path.suffix.lower() in layout.suffixes]


def _by_heading(section: Section) -> list[str]:
    return [name for name, it in LAYOUTS.items() if it.heading and section.mentions(it.heading)]


def _by_shape(section: Section) -> list[str]:
    """The layouts whose length at least half the rows have, the likeliest first.

    They show what a damaged file was meant to be.
    """
    first, second = section.sizes()
    rows = section.rows[1:]
    widths = [len(row.words) for row in rows]
    has_capacities = widths[:1] == [second]
    operations = [int(row.words[0][:9]) if row.words[0].isdecimal() else 0 for row in rows]
    alike = {
        "job-shop": widths.count(2 * second),
        "flow-shop": widths.count(first),
        "taillard-job-shop": widths.count(second) * (len(rows) > first),
        "flow-shop-by-job": widths.count(second),
        "patterson": has_capacities * (1 + sum(width >= second + 2 for width in widths)),
        "flexible-job-shop": sum(0 < 3 * n < w for n, w in zip(operations, widths, strict=True)),
    }
    names = [name for name, count in alike.items() if 2 * count >= len(rows)]
    return sorted(names, key=lambda name: -alike[name])


def _looks_standard(section: Section) -> bool:
    if _by_heading(section):
        return True
    # The sizes are followed by two seeds and two bounds at most.
    if len(section.rows) < 2 or len(section.rows[0].words) > 6:
        return False
    # A plain table of numbers, such as a series of prices, has no shorter line of sizes on top.
    is_plain_table = len({len(row.words) for row in section.rows}) == 1
    return bool((not is_plain_table and _by_shape(section)) or _attempts(section)[0])


def _attempts(section: Section) -> tuple[dict[str, Network], dict[str, InputError]]:
    fits, faults = {}, {}
    for name, layout in LAYOUTS.items():
        try:
            fits[name] = layout.parse(section)
        except InputError as error:
            faults[name] = error
    return fits, faults


def _recognised(section: Section, path: Path, asked: str) -> Network:
    fits, faults = _attempts(section)
    hints = [*_by_heading(section), *_by_suffix(path)]
    if not fits:
        likely = (hints or _by_shape(section) or ["job-shop"])[0]
        fault = faults[likely]
        raise InputError(
            f"{fault.cause} (read as {LAYOUTS[likely].description})", None, fault.place
        )
    # Taillard's seed and two bounds after the sizes tell as much as the words above them.
    hints += ["flow-shop"] * (len(section.rows[0].words) == 5)
    fits = next(({name: fits[name]} for name in hints if name in fits), fits)
    # Open shops are published in these two layouts as well, and Taillard's with this heading.
    may_be_open = "flow-shop-by-job" in fits or section.mentions(r"open.?shop")
    if "taillard-job-shop" in fits and section.mentions("processing times"):
        may_be_open = True
    if len(fits) > 1 or may_be_open:
        ways = " or ".join(f"{asked}{name} for {LAYOUTS[name].description}" for name in fits)
        doubt = ". It may also be an open shop, which is not read" * bool(may_be_open)
        raise InputError(f"the content does not settle what this is. Write {ways}{doubt}")
    return next(iter(fits.values()))
