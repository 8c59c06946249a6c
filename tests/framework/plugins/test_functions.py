"""Functions as parts, and the preset of a problem that has no file for one."""

from typing import Literal

import pytest

import ilsrun
from ilsrun import kit
from ilsrun.testing import check_part, check_problem


class Size(int):
    pass


@ilsrun.part("problem", instance_type=Size)
def zeroing(size, numbers):
    return sum(map(abs, numbers))


@ilsrun.part("reader", zeroing, suffixes=".size")
def size_file(path):
    return Size(path.read_text())


@ilsrun.part("constructor", zeroing)
def nines(run, value=9, *, name: Literal["plain", "negated"] = "plain"):
    return [value if name == "plain" else -value] * run.instance


@ilsrun.part("operator", zeroing)
def zero_first(numbers, run):
    """Set the first number to zero."""
    before, numbers[0] = numbers[0], 0
    return -abs(before)


@ilsrun.part("operator", "zeroing", name="idle")
def do_nothing(numbers, run):
    return 0


@ilsrun.part("kick", zeroing)
def step(numbers, strength, run):
    numbers[run.rng.integers(len(numbers))] += int(run.rng.choice([-1, 1]))


PARTS = [zeroing, size_file, nines, zero_first, do_nothing, step]


def test_a_problem_of_functions_is_read_and_solved_with_no_preset(tmp_path):
    (tmp_path / "a.SIZE").write_text("4")
    size = ilsrun.read(tmp_path / "a.SIZE", plugins=PARTS)
    result = ilsrun.solve(size, overrides={"stop.target": 0}, workers=1, plugins=PARTS)
    assert result.solution == [0] * 4
    assert result.config["search"]["operators"] == ["zero-first", "idle"]
    assert result.config["stop"]["seconds"] == 10


def test_a_configuration_names_its_problem_in_any_letter_case():
    config = ilsrun.load_config({"problem": "Zeroing"}, plugins=PARTS)
    assert config.search.constructors == ("nines",)
    with pytest.raises(ilsrun.InputError, match="problem: unknown problem 'zeroin'; did you mean"):
        ilsrun.load_config({"problem": "zeroin"}, plugins=PARTS)


def test_a_function_stays_callable_and_its_docstring_is_its_help():
    assert zero_first([5], None) == -5
    assert ilsrun.Registry(PARTS).find("zero-first", "zeroing").doc == zero_first.__doc__


def test_keyword_arguments_are_parameters():
    config = {"plugin": {"nines": {"value": 3, "name": "negated"}}}
    assert ilsrun.solve(Size(2), config, iterations=0, plugins=PARTS).solution == [0, -3]
    defaults = ilsrun.load_config(problem="zeroing", plugins=PARTS).plugin["nines"]
    assert defaults == {"value": 9, "name": "plain"}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"value": "3"}, "plugin.nines.value: expected a whole number"),
        ({"name": "negate"}, "did you mean 'negated'"),
        ({"valeu": 3}, "did you mean 'value'"),
    ],
)
def test_a_bad_parameter_is_refused(table, words):
    with pytest.raises(ilsrun.InputError, match=words):
        ilsrun.load_config({"plugin": {"nines": table}}, problem="zeroing", plugins=PARTS)


@pytest.mark.parametrize(
    ("decorate", "words"),
    [
        (lambda: ilsrun.part(len), "give the role"),
        (lambda: ilsrun.part("operater"), "did you mean 'operator'"),
        (lambda: ilsrun.part("problem"), "needs `instance_type`"),
        (lambda: ilsrun.part("reader"), "needs `suffixes`"),
        (lambda: ilsrun.part("kick")(lambda numbers, run: 0), r"take \(solution, strength, run\)"),
        (lambda: ilsrun.part("kick")(lambda numbers, run, size=2: 0), r"\(solution, strength, run"),
        (lambda: ilsrun.part("bound")(lambda run, other: 0), r"take \(run\)"),
        (lambda: ilsrun.part("bound", step)(lambda run: 0), "neither a problem nor"),
    ],
)
def test_a_mistake_shows_where_the_function_is_defined(decorate, words):
    with pytest.raises(TypeError, match=words):
        decorate()


def test_a_function_without_a_role_is_refused():
    with pytest.raises(ilsrun.InputError, match="under @ilsrun.part"):
        ilsrun.Registry([lambda numbers, run: 0])


def test_the_conformance_checks_take_functions_and_names():
    check_problem(zeroing, Size(2), [1, 2])
    check_part(step, [Size(3)], plugins=PARTS)
    liar = ilsrun.part("operator", zeroing, name="liar")(lambda numbers, run: -1)
    with pytest.raises(AssertionError, match="reported a change in cost of -1"):
        check_part("liar", [Size(3)], plugins=[*PARTS, liar])


@pytest.mark.parametrize("module", [ilsrun, kit])
def test_dir_lists_the_api_and_nothing_else(module):
    assert [name for name in dir(module) if not name.startswith("__")] == sorted(module.__all__)
