"""Where the project and the published data lie."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
PUBLISHED = SHARED / "data" / "published"


def published_file(kind, number):
    return PUBLISHED / "consumptions" / kind / f"consumption_{number}.txt"


def published_schedule_file(method, kind, number):
    return PUBLISHED / "solutions" / method / kind / f"sol_instance_{number}.txt"
