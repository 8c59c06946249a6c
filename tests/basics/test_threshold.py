from types import SimpleNamespace

import pytest

from ilsrun_basics.acceptance import Threshold
from tests.framework.toy import part, solve


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("progress", "setback", "accepted"),
    [(0, 2, True), (0, 8, False), (0.9, 2, False), (1, 0, True)],
)
def test_the_margin_follows_the_setbacks_and_shrinks(progress, setback, accepted, scale):
    rule, run = Threshold(), SimpleNamespace(progress=progress)
    for _ in range(20):
        assert not rule.accept(-90 * scale, -100 * scale, run)
    assert rule.accept((setback - 100) * scale, -100 * scale, run) == accepted


def test_a_plugins_own_threshold_is_the_one_in_use():
    asked = []
    own = part("threshold", accept=lambda self, new, old, run: bool(asked.append(new)))
    solve(own, search={"acceptance": "threshold"}, iterations=3)
    assert len(asked) == 3
