import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pcroof.geometry.components import components


@given(st.integers(0, 999), st.integers(0, 90))
def test_components_agree_with_scipy(seed, links):
    first, second = np.random.default_rng(seed).integers(60, size=(2, links))
    count, pieces = connected_components(
        sparse.coo_matrix((np.ones(links), (first, second)), (60, 60)), False
    )
    found = components(60, first, second)
    assert (found[0], found[1].tolist()) == (count, pieces.tolist())
