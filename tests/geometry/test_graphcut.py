from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcroof.geometry.graphcut import alpha_expansion, minimum_cut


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


def test_expansion_smooths_a_noisy_chain():
    seen = np.array([0, 0, 2, 0, 0, 1, 1, 0, 1, 1, 2, 2, 2])
    pairs = np.column_stack([np.arange(12), np.arange(1, 13)])
    labels = alpha_expansion(1.0 * (seen[:, None] != np.arange(3)), pairs, lambda _, a, b: 0.9 * (a != b))
    assert labels.tolist() == [0] * 5 + [1] * 5 + [2] * 3
