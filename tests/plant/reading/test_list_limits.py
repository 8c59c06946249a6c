"""Job lists at and past the limits. Each would take minutes if its reading were quadratic."""

import pytest

from ilsrun import InputError
from ilsrun_plant.reading.orders import operations
from tests.plant.files import read_plant


def read(folder, rows):
    return read_plant(folder, {"jobs.csv": rows}, version=2)


def test_too_many_links_are_refused_before_they_are_made(tmp_path):
    rows = "job,minutes,kw,quantity,after\nA,15,1,20000,\nB,15,1,20000,A\n"
    with pytest.raises(InputError, match="line 3: more links .* the limit of 1,000,000"):
        read(tmp_path, rows)


def test_too_many_jobs_are_refused_before_one_is_made(tmp_path, monkeypatch):
    monkeypatch.delattr(operations, "Job")
    rows = "job,operation,minutes,kw,quantity\nA,1,15,1,20000\nA,2,15,1,\nB,1,15,1,10001\n"
    with pytest.raises(InputError, match="50,001 jobs are more than the limit of 50,000"):
        read(tmp_path, rows)


def test_copies_that_name_their_own_operation_have_one_link_each(tmp_path):
    rows = "job,operation,minutes,kw,quantity,after\nA,10,15,1,4000,\nA,20,15,1,,A / 10\n"
    links = read(tmp_path, rows).shop.links
    assert (len(links.later), set(links.later - links.earlier)) == (4000, {1})


def test_copies_wait_only_for_the_end_of_a_long_order(tmp_path):
    chain = "".join(f"A,{number},15,1,,\n" for number in range(1500))
    rows = f"job,operation,minutes,kw,quantity,after\n{chain}B,1,15,1,3000,A\n"
    links = read(tmp_path, rows).shop.links
    assert set(links.earlier[links.later >= 1500]) == {1499}
