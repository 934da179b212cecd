import numpy as np
import pytest

import pcroof
from pcroof.filter.towers import on_towers


def church(top=30.0, middle=0.0):
    """Ground, a flat nave at 10 m, and a lumpy cupola of 4 m radius at `middle`. Also which points are which."""
    random = np.random.default_rng(0)
    x, y = np.mgrid[-30:30:0.3, -16:16:0.3].reshape(2, -1) + random.uniform(0, 0.3, (2, 200 * 107))
    out = np.hypot(x - middle, y)
    nave, cupola = (abs(x) < 15) & (abs(y) < 8), out < 4
    lumps = top - out**2 / 3 + random.uniform(-0.5, 0.5, len(x))
    z = np.where(cupola, lumps, 10.0 * nave) + random.normal(0, 0.02, len(x))
    return np.column_stack([x, y, z]), nave & ~cupola, cupola


def towers(xyz, roof, eligible=True):
    return on_towers(xyz, xyz[:, 2], roof, (xyz[:, 2] > 0.3) & eligible, 0.3)


def test_something_tall_and_opaque_on_a_roof_is_a_tower():
    xyz, nave, cupola = church()
    assert (towers(xyz, nave) == cupola).all()


@pytest.mark.parametrize("shape", [{"top": 18.0}, {"middle": 23.0}])
def test_a_dense_crown_that_is_lower_or_stands_free_is_no_tower(shape):
    xyz, nave, _ = church(**shape)
    assert not towers(xyz, nave).any()


def test_nor_is_a_crown_that_the_roof_shows_through_or_that_is_green():
    xyz, nave, cupola = church()
    assert not towers(xyz, nave, ~cupola).any()
    through = cupola & (np.random.default_rng(1).random(len(xyz)) < 0.1)
    xyz[through, 2] = 10
    assert not towers(xyz, nave | through).any()


def test_a_rough_tower_is_modelled_from_bare_points(here, site, save_las):
    xyz, _, cupola = church()
    (building,) = pcroof.reconstruct(save_las("a.las", xyz + site))
    assert building.ridge_height - site[2] == pytest.approx(30, abs=1.2)
    assert building.volume == pytest.approx(4800 + 0.09 * (xyz[cupola, 2] - 10).sum(), rel=0.03)
