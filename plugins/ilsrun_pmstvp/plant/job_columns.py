"""The columns of a job list."""

from ilsrun_pmstvp.plant.lists import Column

COLUMNS = {
    "job": Column(
        ("name", "job name", "jobs"),
        (
            *("order", "order no", "order nr", "order number", "order id", "work order", "wo"),
            *("production order", "job id", "job no", "job number", "batch", "task", "lot"),
        ),
    ),
    "minutes": Column(("min", "duration min", "duration minutes"), (), "duration"),
    "hours": Column(("duration h", "duration hours"), ("hrs",), "duration"),
    "duration": Column(
        (),
        (
            "run time",
            "running time",
            "processing time",
            "process time",
            "machine time",
        ),
        "duration",
    ),
    "kw": Column(
        ("power", "power kw"),
        ("load", "draw", "power draw", "rated power", "average power", "avg power"),
        "power",
    ),
    "w": Column(("power w", "watts")),
    "mw": Column(("power mw",)),
    "energy": Column((), ("kwh", "consumption", "energy use"), "energy"),
    "profile": Column(("meter",), ("load profile", "power profile", "meter file"), "power"),
    "release": Column(
        ("earliest start",),
        ("release date", "earliest", "earliest start date", "not before", "available from"),
        "time",
    ),
    "release_time": Column(measure="time"),
    "due": Column(
        ("deadline", "latest end", "due date"),
        ("due by", "due on", "due at", "latest finish", "finish by"),
        "time",
    ),
    "due_time": Column(measure="time"),
    "machines": Column(("machine",), ("allowed machines", "eligible machines")),
    "quantity": Column(("qty", "count")),
}
# The minutes and the kW in a plain number of each column, unless its heading names a unit.
LENGTHS = {"minutes": 1.0, "hours": 60.0, "duration": None}
DRAWS = {"kw": 1.0, "w": 1e-3, "mw": 1e3, "energy": 1.0}
# These say too little to stand against a column that names its unit.
VAGUE = ("duration", "energy")
