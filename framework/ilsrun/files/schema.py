"""Tables from TOML or JSON to attrs objects, strictly: no key ignored, no value coerced."""

import math
from collections.abc import Collection, Mapping
from enum import Enum
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import attrs
import cattrs

from ilsrun.errors import InputError, unknown_name

T = TypeVar("T")

_NOUNS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def _mismatch(expected: str, value: object) -> InputError:
    shown = repr(value)
    return InputError(
        f"expected {expected}, got {shown if len(shown) < 60 else shown[:56] + '...'}"
    )


def _without_numpy(value: Any) -> Any:
    """A numpy scalar or array as Python's own. Asking by module spares `--help` the import."""
    is_numpy = type(value).__module__ == "numpy" and hasattr(value, "tolist")
    return value.tolist() if is_numpy else value


def _scalar(value: Any, kind: type) -> Any:
    value = _without_numpy(value)
    if kind is float and type(value) is int and abs(value) < 1e300:
        return float(value)
    if kind is int and type(value) is float and value.is_integer() and abs(value) < 2**53:
        return int(value)
    wrong_type = not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool)
    if wrong_type or (kind is float and not math.isfinite(value)):
        raise _mismatch(_NOUNS[kind], value)
    return value


def _literal(value: Any, kind: Any) -> Any:
    options = {str(option).casefold(): option for option in get_args(kind)}
    if (folded := str(value).strip().casefold()) not in options:
        raise InputError(unknown_name("value", str(value), map(str, get_args(kind))))
    return options[folded]


def _sequence(value: Any, kind: Any) -> Any:
    value, arguments = _without_numpy(value), get_args(kind)
    if isinstance(value, str) and arguments[0] is str:
        value = [value]
    if not isinstance(value, list | tuple):
        raise _mismatch("a list", value)
    if get_origin(kind) is list or arguments[-1] is Ellipsis:
        arguments = arguments[:1] * len(value)
    elif len(value) != len(arguments):
        raise _mismatch(f"a list of {len(arguments)}", value)
    items = enumerate(zip(value, arguments, strict=True))
    return get_origin(kind)(structure(item, each, f"[{index}]") for index, (item, each) in items)


def _mapping(value: Any, kind: Any) -> Any:
    if not isinstance(value, Mapping):
        raise _mismatch("a table", value)
    return {key: structure(item, get_args(kind)[1], key) for key, item in value.items()}


def _union(value: Any, kind: Any) -> Any:
    options = [option for option in get_args(kind) if option is not NoneType]
    # TOML has no null, so `false` switches an optional value off.
    if NoneType in get_args(kind) and (value is None or (value is False and bool not in options)):
        return None
    errors = []
    for option in options:
        try:
            return structure(value, option)
        except InputError as error:
            errors.append(error)
    # The option that got furthest is most likely the one that was meant.
    raise max(errors, key=lambda error: len(error.place or ""))


def as_known(name: str, known: Collection[str]) -> str:
    """The known name that differs from this one only in letter case or padding; else itself."""
    if name in known:
        return name
    return next(
        (other for other in known if other.casefold() == str(name).strip().casefold()), name
    )


def match_keys(table: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The table with the known keys spelled as they are known, whatever their letter case."""
    matched: dict[str, Any] = {}
    for written, value in table.items():
        key = as_known(written, known)
        if key in matched:
            raise InputError(f"the key {key!r} is given twice")
        matched[key] = value
    return matched


def _record(value: Any, kind: Any) -> Any:
    if not isinstance(value, Mapping):
        raise _mismatch("a table", value)
    fields = {field.alias: field for field in attrs.fields(attrs.resolve_types(kind)) if field.init}
    value = match_keys(value, fields)
    for key in value:
        if key not in fields:
            raise InputError(unknown_name("key", str(key), fields))
    for key, field in fields.items():
        if key not in value and field.default is attrs.NOTHING:
            raise InputError(f"the key {key!r} is missing")
    arguments = {key: structure(item, fields[key].type or Any, key) for key, item in value.items()}
    try:
        return kind(**arguments)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(str(error.args[0] if error.args else error)) from None


_converter = cattrs.Converter()
for _kind in _NOUNS:
    _converter.register_structure_hook(_kind, _scalar)
for _origins, _hook in [
    ((Literal,), _literal),
    ((list, tuple), _sequence),
    ((dict,), _mapping),
    ((Union, UnionType), _union),
]:
    _converter.register_structure_hook_func(
        lambda kind, origins=_origins: get_origin(kind) in origins,  # type: ignore[misc]
        _hook,
    )
_converter.register_structure_hook_func(attrs.has, _record)


def structure(value: object, kind: type[T], place: str = "") -> T:
    """Build a `kind` from plain data. Errors name the dotted key at fault, below `place`."""
    try:
        return _converter.structure(value, kind)
    except InputError as error:
        inner = error.place or ""
        joint = "." if place and inner and not inner.startswith("[") else ""
        error.place = f"{place}{joint}{inner}" or None
        raise
    except (TypeError, ValueError) as error:
        raise InputError(str(error), place=place or None) from None


def unstructure(record: object) -> dict[str, Any]:
    """The constructor arguments of an attrs object, as plain data."""
    fields = attrs.fields(type(record))  # type: ignore[arg-type]
    return {field.alias: plain(getattr(record, field.name)) for field in fields if field.init}


def plain(value: Any) -> Any:
    """The value in Python's own types, which JSON and TOML can hold."""
    value = _without_numpy(value)
    if isinstance(value, str | int | float | None) and not isinstance(value, Enum):
        return value
    if attrs.has(type(value)):
        return unstructure(value)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {_without_numpy(key): plain(item) for key, item in value.items()}
    return _converter.unstructure(value)
