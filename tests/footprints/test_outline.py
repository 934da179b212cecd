import numpy as np
import pytest
import shapely

from pcroof.footprints.outline import land_of


@pytest.mark.parametrize("origin", [(0, 0), (500_000, 5_700_000)])
def test_the_neighbours_land_begins_halfway_to_them_and_fills_a_courtyard_around_a_shed(origin):
    area = shapely.box(0, 0, 30, 30).difference(shapely.box(8, 8, 22, 22))
    neighbours = shapely.MultiPolygon([shapely.box(34, 0, 44, 30), shapely.box(14, 14, 16, 16)])
    land = land_of(*shapely.transform([neighbours, area], lambda xy: xy + origin))
    x = np.array([10.9, 11.1, 18.9, 19.1, 31.9, 32.1, 40])
    theirs = shapely.contains_xy(land, x + origin[0], 15 + origin[1])
    assert theirs.tolist() == [False, True, True, False, False, True, True]
