"""Importing a plugin file, so that it is the module that `import NAME` beside it would give."""

import hashlib
import importlib.util
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from ilsrun.errors import InputError, PluginError, describe_exception

# A file's second name, which it has on any machine, and its only one if its own is taken.
_BY_CONTENT = "ilsrun_file_"

_lock = threading.RLock()
# The module of each file, and the content name of the text that it was made from.
_imported: dict[Path, tuple[ModuleType, str]] = {}


def import_file(path: Path) -> ModuleType:
    """The module of a file, run again only if the file has changed. It finds its neighbours."""
    if not path.is_file():
        raise InputError("no such plugin file", path)
    if path.suffix != ".py":
        raise InputError("a plugin file must end in .py", path)
    try:
        file, source = path.resolve(), path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", path) from None
    content_name = _BY_CONTENT + hashlib.sha256(source).hexdigest()[:16]
    with _lock:
        module, made_from = _imported.get(file) or (_imported_by_others(file), content_name)
        if module is None or made_from != content_name:
            # At the end, so that a stray neighbour cannot hide an installed package.
            if str(file.parent) not in sys.path:
                sys.path.append(str(file.parent))
            importlib.invalidate_caches()
            name = file.stem if _name_is_free_for(file) else content_name
            try:
                module = _execute(name, file, source)
            except (Exception, SystemExit) as error:
                cause = describe_exception(error)
                raise PluginError(f"plugin {path} failed to load: {cause}") from error
        _imported[file] = (module, content_name)
        sys.modules[content_name] = module
        return module


def _is_file(origin: object, file: Path) -> bool:
    return isinstance(origin, str) and origin.endswith(file.name) and Path(origin).resolve() == file


def _imported_by_others(file: Path) -> ModuleType | None:
    # Through `__dict__`, as a lazy module would take the question as a reason to import.
    for module in list(sys.modules.values()):
        if type(module) is ModuleType and _is_file(vars(module).get("__file__"), file):
            return module
    return None


def _name_is_free_for(file: Path) -> bool:
    if "." in file.stem:
        return False
    if file.stem in sys.modules:
        return _is_file(getattr(sys.modules[file.stem], "__file__", None), file)
    spec = importlib.util.find_spec(file.stem)
    return spec is not None and _is_file(spec.origin, file)


def _execute(name: str, file: Path, source: bytes) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    earlier = sys.modules.get(name)
    # attrs and numba look a class's module up by name.
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        # Not through the loader, whose cached bytecode misses an edit within the same second.
        exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        if earlier is not None:
            sys.modules[name] = earlier
        raise
    return module


@contextmanager
def named_by_content() -> Iterator[None]:
    """Inside, pickles name a plugin file by its content, whatever it is called in this process."""
    with _lock:
        renamed = [
            (member, module.__name__, content_name)
            for module, content_name in _imported.values()
            if sys.modules[content_name] is module
            for member in _definitions(module, module.__name__, "")
        ]
        for member, _, content_name in renamed:
            member.__module__ = content_name
        try:
            yield
        finally:
            for member, name, _ in renamed:
                member.__module__ = name


def _definitions(owner: Any, module: str, prefix: str) -> Iterator[Any]:
    """The classes and functions that are defined in a module or class, at any depth."""
    for name, member in list(vars(owner).items()):
        is_definition = isinstance(member, type | FunctionType) and member.__module__ == module
        if is_definition and member.__qualname__ == prefix + name:
            yield member
            if isinstance(member, type):
                yield from _definitions(member, module, f"{member.__qualname__}.")
