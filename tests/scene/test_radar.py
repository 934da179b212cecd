import json
import warnings
from functools import cache

import laspy
import numpy as np
import pyogrio.raw
import pytest
import shapely

import pcroof
from pcroof import simulate
from pcroof.solid.validation import fault

pytestmark = pytest.mark.slow
X, Y, Z = 500_000.0, 5_400_000.0, 300.0
TOWER = simulate.house("flat", length=24, width=20, eaves=30, turn=45, position=(X, Y, Z))
WING = simulate.house("flat", length=30, width=20, eaves=12, turn=45, position=(X + 19.092, Y + 19.092, Z))


@cache
def points(*looks, houses=(TOWER,)):
    return np.vstack(
        [simulate.radar(houses, look=look, density=1.5, noise=0.6, seed=look).xyz for look in looks]
    )


def iou(first, second):
    return (first & second).area / (first | second).area


def test_one_orbit_gives_a_block_and_names_the_sides_that_it_did_not_see(here, save_las):
    (building,) = pcroof.reconstruct(save_las("a.las", points(90)), radar=True, lod=["1.2", "2.2"])
    assert (building.status, building.doubts) == (
        "block",
        "north-east side not seen;south-east side not seen",
    )
    assert iou(building.footprint, TOWER.footprint) > 0.92
    assert (building.ground_height, building.ridge_height) == pytest.approx((Z, Z + 30), abs=0.4)
    assert building.volume == pytest.approx(24 * 20 * 30, rel=0.08)
    assert [fault(solid) for solids in building.solids.values() for solid in solids] == [None, None]


def test_two_heights_are_two_blocks_wall_to_wall(here, save_las):
    found = pcroof.reconstruct(save_las("a.las", points(80, 280, houses=(TOWER, WING))), radar=True)
    wing, tower = sorted(found, key=lambda building: building.ridge_height)
    assert min(iou(tower.footprint, TOWER.footprint), iou(wing.footprint, WING.footprint)) > 0.9
    assert (wing.ridge_height - Z, tower.ridge_height - Z) == pytest.approx((12, 30), abs=0.5)
    assert (wing.footprint & tower.footprint).area < 0.5
    assert wing.block_id == tower.block_id
    assert wing.party_wall_area == pytest.approx(20 * 12, rel=0.15)


def test_a_building_across_a_tile_border_is_whole(here, save_las):
    """Tiles are 256 m wide from the westmost points' 64 m square, so the second tower stands on a border."""
    start = X // 64 * 64 + 32 - X
    shifts = [start, start + 224, start + 450]
    path = save_las("a.las", np.vstack([points(80, 280) + np.array([shift, 0, 0]) for shift in shifts]))
    found = sorted(pcroof.reconstruct(path, radar=True), key=lambda building: building.footprint.centroid.x)
    assert len(found) == 3
    for building, shift in zip(found, shifts):
        assert iou(building.footprint, shapely.affinity.translate(TOWER.footprint, shift)) > 0.96
        assert building.doubts is None


def test_given_footprints_get_their_heights_or_a_reason(here, save_las, save_footprints):
    empty = shapely.box(X + 14, Y + 14, X + 19, Y + 19)
    given = save_footprints("f.gpkg", [TOWER.footprint, empty])
    found = pcroof.reconstruct(save_las("a.las", points(90)), radar=True, footprints=given)
    tower, nothing = sorted(found, key=lambda building: -building.footprint.area)
    assert tower.footprint.symmetric_difference(TOWER.footprint).area < 0.01
    assert tower.ridge_height == pytest.approx(Z + 30, abs=0.4)
    assert tower.doubts == "north-east side not seen;south-east side not seen"
    assert (nothing.status, nothing.reason) == ("failed", "no radar points lie on the footprint")


def test_the_three_commands(cli, here, save_las):
    path = save_las("a.las", points(80, 280))
    outputs = [
        word for name in ("a.city.json", "a.gpkg", "a.html", "a.png", "b.las") for word in ("-o", name)
    ]
    assert "radar: looking towards" in cli("model", path, "--radar", *outputs).stdout
    assert len(json.loads((here / "a.city.json").read_text())["vertices"]) == 8
    cli("footprints", path, "--radar")
    assert iou(shapely.from_wkb(pyogrio.raw.read("a.footprints.gpkg", layer=0)[2][0]), TOWER.footprint) > 0.96
    table = cli("segment", path, "--radar", "--plot", "b.png").stdout.splitlines()[4:8]
    assert sorted(float(row.split()[2]) for row in table) == pytest.approx([45, 135, 225, 315], abs=1.5)
    written = laspy.read("a.planes.las")
    assert (len(written), set(written.plane_id)) == (len(points(80, 280)), {-1, 0, 1, 2, 3})


def test_only_a_radar_cloud_without_the_flag_gets_the_hint(here, save_las):
    with pytest.warns(pcroof.PcroofWarning, match="give --radar"):
        list(pcroof.reconstruct(save_las("a.las", points(90))))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*--radar")
        noisy = simulate.scan(simulate.house("hip", position=(X, Y, Z)), noise=0.15, trees=2).xyz
        list(pcroof.reconstruct(save_las("b.las", noisy)))


def test_a_bare_field_has_no_buildings_and_laser_settings_are_refused(cli, save_las):
    field = np.random.default_rng(0).uniform([X, Y, Z], [X + 100, Y + 100, Z + 1], (500, 3))
    assert "no facade was found" in cli("model", save_las("a.las", field), "--radar").stdout
    assert "does not go with radar" in cli("model", "a.las", "--radar", "--roof-only", status=2).output
