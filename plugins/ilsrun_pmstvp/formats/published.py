"""The text format of the paper's instances and schedules."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import attrs

from ilsrun import InputError
from ilsrun.kit import located, parse_json, read_head, read_text, structure, unknown_name
from ilsrun_pmstvp.formats.solution import schedule_from_data, schedule_to_data
from ilsrun_pmstvp.model.arrays import as_numbers, check_size, one_each, whole_numbers
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule

JOBS = "Number of jobs"
DURATIONS = "Processing time"
MACHINES = "Number of machines"
LEVELS = "Average consumption"
CAP = "Energy budget"
SLOTS = "Time horizon"
BUY = "Cost of energy"
SELL = "Revenue of energy"
SOLAR = "Energy from panels"
CONSUMPTION = "Energy consumption"
LABELS = (JOBS, DURATIONS, MACHINES, LEVELS, CAP, SLOTS, BUY, SELL, SOLAR, CONSUMPTION)

BASE_FOLDER = "base configurations"

_BY_FOLDED = {label.casefold(): label for label in LABELS}
_ANY_LABEL = re.compile(
    r"^\s*(" + "|".join(label.replace(" ", r"\s+") for label in LABELS) + r")\s*:",
    re.IGNORECASE | re.MULTILINE,
)
_FIELD = re.compile(r"\s*([^\W\d][^:\[\]]*?)\s*:(.*)")


class _Field(NamedTuple):
    text: str
    path: Path
    place: str


@attrs.frozen
class PublishedReader:
    """Reads the paper's instances: a base file and a consumption file, in either order.

    A consumption file inside the published tree finds its base file by itself.
    """

    name: ClassVar[str] = "published"
    problem: ClassVar[str] = "pmstvp"

    def recognises(self, paths: Sequence[Path]) -> bool:
        return any(_ANY_LABEL.search(read_head(path).replace("\r", "\n")) for path in paths)

    def read_instance(self, paths: Sequence[Path]) -> Instance:
        fields: dict[str, _Field] = {}
        for path in paths:
            _gather(path, fields)
        if set(fields) == {CONSUMPTION}:
            _gather(_base_file_of(fields[CONSUMPTION].path), fields)
        for label in LABELS:
            if label not in fields and label != LEVELS:
                hint = "; give the consumption file too" if label == CONSUMPTION else ""
                base = next(iter(fields.values())).path if JOBS not in fields else fields[JOBS].path
                raise InputError(f"the line '{label}:' is missing{hint}", base)
        return _build(fields)


def _gather(path: Path, fields: dict[str, _Field]) -> None:
    """Add a file's fields. A value may run over several lines, and a title may stand on top."""
    pieces: dict[str, list[str]] = {}
    label = None
    for number, line in enumerate(read_text(path).split("\n"), 1):
        match = _FIELD.match(line)
        written = " ".join(match[1].split()) if match else ""
        if match and written.casefold() in _BY_FOLDED:
            label = _BY_FOLDED[written.casefold()]
            if label in fields:
                raise InputError(f"'{label}' is given twice", path, f"line {number}")
            fields[label] = _Field("", path, f"line {number} ({label})")
            pieces[label] = [match[2]]
        elif label is None or line.lstrip().startswith("#"):
            continue
        elif match:
            raise InputError(unknown_name("label", written, LABELS), path, f"line {number}")
        else:
            pieces[label].append(line)
    if not pieces:
        raise InputError(f"no line of the published format, such as '{JOBS}:'", path)
    for label, lines in pieces.items():
        fields[label] = fields[label]._replace(text=" ".join(lines))


def _base_file_of(consumption: Path) -> Path:
    numbered = re.fullmatch(r"consumption_(\d+)", consumption.stem, re.IGNORECASE)
    for folder in consumption.absolute().parents[:3] if numbered else ():
        base = folder / BASE_FOLDER / f"instance_{numbered[1]}.txt"  # type: ignore[index]
        if base.is_file():
            return base
    raise InputError(f"give the base file too: it is not in a '{BASE_FOLDER}' nearby", consumption)


def _plain_spaces(text: str) -> str:
    return text.replace("\xa0", " ").replace("\u2212", "-").strip()


def _build(fields: dict[str, _Field]) -> Instance:
    def value(label: str, convert: Any) -> Any:
        field = fields[label]
        try:
            try:
                data = parse_json(_plain_spaces(field.text))
            except InputError as error:
                hint = "numbers take a decimal point, and lists are written [1.5, 2]"
                raise InputError(f"{error.cause} ({hint})") from None
            return convert(data)
        except InputError as error:
            raise InputError(error.cause, field.path, field.place + (error.place or "")) from None

    def count(data: Any, noun: str) -> int:
        number = structure(data, int)
        check_size(**{noun: number})
        return number

    def series(data: Any, signed: bool = False) -> Any:
        if not isinstance(data, list):
            raise InputError(f"expected a list of {slots} numbers")
        return one_each(data, slots, "", signed=signed)

    jobs = value(JOBS, lambda data: count(data, "jobs"))
    machines = value(MACHINES, lambda data: count(data, "machines"))
    slots = value(SLOTS, lambda data: count(data, "slots"))
    durations = value(DURATIONS, lambda data: whole_numbers(data, jobs, ""))
    return Instance.build(
        machines=machines,
        buy=value(BUY, lambda data: series(data, signed=True)),
        sell=value(SELL, lambda data: series(data, signed=True)),
        solar=value(SOLAR, series),
        cap=value(CAP, lambda data: one_each(data, slots, "")),
        consumption=value(CONSUMPTION, lambda data: _profiles(data, durations, machines)),
    )


def _profiles(data: Any, durations: Sequence[int], machines: int) -> list[Any]:
    if not isinstance(data, list) or len(data) != len(durations):
        found = len(data) if isinstance(data, list) else "none"
        raise InputError(f"expected profiles for {len(durations)} jobs, got {found}")
    profiles = [as_numbers(job_data, f"[{job}]") for job, job_data in enumerate(data)]
    for job, (profile, duration) in enumerate(zip(profiles, durations, strict=True)):
        if profile.shape != (machines, duration) or duration == 0:
            raise InputError(
                f"expected {machines} profiles of {duration} slots (at least 1), as the base file "
                f"says; got {' x '.join(map(str, profile.shape)) or 'one number'}",
                place=f"[{job}]",
            )
    return profiles


@attrs.frozen
class PublishedSchedule:
    """Schedules as `[[job, machine, start], ...]`, counted from 0, in a .txt file."""

    name: ClassVar[str] = "txt"
    problem: ClassVar[str] = "pmstvp"
    suffixes: ClassVar[tuple[str, ...]] = (".txt",)

    def dump_solution(self, instance: Instance, schedule: Schedule) -> str:
        return json.dumps(schedule_to_data(instance, schedule)) + "\n"

    def read_solution(self, instance: Instance, path: Path) -> Schedule:
        text = _plain_spaces(read_text(path))
        with located(path):
            if text.casefold() in ("none", ""):
                raise InputError("the file holds no schedule")
            return schedule_from_data(instance, parse_json(text))
