import numpy as np
import pytest

from pcroof.core.frame import Frame
from pcroof.readers.city.buildings import as_building
from pcroof.readers.city.model import CityBuilding, stored_solid


@pytest.fixture(scope="session")
def earlier():
    """Makes an agency's building of 14 × 9 m about (x, y): walls of 5 m under a gable that rises by `rise`."""

    def make(x=0.0, y=0.0, rise=3.0, turned=False, lod="2", **recorded):
        section = [(-4.5, 0), (4.5, 0), (4.5, 5), (0, 5 + rise), (-4.5, 5)]
        west, east = (np.array([(end, *corner) for corner in section]) for end in (-7, 7))
        sides = [np.array([west[k - 1], west[k], east[k], east[k - 1]]) for k in range(5)]
        rings = [
            (ring[:, [1, 0, 2]] * [-1, 1, 1] if turned else ring) + [x, y, 0]
            for ring in (west[::-1], east, *sides)
        ]
        solid = stored_solid([[ring] for ring in rings], [None] * 7, lod, True)
        return as_building(CityBuilding("a", {}, (solid,)), recorded, Frame())

    return make


@pytest.fixture(scope="session")
def surface():
    """Samples a function z(x, y) at 6 points/m², round the building that `earlier` makes at the origin."""

    def sample(heights, seed=0):
        random = np.random.default_rng(seed)
        xy = random.uniform([-11, -8.5], [11, 8.5], (2244, 2))
        z = np.where((np.abs(xy) < [7, 4.5]).all(axis=1), heights(*xy.T), 0)
        return np.column_stack([xy, z + random.normal(0, 0.03, len(z))])[np.isfinite(z)]

    return sample
