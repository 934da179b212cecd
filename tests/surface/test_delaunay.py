import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull, Delaunay

from pcroof.surface.delaunay import delaunay


def signed_areas(xy, triangles):
    (ux, vx), (uy, vy) = (xy[triangles[:, 1:]] - xy[triangles[:, :1]]).T
    return (ux * vy - uy * vx) / 2


def test_scattered_points_get_qhulls_triangles():
    xy = np.random.default_rng(0).random((3000, 2)) * [80, 30]
    assert set(map(frozenset, delaunay(xy + 5e6))) == set(map(frozenset, Delaunay(xy).simplices))


@settings(deadline=None, derandomize=True, max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=3, max_size=40))
@pytest.mark.slow
def test_lines_circles_and_repeats_still_tile_the_hull(places):
    xy = np.array(places, float)
    triangles = delaunay(xy)
    if np.linalg.matrix_rank(xy - xy[0]) < 2:
        assert not len(triangles)
        return
    areas = signed_areas(xy, triangles)
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(ConvexHull(xy).volume)
    assert len(np.unique(triangles)) == len(set(places))


@pytest.mark.parametrize("side", [-1, 1])
def test_a_long_line_may_come_first(side):
    xy = np.array([[k, 0] for k in range(10)] + [[30, side], [40, -side]], float)
    areas = signed_areas(xy, delaunay(xy))
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(ConvexHull(xy).volume)
