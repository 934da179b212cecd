import numpy as np
import pytest
import shapely

from pcroof.roof.result import Face
from pcroof.solar.faces import sample_points
from pcroof.solar.skyline import skyline_of

UP, HERE = np.array([0.0, 0.0, 1.0]), np.zeros((1, 1, 3))
RAYS = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])


def horizons(height, more=(), normal=UP, density=8):
    """Degrees to the east, north, west and south, from the middle of a noisy scan."""
    random = np.random.default_rng(0)
    x, y = random.uniform(-40, 40, (2, 6400 * density))
    xyz = np.vstack([np.column_stack([x, y, height(x, y) + random.normal(0, 0.03, len(x))]), *more])
    return np.degrees(skyline_of(xyz, np.array([-40, -40, 40, 40])).horizons(HERE, normal, RAYS))[0]


@pytest.mark.parametrize("density", [1, 8])
def test_a_wall_and_a_hill_stand_as_high_as_they_are(density):
    found = horizons(lambda x, y: np.where(x > 20, 20, np.maximum(-y - 20, 0) / 2), density=density)
    assert found == pytest.approx([45, 0, 0, 14], abs=1.5)


def test_a_steep_roof_does_not_shade_itself():
    assert horizons(lambda x, y: 2 * x, normal=np.array([-2, 0, 1]) / 5**0.5).tolist() == [0, 0, 0, 0]


def test_a_chimney_shades_but_a_wire_and_a_bird_do_not():
    wire = np.column_stack([np.full(300, 5), np.linspace(-39, 39, 300), np.full(300, 9)])
    found = horizons(lambda x, y: 1.5 * ((abs(x + 3.5) < 0.5) & (abs(y) < 0.5)), [wire, [[0.1, 4, 30]]])
    assert found == pytest.approx([0, 0, 25, 0], abs=2)


def test_places_cover_a_face_evenly_and_avoid_its_hole():
    shape = shapely.box(0, 0, 20, 10).difference(shapely.box(2, 2, 9, 8))
    rings = tuple(
        np.c_[ring.coords[:-1], np.ones(4)] for ring in shapely.get_rings(shapely.orient_polygons(shape))
    )
    places = sample_points(Face(rings, None, UP, shape.area, 0, None, ())).reshape(-1, 3)
    assert shapely.intersects_xy(shape, *places.T[:2]).all()
    assert places.mean(axis=0) == pytest.approx([*shape.centroid.coords[0], 1], abs=0.05)
