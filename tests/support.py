"""Paths and helpers that tests in several folders share."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
PUBLISHED = SHARED / "data" / "published"

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the folder ../shared, with the published data, is absent"
)

ILSRUN = [sys.executable, "-m", "ilsrun"]


def published_file(kind, number):
    return PUBLISHED / "consumptions" / kind / f"consumption_{number}.txt"


def published_schedule_file(method, kind, number):
    return PUBLISHED / "solutions" / method / kind / f"sol_instance_{number}.txt"


def cli(*arguments, **options):
    """Run the real command in a process of its own."""
    return subprocess.run(
        [*ILSRUN, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
