import numpy as np
import pytest
import shapely

from pcroof.footprints.lots import cut_to_tile, rejoined


def test_a_building_joins_across_tiles_and_a_crumb_that_one_tile_saw_is_no_building():
    house, bump = shapely.box(95, 10, 105, 20), shapely.box(99.8, 40, 110, 41)
    west = cut_to_tile([house, bump], np.array([0, 0, 100, 100]))[1]
    east = cut_to_tile([house], np.array([100, 0, 200, 100]))[1]
    assert [area.area for area in rejoined(west + east)] == pytest.approx([100])
