"""Tiny random bills that mix all the rules, on the paper's jobs or on a random shop."""

import numpy as np

from ilsrun_pmstvp.formats.json_instance import instance_from_data
from tests.pmstvp.shops import shop_data

_PLAIN_KEYS = {"machines": ("factor", "down"), "jobs": ("consumption", "release")}


def bill_data(seed, *, shop=True, **sizes):
    """Each rule is used by about half of the bills. Prices may be negative, and sell top buy."""
    data, rng = shop_data(seed, **sizes), np.random.default_rng([seed, 15])
    slots = len(data["buy"])
    if not shop:
        for table, keys in _PLAIN_KEYS.items():
            data[table] = [{key: row[key] for key in keys if key in row} for row in data[table]]
        for job in data["jobs"]:
            job["consumption"] = next(
                (each for each in job["consumption"] if isinstance(each, list)), job["consumption"]
            )
        for key in ("changeovers", "resources", "makespan_cost"):
            data.pop(key, None)

    def number(low, high):
        return int(rng.integers(low, high + 1))

    def some(**entries):
        return {key: value for key, value in entries.items() if number(0, 1)}

    def series(low, high):
        return rng.integers(low, high + 1, slots).tolist()

    def charge():
        begin = number(0, slots - 1)
        return {"price": number(0, 14)} | some(
            paid=number(0, 5), periods=[[begin, begin + number(1, 6)]]
        )

    def scenario():
        prices = some(buy=series(-2, 10), sell=series(-1, 3))
        return prices | some(weight=number(1, 3), solar=series(0, 6), base_load=series(0, 2))

    battery = {"capacity": number(4, 9), "charge": number(1, 4), "discharge": number(0, 4)}
    battery |= some(efficiency=0.8, initial=number(0, 4), final=number(0, 4), wear=0.5)
    return data | some(
        meter_slots=number(2, 4),
        grid_limit=series(4, 10) if number(0, 1) else number(4, 9),
        peak_charges=[charge() for _ in range(number(1, 2))],
        battery=battery,
        scenarios=[scenario() for _ in range(number(1, 3))],
    )


def random_bill(seed, **options):
    return instance_from_data(bill_data(seed, **options))
