"""`--faces` from end to end, on a terrace of three houses and a shed that is classed as vegetation."""

import laspy
import numpy as np
import pyogrio.raw
import pytest
import shapely
from pyproj import Transformer
from shapely import box

import pcroof
from pcroof import simulate
from pcroof.core.errors import InputError
from pcroof.solid.validation import flaw

pytestmark = pytest.mark.slow
MIDDLE = [box(-4, -4.5, 4, -0.1), box(-4, 0.1, 4, 4.5)]


@pytest.fixture(scope="module")
def terrace(tmp_path_factory, site, save_las):
    x, y, z = site
    houses = [
        simulate.house(length=8, eaves=eaves, position=(x + 8 * k, y, z))
        for k, eaves in ((-1, 4), (0, 7), (1, 5))
    ]
    shed = simulate.house("flat", length=5, width=4, eaves=2.5, position=(x, y + 14, z))
    scan, folder = simulate.scan([*houses, shed], density=8, margin=8), tmp_path_factory.mktemp("terrace")
    cloud = save_las(
        folder / "row.las", scan.xyz, classification=np.where(scan.building == 3, 5, scan.classes)
    )
    usual = sorted(pcroof.reconstruct(cloud), key=lambda own: own.footprint.centroid.x)
    for name in ("row.gpkg", "row.city.jsonl"):
        pcroof.write(usual, folder / name)
    assert len(usual) == 3
    return cloud, usual


@pytest.fixture
def draw(here, site, save_footprints):
    def save(shapes, names, path="drawn.gpkg", crs=25832):
        convert = Transformer.from_crs(25832, crs, always_xy=True).transform
        placed = shapely.transform(shapes, lambda xy: np.column_stack(convert(*(xy + site[:2]).T)))
        return save_footprints(path, placed, f"EPSG:{crs}", building=names)

    return save


def by_id(cloud, **keywords):
    return {own.id: own for own in pcroof.reconstruct(cloud, **keywords)}


def test_our_own_layer_gives_the_same_buildings(terrace):
    cloud, usual = terrace
    again = by_id(cloud, faces=cloud.with_suffix(".gpkg"))
    assert set(again) == {own.id for own in usual}
    for own in usual:
        assert [face.area for face in again[own.id].faces] == pytest.approx(
            [face.area for face in own.faces], abs=0.01
        )
        assert again[own.id].party_wall_area == pytest.approx(own.party_wall_area, abs=1)


@pytest.mark.parametrize("path, crs", [("drawn.gpkg", 25832), ("drawn.geojson", 4326)])
def test_one_house_of_a_terrace_is_drawn_and_the_others_come_as_usual(terrace, draw, path, crs):
    cloud, (west, _, east) = terrace
    found = by_id(cloud, faces=draw(MIDDLE, ["mine", None], path, crs), lod=["1.2", "2.2"])
    assert set(found) == {west.id, "mine", east.id}
    mine = found["mine"]
    assert (mine.status, mine.doubts, mine.roof_type, list(mine.solids)) == (
        "ok",
        None,
        "gable",
        ["1.2", "2.2"],
    )
    assert mine.volume == pytest.approx(simulate.house(length=8, eaves=7).volume, rel=0.01)
    assert mine.ridge_length == pytest.approx(8, abs=0.01) and flaw(mine.finest_solids) is None
    assert found[west.id].volume == pytest.approx(west.volume, rel=0.03)


def test_a_drawing_cuts_back_the_neighbour_that_it_overlaps(terrace, draw):
    cloud, (west, _, _) = terrace
    found = by_id(cloud, faces=draw([*MIDDLE, box(-7, -5, -4, 5)], ["mine"] * 3))
    assert "cut back" in found[west.id].reason and found[west.id].party_wall_area > 30
    assert found[west.id].footprint.intersection(found["mine"].footprint).area < 0.05


def test_a_missed_shed_is_modelled_and_a_face_over_nothing_fails_alone(cli, terrace, draw):
    cloud, usual = terrace
    faces = draw([box(-2.5, 12, 2.5, 16), box(10, 12, 14, 16)], ["shed", "lawn"])
    cli("model", cloud, "--faces", faces, "-o", "out.gpkg", "-o", "out.las")
    meta, _, _, columns = pyogrio.raw.read("out.gpkg", layer="buildings")
    rows = {row["id"]: row for row in (dict(zip(meta["fields"], own)) for own in zip(*columns))}
    assert rows["shed"]["volume"] == pytest.approx(50, rel=0.03)
    assert rows["lawn"]["reason"] == "a drawn face has no points above the ground, at 500012.0, 5400014.0"
    assert [rows[own.id]["volume"] for own in usual] == pytest.approx(
        [own.volume for own in usual], abs=0.001
    )
    assert rows["shed"]["building_id"] not in laspy.read("out.las").building_id


def test_with_an_earlier_model_only_what_was_redrawn_changes(terrace, draw):
    cloud, (west, middle, east) = terrace
    earlier = cloud.with_suffix(".city.jsonl")
    untouched = by_id(cloud, previous=earlier, faces=cloud.with_suffix(".gpkg"))
    assert [own.change for own in untouched.values()] == ["unchanged"] * 3
    narrower = [box(-3.7, -4.5, 3.7, 0), box(-3.7, 0, 3.7, 4.5)]
    found = by_id(cloud, previous=earlier, faces=draw(narrower, [middle.id] * 2))
    assert [found[own.id].change for own in (west, middle, east)] == ["unchanged", "changed", "unchanged"]
    assert found[middle.id].footprint.area == pytest.approx(66.6, abs=0.01)


def test_a_drawing_replaces_a_given_footprint_and_keeps_its_attributes(terrace, draw, site, save_footprints):
    plots = shapely.transform([box(-4, -4, 4, 4), box(4, -4.5, 12, 4.5)], lambda xy: xy + site[:2])
    footprints = save_footprints("plots.gpkg", plots, id=[7, 8], year=[1910, 1920])
    found = by_id(terrace[0], footprints=footprints, faces=draw(MIDDLE, [7, 7]), lod="2.3")
    assert (found["7"].attributes["year"], found["7"].block_id, found["8"].block_id) == (1910, "7", "7")
    assert found["7"].roofs[0].outline.area == pytest.approx(72, abs=0.01)


def test_faces_that_name_no_building_are_refused(terrace, draw, save_footprints):
    with pytest.raises(InputError, match=r"plain\.gpkg: there is no field 'building'"):
        by_id(terrace[0], faces=save_footprints("plain.gpkg", MIDDLE, name=["a", "a"]))
    with pytest.raises(InputError, match=r"the face at 500012\.0, 5400014\.0 has no building"):
        by_id(terrace[0], faces=draw([*MIDDLE, box(10, 12, 14, 16)], ["a", "a", None]))
