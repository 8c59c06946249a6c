"""The published instances, and what is known of them."""

import csv

import ilsrun
from tests.support import SHARED, published_file


def read(kind, number):
    return ilsrun.read(published_file(kind, number))


def references():
    """For each (kind, number): its size, its lower bound, and the best published cost if any."""
    known = {}
    for row in csv.DictReader((SHARED / "data" / "reference.csv").read_text().splitlines()):
        costs = [float(row[key]) for key in ("published_milp", "published_ils") if row[key]]
        known[row["consumption"], int(row["instance"])] = {
            "jobs": int(row["jobs"]),
            "bound": float(row["lower_bound"]),
            "published": min(costs, default=None),
        }
    return known
