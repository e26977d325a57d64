import pytest

from benchmarks.models import NAMES, TOLERANCE, draw, race


@pytest.mark.parametrize("name", NAMES)
def test_our_objective_is_never_worse_than_the_baselines(name):
    assert race(name, draw(name, 5), sample=5, repeats=1).shortfall <= TOLERANCE
