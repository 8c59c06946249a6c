"""The published instances, and what is known of them."""

import csv

import ilsrun
from tests.paths import SHARED, published_file


def read(kind, number):
    return ilsrun.read(published_file(kind, number))


def lp_bounds():
    """The reference bound for each (kind, number). The authors' data come without this table."""
    path = SHARED / "data" / "reference.csv"
    rows = csv.DictReader(path.read_text().splitlines()) if path.exists() else ()
    return {(row["consumption"], int(row["instance"])): float(row["lower_bound"]) for row in rows}
