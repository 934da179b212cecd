from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcroof.geometry.graphcut import minimum_cut


@given(st.integers(0, 999))
def test_the_cut_is_the_best_of_all_choices(seed):
    random = np.random.default_rng(seed)
    linear, coupling = random.normal(size=7), random.random(12)
    first = random.integers(7, size=12)
    second = (first + random.integers(1, 7, 12)) % 7

    def energy(x):
        return linear @ x + coupling @ ((1 - x[first]) * x[second])

    best = min(energy(np.array(x)) for x in product((0, 1), repeat=7))
    assert energy(minimum_cut(linear, first, second, coupling).astype(int)) == pytest.approx(best, abs=1e-5)
