import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pcroof.geometry.cells import cut_cells
from pcroof.geometry.clearance import clearances
from pcroof.geometry.graph import Graph, graph_of, tidied
from pcroof.geometry.rings import Tangle, rings_of, straight_stretches
from pcroof.geometry.runs import straight_runs


def random_segments(seed, count):
    """With ends on a coarse lattice, so that many lines coincide or pass through one point."""
    ends = np.random.default_rng(seed).integers(1, 7, (count, 2, 2)) @ [1, 1j]
    return ends[ends[:, 0] != ends[:, 1]]


@given(st.integers(0, 999))
def test_cells_are_convex_fill_the_box_and_have_every_segment_on_their_edges(seed):
    ends = random_segments(seed, 25) * np.exp(0.3j)
    normals = 1j * np.exp(1j * np.angle(ends[:, 1] - ends[:, 0]))
    cells = cut_cells(np.array([0, 8, 8 + 8j, 8j]) * np.exp(0.3j), ends, normals, np.arange(len(ends)))
    assert cells.areas.min() > 0
    assert cells.areas.sum() == pytest.approx(64)
    along = cells.positions[cells.head] - cells.positions[cells.head[np.arange(len(cells.head)) ^ 1]]
    assert (along[cells.following] * along.conj()).imag[cells.cell >= 0].min() > -1e-9
    edges = shapely.multilinestrings(cells.positions[cells.head].view(float).reshape(-1, 2, 2))
    probes = (ends @ [[0.9, 0.5, 0.2], [0.1, 0.5, 0.8]]).ravel()
    assert shapely.distance(edges, shapely.points(probes.real, probes.imag)).max() < 1e-6


@given(st.integers(0, 999))
def test_clearances_are_the_distances_between_segments(seed):
    xy = np.random.default_rng(seed).uniform(0, 9, (12, 1, 2)) + np.random.default_rng(seed + 1).normal(
        size=(12, 2, 2)
    )
    lines, ends = shapely.linestrings(xy), xy @ [1, 1j]
    apart = shapely.distance(lines[:, None].copy(), lines) + 9 * np.eye(12)
    assert clearances(ends[:, 0], ends[:, 1], 2.0)[0] == pytest.approx(np.minimum(apart.min(axis=1), 2))


def test_a_hole_goes_to_the_ring_round_it():
    inner = shapely.box(1, 1, 2, 2)
    graph = graph_of(np.array([shapely.box(0, 0, 4, 4) - inner, inner, shapely.box(5, 0, 10, 5)]))
    rings = rings_of(graph.relabelled(np.array([0, 1, 0])))
    assert sorted(zip(rings.areas.round(), rings.areas[rings.outer].round())) == [
        (-1, 16),
        (1, 1),
        (16, 16),
        (25, 25),
    ]


def test_edges_that_cross_are_a_tangle_at_that_place():
    xy, edges = np.array([[0, 0], [4, 2], [4, 0], [0, 2.0]]), np.array([[0, 1], [1, 2], [2, 3], [3, 0]])
    with pytest.raises(Tangle) as raised:
        rings_of(Graph(xy, edges, np.zeros(4, int), np.full(4, -1)))
    assert raised.value.positions[0] == pytest.approx([2, 1])


def test_a_shallow_corner_beside_a_short_side_is_still_a_corner():
    ring = [0, 5, 5.02 + 0.0002j, 10 + 0.05j, 10 + 4j, 6 + 4.0001j, 4j]
    assert sorted(ring[own[0]].real for own in straight_stretches(ring)) in (
        [0, 0, 5, 10, 10],
        [0, 0, 5.02, 10, 10],
    )


def test_runs_follow_their_frame_and_end_with_their_border():
    steps = np.arange(20) * 0.25
    samples = np.concatenate([steps, 5 + 1j * steps, 9 + steps]) + 0.02j * (-1) ** np.arange(60)
    runs, _ = straight_runs(samples, np.repeat([0, 40], [40, 20]), np.zeros(60), 0.3)
    assert runs == pytest.approx(np.array([[0, 5], [5, 5 + 4.75j], [9, 13.75]]), abs=0.27)
    assert np.abs(np.sin(2 * np.angle(runs[:, 1] - runs[:, 0]))).max() < 1e-9


def test_a_hairline_between_two_dissolved_footprints_is_closed():
    box = shapely.box(0, 0, 10, 6)
    assert tidied(box - shapely.Polygon([(2, 3), (6, 3), (2, 3.0001)])).equals_exact(
        box, 1e-6, normalize=True
    )
