import numpy as np
import pytest

from pcroof.core.ordering import stable_order


@pytest.mark.parametrize("count", [0, 1, 5000])
def test_ties_keep_their_first_order(count):
    values = np.random.default_rng(0).normal(0, 3, count).round(1)
    assert np.array_equal(stable_order(values), np.argsort(values, kind="stable"))
