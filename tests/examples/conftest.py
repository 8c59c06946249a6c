import os
import subprocess
import sys

import pytest

from tests.paths import ROOT


def install_examples(target):
    """The environment of a user who has installed both example packages."""
    packages = sorted((ROOT / "plugins" / "examples").glob("*/pyproject.toml"))
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--quiet",
    ]
    subprocess.run([*pip, "--target", target, *(path.parent for path in packages)], check=True)
    return os.environ | {"PYTHONPATH": str(target)}


@pytest.fixture(scope="session")
def with_examples(tmp_path_factory):
    return install_examples(tmp_path_factory.mktemp("examples"))
