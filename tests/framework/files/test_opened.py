import builtins
import gzip
import importlib
import io

import numpy as np

from ilsrun.files.opened import watching_opens


def test_the_usual_ways_to_read_are_seen_and_nothing_stays_wrapped(tmp_path, monkeypatch):
    for name in ("path", "plain", "table", "watched_module.py"):
        (tmp_path / name).write_text("1")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    originals, seen = (builtins.open, io.open, np.loadtxt), set()
    with watching_opens(lambda path, writes: seen.add((path, writes))):
        with watching_opens(lambda *_: None):
            assert (tmp_path / "path").read_text() == "1"
        open(file="plain").close()  # noqa: PTH123
        assert np.loadtxt("table") == np.loadtxt(["1"]) == 1
        importlib.import_module("watched_module")
        gzip.open("log.gz", "ab").close()
    own = {path.name: writes for path, writes in seen if path.parent == tmp_path}
    reads = dict.fromkeys(["path", "plain", "table", "watched_module.py"], False)
    assert own == reads | {"log.gz": True}
    assert (builtins.open, io.open, np.loadtxt) == originals
