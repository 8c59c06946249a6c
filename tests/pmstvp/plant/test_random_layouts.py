import random

import pytest

from ilsrun import InputError
from tests.pmstvp.plant.days import series
from tests.pmstvp.plant.random_layouts import write_series


def outcomes(folder, seeds):
    """For each seed, what was written and whether it read back equal, different or not at all."""
    for seed in seeds:
        written = write_series(random.Random(seed))
        try:
            values, _ = series(folder, written.content, written.key, **written.plant)
        except InputError:
            yield seed, written, "refused"
        else:
            yield seed, written, "equal" if values == pytest.approx(written.values) else "different"


def test_a_series_reads_back_equal_or_is_refused(tmp_path):
    found = list(outcomes(tmp_path, range(250)))
    assert [(seed, each.choices) for seed, each, outcome in found if outcome == "different"] == []
    complete = [outcome for _, written, outcome in found if written.states_all]
    assert len(complete) > 150
    assert complete.count("refused") <= 0.05 * len(complete)
