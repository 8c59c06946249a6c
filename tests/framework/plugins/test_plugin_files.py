"""A file given as a plugin is the module that `import` gives."""

import importlib
import os
import pickle
import subprocess
import sys

import pytest

import ilsrun
from ilsrun.plugins.modules import import_file, named_by_content
from ilsrun.testing import check_part

PLUGIN = """
import attrs
import ilsrun

@attrs.frozen
class Size:
    n: int

@attrs.frozen
class Counting:
    name = "counting"
    instance_type = Size
    def check(self, size, x): return x[0]

@ilsrun.part("constructor", Counting)
def start(run): return [START]

START = 9
"""


@pytest.fixture(autouse=True)
def _own_imports(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in str(vars(module).get("__file__")):
            del sys.modules[name]
    ilsrun.plugins.modules._imported.clear()


def write(path, text=PLUGIN):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def objective(path):
    return ilsrun.solve(import_file(path).Size(1), iterations=0, plugins=[path]).objective


def python(code, folder):
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=env, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode().strip()


def test_an_imported_module_and_its_file_are_one_plugin(tmp_path, monkeypatch):
    path = write(tmp_path / "counter.py")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("counter")
    for plugins in ([path], [module], [module.Counting, module.start], [path, module], path):
        assert ilsrun.solve(module.Size(1), iterations=0, plugins=plugins).objective == 9
    check_part(module.start, [module.Size(1)], plugins=[path])


def test_a_pickle_loads_in_another_process(tmp_path):
    size = import_file(write(tmp_path / "counter.py")).Size(4)
    (tmp_path / "size.pickle").write_bytes(pickle.dumps(size))
    code = "import pickle; print(pickle.load(open('size.pickle', 'rb')))"
    assert python(code, tmp_path) == "Size(n=4)"


def test_a_file_finds_the_modules_beside_it(tmp_path):
    write(tmp_path / "counter_settings.py", "START = 4")
    assert objective(write(tmp_path / "a.py", PLUGIN + "from counter_settings import START")) == 4


def test_an_edit_counts_at_once(tmp_path):
    assert objective(write(tmp_path / "counter.py")) == 9
    assert objective(write(tmp_path / "counter.py", PLUGIN.replace("= 9", "= 5"))) == 5


def test_a_name_that_is_taken_stays_with_its_owner(tmp_path):
    json = sys.modules["json"]
    paths = [tmp_path / "json.py", tmp_path / "a" / "counter.py", tmp_path / "b" / "counter.py"]
    paths = [write(path, f"{PLUGIN}START = {index}") for index, path in enumerate(paths)]
    sizes = [import_file(path).Size(1) for path in paths]
    assert [objective(path) for path in paths] == [0, 1, 2]
    assert pickle.loads(pickle.dumps(sizes)) == sizes
    assert sys.modules["json"] is json


def test_a_pickle_named_by_content_loads_with_any_copy_of_the_file(tmp_path):
    size = import_file(write(tmp_path / "counter.py")).Size(4)
    with named_by_content():
        pickled = pickle.dumps(size)
    copy = import_file(write(tmp_path / "elsewhere" / "renamed.py"))
    assert pickle.loads(pickled) == copy.Size(4)
    assert type(size).__module__ == "counter"


def test_a_broken_file_leaves_no_module_behind(tmp_path):
    with pytest.raises(ilsrun.PluginError, match="broken.py failed to load: ZeroDivisionError"):
        ilsrun.Registry([write(tmp_path / "broken.py", "1 / 0")])
    assert "broken" not in sys.modules


def test_numba_shares_its_cache_between_the_plugin_and_the_import(tmp_path):
    source = "import numba, numpy\n@numba.njit(cache=True)\ndef f(): return numpy.ones(3)"
    write(tmp_path / "kernels" / "fast.py", source)
    python("import ilsrun; ilsrun.Registry(['kernels/fast.py']); import fast; fast.f()", tmp_path)
    code = "import fast; fast.f(); print(sum(fast.f.stats.cache_hits.values()))"
    assert python(code, tmp_path / "kernels") == "1"
