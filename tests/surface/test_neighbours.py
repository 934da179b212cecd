import numpy as np
import pytest
from scipy.spatial.distance import cdist

from pcroof.surface.neighbours import Search, nearest

RANDOM = np.random.default_rng(0)
CLOUDS = {
    "even": RANDOM.random((400, 3)) * [20, 20, 2],
    "clumps and a far outlier": np.vstack(
        [RANDOM.normal(0, 0.01, (200, 3)), RANDOM.normal(50, 9, (200, 3)), [[1e9, -1e8, 0]]]
    ),
    "a lattice with repeats": RANDOM.integers(0, 9, (400, 3)).astype(float),
    "a line along y": RANDOM.random((100, 3)) * [0, 10, 0],
    "a line along x": RANDOM.random((100, 3)) * [10, 0, 0],
    "three": RANDOM.random((3, 3)),
}


@pytest.mark.parametrize("count", [1, 9])
@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("name", CLOUDS)
def test_the_nearest_others_are_exact_and_the_lower_row_wins_a_tie(name, axes, count):
    points = CLOUDS[name][:, :axes]
    apart = cdist(points, points, "sqeuclidean") + np.diag(np.full(len(points), np.inf))
    expected = np.argsort(apart, axis=1, kind="stable")[:, : min(count, len(points) - 1)]
    assert np.array_equal(nearest(points, count), expected)


@pytest.mark.parametrize(
    ("reach", "count", "few"),
    [(np.inf, 3, False), (1.5, 3, False), (np.inf, 50, True), (np.inf, 1, False), (1.5, 1, True)],
)
@pytest.mark.parametrize("name", CLOUDS)
def test_places_find_the_points_within_reach(name, reach, count, few):
    points, places = CLOUDS[name], np.random.default_rng(1).uniform(-5, 25, (200, 2))
    apart, count = cdist(places, points[:, :2]), min(count, len(points))
    rows = np.argsort(apart, axis=1, kind="stable")[:, :count]
    apart = np.take_along_axis(apart, rows, axis=1)
    found = Search(points, few).in_plan().query(places, count, reach)
    assert found[0] == pytest.approx(np.where(apart <= reach, apart, np.inf))
    assert np.array_equal(found[1], np.where(apart <= reach, rows, -1))


def test_too_few_points_leave_gaps():
    assert nearest(np.zeros((1, 2))).shape == (1, 0)
    assert Search(np.zeros((0, 3))).query(np.zeros((1, 3)), 2)[1].tolist() == [[-1, -1]]
    assert Search(np.zeros((1, 2))).query(np.array([[3.0, 4]]), 2)[0].tolist() == [[5, np.inf]]
