from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely

from pcroof.bz.curve import corners, minimise_curve
from pcroof.bz.grid import GridEnergy, minimise_grid
from pcroof.bz.parameters import derive
from pcroof.footprints.edges import squareness
from pcroof.geometry.masks import borders
from pcroof.surface.sampling import Sampling

PARAMETERS = replace(derive(Sampling(0.5, 0.05), True, {}), free_gradient=0)
X = np.arange(60)[:, None] * np.ones(20) * 0.5
HOUSE = np.where(np.abs(X - 15) < 6, 9 - 0.6 * np.abs(X - 15), 0)


@pytest.mark.slow
def test_s_falls_at_the_walls_and_z_at_the_ridge_too_but_no_data_is_no_edge():
    heights = np.where(X == 2, np.nan, HOUSE + 300)
    fields = minimise_grid(heights, 0.5, PARAMETERS)
    assert np.flatnonzero(fields.s[:, 10] < 0.5).tolist() == [18, 41]
    assert np.flatnonzero(fields.z[:, 10] < 0.5).tolist() == [18, 19, 30, 41, 42]
    assert np.array_equal(np.isnan(fields.u), np.isnan(heights))


def test_no_sweep_raises_the_energy():
    energy = GridEnergy(HOUSE + np.random.default_rng(0).normal(0, 0.1, X.shape), 0.5)
    u, values = energy.g, []
    for _ in range(6):
        u = (fields := energy.sweep(u, PARAMETERS)).u
        values.append(energy.value(fields, PARAMETERS))
    assert all(later < earlier for earlier, later in pairwise(values))


def test_the_curve_finds_corners_and_tells_a_house_from_a_crown():
    box = shapely.affinity.rotate(shapely.box(15, 20, 55, 50), 25)
    house, crown = (
        shapely.contains_xy(shape, *np.indices((70, 70))) for shape in (box, shapely.Point(35, 35).buffer(12))
    )
    u, z = minimise_curve(borders(house)[0])
    assert len(corners(z)) == 4
    assert shapely.Polygon(u[corners(z)]).hausdorff_distance(box) < 1.5
    assert squareness(house) > 0.95 > 0.4 > squareness(crown)
