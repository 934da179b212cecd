import numpy as np
import pyproj
import pytest
import shapely

import pcroof
from pcroof import simulate


@pytest.fixture
def pair(here, site, save_las):
    scan = simulate.scan(
        [simulate.house("hip", position=site), simulate.house(position=(site[0] + 25, *site[1:]))]
    )
    save_las("pair.las", scan.xyz)
    return scan


def model(footprints, cloud="pair.las", **options):
    return {building.id: building for building in pcroof.reconstruct(cloud, footprints=footprints, **options)}


@pytest.mark.parametrize(
    ("name", "crs"), [("a.gpkg", 25832), ("a.shp", 3035), ("a.geojson", 4326), ("a.fgb", 3857)]
)
@pytest.mark.slow
def test_any_format_in_any_crs(pair, save_footprints, name, crs):
    convert = pyproj.Transformer.from_crs(25832, crs, always_xy=True).transform
    shapes = [shapely.transform(house.footprint, convert, interleaved=False) for house in pair.houses]
    found = model(
        save_footprints(name, shapes, f"EPSG:{crs}", code=["h", "g"], floors=[1, 2]), id_field="code"
    )
    assert [(found[key].roof_type, found[key].attributes["floors"]) for key in "hg"] == [
        ("hip", 1),
        ("gable", 2),
    ]
    assert found["h"].volume == pytest.approx(pair.houses[0].volume, rel=0.02)


def test_bad_footprints_are_repaired_or_fail_alone(pair, save_footprints, site):
    bow_tie = shapely.Polygon(np.array([(-7, -4), (7, 4), (7, -4), (-7, 4)]) + site[:2])
    flat = shapely.Polygon(np.array([(0, 0), (1, 1), (2, 2)]) + site[:2])
    shapes = [bow_tie, flat, None, pair.houses[1].footprint, pair.houses[1].footprint]
    found = model(save_footprints("a.gpkg", shapes, id=["bow", "flat", "null", "good", "good"]))
    assert {key: own.status for key, own in found.items()} == {
        "bow": "ok",
        "flat": "failed",
        "null": "failed",
        "good": "ok",
        "good-5": "ok",
    }
    assert "repaired" in found["bow"].reason


def test_footprints_that_miss_the_cloud_give_both_extents_and_crss(pair, save_footprints):
    with pytest.raises(pcroof.InputError, match=r"a\.gpkg.*x 100 to 110.*28992.*pair\.las.*x 4999.*25832"):
        model(save_footprints("a.gpkg", [shapely.box(100, 100, 110, 110)], "EPSG:28992"))


def test_a_missing_id_field_names_those_there_are(pair, save_footprints):
    with pytest.raises(pcroof.InputError, match=r"no field 'key'.*code"):
        model(save_footprints("a.gpkg", [pair.houses[0].footprint], code=["h"]), id_field="key")


def test_the_floor_comes_from_the_neighbourhood_the_flag_or_a_guess(pair, save_las, save_footprints, site):
    footprints, classes = (
        save_footprints("a.gpkg", [pair.houses[0].footprint], id=["h"]),
        pair.classes.astype("u1"),
    )
    far = (classes == 6) | (pair.xyz[:, 0] > site[0] + 20)
    save_las("far.las", pair.xyz[far], classification=classes[far])
    save_las("none.las", pair.xyz[classes == 6], classification=classes[classes == 6])
    near, flagged, guessed = (
        model(footprints, "far.las")["h"],
        model(footprints, "none.las", ground_height=299)["h"],
        model(footprints, "none.las")["h"],
    )
    assert (near.ground_height, flagged.ground_height) == pytest.approx((300, 299), abs=0.1)
    assert 295 < guessed.ground_height < guessed.eave_height - 2
    assert ("m away" in near.reason, flagged.reason, "guess" in guessed.reason) == (True, None, True)


def test_classes_are_used_unless_ignored(pair, save_las):
    classes = np.where(pair.building == 0, 6, np.where(pair.building == 1, 67, 2)).astype("u1")
    save_las("classed.las", pair.xyz, classification=classes)
    counts = [
        len(list(pcroof.reconstruct("classed.las", **options)))
        for options in ({}, {"building_classes": (6, 67)}, {"ignore_classes": True})
    ]
    assert counts == [1, 2, 2]
