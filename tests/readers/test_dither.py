from pathlib import Path

import numpy as np
import pytest

import pcroof
from pcroof import simulate
from pcroof.core.frame import Frame
from pcroof.readers.dither import undo_rounding
from pcroof.readers.source import Chunk

CLOUD = np.random.default_rng(0).uniform(0, 20, (5000, 3))
GRID = np.mgrid[0:30:0.5, 0:30:0.5, 0:1].reshape(3, -1).T


def undone(xyz):
    none = np.zeros(len(xyz), bool)
    return undo_rounding(Chunk(xyz, none.astype(np.uint8), none, none), Path("a.las"), Frame()).xyz


@pytest.mark.parametrize(("easting", "steps"), [(5e5, [0, 0.5, 0]), (3.5e6, [0.25, 0.5, 0])])
def test_rounded_points_are_spread_over_their_steps_in_any_order(easting, steps):
    rounded = (CLOUD + np.array([easting, 5.4e6, 0])).astype(np.float32).astype(float).round(2)
    with pytest.warns(pcroof.PcroofWarning, match=r"a\.las: single precision .* steps of 0\.5"):
        moved, backwards = undone(rounded), undone(rounded[::-1])
    assert np.array_equal(moved, backwards[::-1])
    assert np.abs(moved - rounded).max(axis=0) == pytest.approx(np.divide(steps, 2), abs=0.002)
    assert (moved - rounded).mean(axis=0) == pytest.approx([0, 0, 0], abs=0.01)


@pytest.mark.parametrize("xyz", [CLOUD.round(2), GRID, GRID[:, [1, 0, 2]], 2 * GRID, GRID[:200]])
def test_exact_points_and_grids_stay_where_they_are(xyz):
    on_the_map = xyz + np.array([5e5, 5.4e6, 0])
    assert np.array_equal(undone(on_the_map), on_the_map)


@pytest.mark.slow
def test_a_dense_gable_in_single_precision_keeps_its_faces(here, site, save_las):
    house = simulate.house("gable", position=site, turn=23)
    save_las("a.las", simulate.scan(house, density=100).xyz.astype(np.float32).astype(float))
    with pytest.warns(pcroof.PcroofWarning, match="single precision"):
        (building,) = pcroof.reconstruct("a.las")
    assert [face.slope for face in building.faces] == pytest.approx([35, 35], abs=1)
    assert building.volume == pytest.approx(house.volume, rel=0.1)
