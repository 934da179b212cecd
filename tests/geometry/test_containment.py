import numpy as np
import shapely

from pcroof.geometry.complex_xy import as_complex
from pcroof.geometry.containment import regions_at
from pcroof.geometry.graph import segments_of


def test_points_are_in_the_polygons_that_shapely_says():
    yard = shapely.box(0, 0, 6, 6) - shapely.box(2, 2, 4, 4)
    shapes = [yard, shapely.Point(3, 3).buffer(0.8), shapely.box(6, 0, 7, 3) | shapely.Point(8, 8).buffer(1)]
    xy, sides = np.random.default_rng(0).uniform(-1, 10, (3000, 2)), [segments_of(own) for own in shapes]
    found = regions_at(as_complex(xy), as_complex(np.vstack(sides)), np.repeat([0, 1, 2], [*map(len, sides)]))
    inside = [shapely.contains_xy(own, *xy.T) for own in shapes]
    assert np.array_equal(found, np.select(inside, [0, 1, 2], -1)) and set(found) == {-1, 0, 1, 2}
