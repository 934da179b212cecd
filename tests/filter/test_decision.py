from importlib.resources import files

import numpy as np
import pytest

from pcroof.filter.decision import decide
from pcroof.filter.voxels import voxels_of
from pcroof.ground.terrain import fit_terrain
from pcroof.simulate.clutter import add_row, add_tree
from pcroof.simulate.land import OTHER, Land
from pcroof.simulate.matching import coloured, matched
from pcroof.simulate.structures import add_house
from pcroof.surface.sampling import measure


def verdicts(xyz, passed=None, colours=None):
    voxels = voxels_of(xyz, np.zeros(3), passed, colours)
    return decide(voxels, voxels.xyz[:, 2] - fit_terrain(xyz, measure(xyz)).height(voxels.xyz[:, :2]))


def land_with_houses(hills):
    land = Land(50, hills, np.random.default_rng(101))
    for place in ([12, 12], [36, 36]):
        add_house(land, 11, 8, np.array(place, float))
    for _ in range(10):
        add_tree(land, 3)
    return land


def overlap(found, truth):
    return (found & truth).sum() / (found | truth).sum()


def test_houses_on_a_wooded_hillside_are_told_from_the_hill_and_the_trees():
    xyz, classes, passed, _ = land_with_houses(0.8).scan(8, 0.03)
    decision = verdicts(xyz, passed)
    assert overlap(decision.on_building, classes == 6) > 0.9
    assert np.mean(decision.vegetation[classes == 5] > 0.5) > 0.9


@pytest.mark.parametrize("colour", [True, False])
@pytest.mark.slow
def test_the_smooth_crowns_of_a_drone_cloud_are_no_roofs(colour):
    xyz, classes, *_ = (land := land_with_houses(0.05)).scan(12, 0.01)
    xyz, rows = matched(xyz, classes, land.random)
    found = verdicts(xyz, colours=coloured(xyz, classes[rows], land.random) if colour else None).on_building
    assert found[classes[rows] == 6].mean() > 0.85
    assert found[classes[rows] == 5].mean() < 0.03


def test_a_row_of_trailers_is_no_building():
    land = Land(50, 0.0, np.random.default_rng(102))
    add_house(land, 20, 17, np.array([38.0, 38.0]))
    add_row(land, 5, 14, 2.6, 4.0)
    xyz, classes, *_ = land.scan(5, 0.03)
    found = verdicts(xyz).on_building
    assert found[classes == 6].mean() > 0.95
    assert found[classes == OTHER].mean() < 0.05


def test_a_hut_that_is_dug_into_a_hillside_keeps_its_roof():
    random = np.random.default_rng(0)
    x, y = random.uniform(-14, 14, (2, 12_000))
    hut = (np.abs(x) < 4) & (np.abs(y) < 3)
    z = np.where(hut, 4.3 - 0.6 * np.abs(y), 0.4 * x) + random.normal(0, 0.03, len(x))
    found = verdicts(np.column_stack([x, y, z])).on_roof
    assert found[hut].mean() > 0.95
    assert found[~hut].mean() < 0.005


def test_voxels_lie_still_on_the_map_whatever_the_origin():
    xyz = np.random.default_rng(0).uniform(0, 3, (2000, 3))
    shift = np.array([0.125, 17.5, -3.25])
    assert voxels_of(xyz - shift, shift).xyz + shift == pytest.approx(voxels_of(xyz, np.zeros(3)).xyz)


def test_the_mlps_are_small_plain_arrays():
    path = files("pcroof.filter") / "networks.npz"
    with np.load(path, allow_pickle=False) as arrays:
        assert {arrays[name].dtype.kind for name in arrays} == {"f", "U"}
    assert len(path.read_bytes()) < 500_000
