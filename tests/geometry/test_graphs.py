import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components, maximum_flow

from pcroof.geometry.components import components
from pcroof.geometry.maxflow import source_side


@given(st.integers(0, 999), st.integers(0, 90))
def test_components_agree_with_scipy(seed, links):
    first, second = np.random.default_rng(seed).integers(60, size=(2, links))
    count, pieces = connected_components(
        sparse.coo_matrix((np.ones(links), (first, second)), (60, 60)), False
    )
    found = components(60, first, second)
    assert (found[0], found[1].tolist()) == (count, pieces.tolist())


@given(st.integers(0, 999))
def test_the_cut_costs_as_much_as_scipys_flow(seed):
    random = np.random.default_rng(seed)
    starts, capacities = random.integers(40, size=(2, 250))
    ends = (starts + random.integers(1, 40, 250)) % 40
    side = source_side(40, starts, ends, capacities, 0, 39)
    flow = maximum_flow(sparse.csr_matrix((capacities.astype(np.int32), (starts, ends)), (40, 40)), 0, 39)
    assert side[0]
    assert not side[39]
    assert capacities[side[starts] & ~side[ends]].sum() == flow.flow_value
