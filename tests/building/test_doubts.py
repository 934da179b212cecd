import numpy as np
import pytest
import shapely

import pcroof
from pcroof import simulate
from pcroof.building.doubts import check, doubts_of, roof_places
from pcroof.building.points import BUILDING_POINT


def records(xyz, **fields):
    table = np.zeros(len(xyz), BUILDING_POINT)
    for name, values in {"xyz": xyz, "roof": True, "building": True, "belief": 1, **fields}.items():
        table[name] = values
    return table


@pytest.fixture(scope="module")
def gable(roof_scan, build):
    scan = roof_scan()
    return build(scan.xyz, scan.houses[0].footprint), scan.xyz


def doubts(building, table):
    return doubts_of(check(building, table, table))


def test_a_model_that_fits_its_points_has_no_doubts(gable):
    assert doubts(gable[0], records(gable[1])) == []


def test_points_off_the_model_are_a_poor_fit(gable):
    building, xyz = gable
    table = records(xyz + np.outer(xyz[:, 0] > 0, [0, 0, 0.6]))
    assert check(building, table, table).near == pytest.approx(0.5, abs=0.06)
    assert doubts(building, table) == ["poor fit"]


def test_roof_over_no_points_is_named(gable):
    building, xyz = gable
    table = records(xyz[xyz[:, 0] < 2.5])
    assert check(building, table, table).empty == pytest.approx(3.5 / 14, abs=0.05)
    assert doubts(building, table) == ["roof with no points under it"]


def test_points_beyond_the_outline_are_named(gable):
    building, xyz = gable
    wing = xyz[xyz[:, 0] > 0] + [7, 0, 0]
    assert doubts(building, records(np.vstack([xyz, wing]))) == ["roof points left outside"]


@pytest.mark.parametrize(
    ("signs", "phrase"),
    [
        ({"vegetation": 0.9}, "may be vegetation"),
        ({"walkable": 0.6}, "may be terrain"),
        ({}, "may be no building"),
    ],
)
def test_a_weak_verdict_says_what_else_it_may_be(gable, signs, phrase):
    assert doubts(gable[0], records(gable[1], belief=0.7, **signs)) == [phrase]


def test_only_the_house_at_the_clouds_edge_is_cut(here, site, save_las):
    houses = [simulate.house(position=(site[0] + east, *site[1:])) for east in (0, 25)]
    scan = simulate.scan(houses, density=6, margin=8)
    save_las("a.las", scan.xyz[scan.xyz[:, 0] < site[0] + 22])
    assert [own.doubts for own in pcroof.reconstruct("a.las")] == [None, "cut by the cloud's edge"]


def test_a_guessed_floor_is_in_every_table_and_in_the_summary(cli, site, save_las, roof_scan, city, rows):
    save_las("a.las", roof_scan(position=site).xyz)
    said = cli("model", "a.las", "-o", "a.city.json", "-o", "a.csv").stdout
    assert "1 with doubts" in said
    assert "guessed floor (1)" in said
    assert [own["attributes"]["doubts"] for own in city("a.city.json").values()] == ["guessed floor"]
    assert {row["doubts"] for row in rows("a.csv")} == {"guessed floor"}


def test_with_walls_and_no_ground_the_floor_is_guessed_at_their_foot(here, site, save_las):
    scan = simulate.scan(simulate.house(position=site, eaves=11), ground=False)
    (building,) = pcroof.reconstruct(save_las("a.las", scan.xyz), roof_only=True)
    assert building.ground_height == pytest.approx(site[2], abs=0.5)
    assert building.doubts == "guessed floor"
    assert "foot of the walls" in building.reason


def test_footprints_over_a_lawn_or_a_tree_fail_with_that_reason(here, site, save_las, save_footprints):
    scan = simulate.scan(house := simulate.house(position=site), density=6, margin=22)
    random = np.random.default_rng(0)
    crown = random.normal(size=(700, 3))
    crown *= 4 * random.uniform(0.6, 1, (700, 1)) / np.linalg.norm(crown, axis=1)[:, None]
    save_las("a.las", np.vstack([scan.xyz, crown + site + [20, 0, 8]]))
    lawns = [shapely.box(site[0] + x - 5, site[1] - 5, site[0] + x + 5, site[1] + 5) for x in (-20, 20)]
    save_footprints("a.gpkg", [house.footprint, *lawns], id=["house", "lawn", "tree"])
    assert {own.id: (own.status, own.reason) for own in pcroof.reconstruct("a.las", footprints="a.gpkg")} == {
        "house": ("ok", None),
        "lawn": ("failed", "the footprint lies over bare ground"),
        "tree": ("failed", "there is only vegetation within the footprint"),
    }


def test_places_cover_a_roof_evenly_and_leave_out_its_courtyard(build):
    outline = shapely.box(0, 0, 30, 20).difference(shapely.box(8, 6, 22, 14))
    x, y = np.random.default_rng(0).uniform(0, [30, 20], (6000, 2)).T
    xyz = np.column_stack([x, y, 10 - 0.3 * np.abs(y - 10)])[shapely.contains_xy(outline, x, y)]
    x, y, z = roof_places(build(xyz, outline)).T
    assert len(x) == pytest.approx(400, rel=0.15)
    assert shapely.intersects_xy(outline.buffer(1e-6), x, y).all()
    assert z == pytest.approx(10 - 0.3 * np.abs(y - 10), abs=0.02)


@pytest.mark.parametrize("lod", ["1.2", "1.3"])
def test_a_flat_top_that_was_asked_for_is_no_poor_fit(hip_file, lod):
    (building,) = pcroof.reconstruct(hip_file, lod=lod)
    assert building.rmse > 0.3 and building.doubts is None
