import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely

import pcroof
from pcroof.building.result import failed
from pcroof.core.frame import Frame
from pcroof.readers.vector.footprints import lots_of, read_footprints
from pcroof.scene.output.writers import open_writer
from pcroof.writers.protocol import Context

pytestmark = pytest.mark.usefixtures("here")
FRAME = Frame(pyproj.CRS(25832))
SHAPES = [shapely.box(5e5 + 20 * k, 54e5, 5e5 + 20 * k + 9, 54e5 + 9) for k in range(3)]
LONG = 617700169958293503


def save(name, columns, **keywords):
    """None is null. The shapes come in the order of the rows."""
    arrays = [
        np.array([value or 0 for value in own]) if type(own) is list else own for own in columns.values()
    ]
    masks = [np.array([value is None for value in own]) for own in columns.values()]
    keywords = {"crs": "EPSG:25832", "geometry_type": "Polygon"} | keywords
    if name.endswith(".fgb"):
        keywords["layer_options"] = {"SPATIAL_INDEX": "NO"}
    pyogrio.raw.write(name, shapely.to_wkb(SHAPES), arrays, list(columns), field_mask=masks, **keywords)
    return Path(name)


def save_geojson(*members):
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__} | own for shape, own in zip(SHAPES, members)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:25832"}}
    Path("a.geojson").write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return Path("a.geojson")


def passed_on(source, target, extension):
    """Footprints through a writer, as buildings that have no model."""
    footprints = read_footprints(source, None)
    context = Context(FRAME, np.array([[5e5, 54e5, 0]] * 2), footprints.schema, (), "", {}, None)
    writer = open_writer(extension, Path(target), context)
    for number, lot in enumerate(lots_of(footprints, FRAME), 1):
        writer.add(failed(lot, "", FRAME), number)
    writer.finish()
    return Path(target)


def ids(path, *options):
    return [lot.id for lot in lots_of(read_footprints(path, *options or [None]), FRAME)]


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.fgb", "a.geojson"])
def test_long_ids_keep_their_digits_beside_a_null(name, rows):
    source = save(name, {"id": [LONG, None, -9 * LONG]})
    assert ids(source) == [str(LONG), "row-2", str(-9 * LONG)]
    assert read_footprints(passed_on(source, "b.gpkg", ".gpkg"), "source_id").ids == [LONG, None, -9 * LONG]
    assert [row["building"] for row in rows(passed_on(source, "b.csv", ".csv"))] == ids(source)


def test_the_key_of_a_geopackage_is_a_field():
    assert ids(save("a.gpkg", {"OBJECTID": [47, 48, 50]}, layer_options={"FID": "OBJECTID"}), "objectid") == [
        "47",
        "48",
        "50",
    ]


def test_repeated_feature_ids_get_a_note_and_properties_come_first():
    lots = lots_of(read_footprints(save_geojson({"id": 7}, {"id": 7}, {}), None), FRAME)
    assert [(lot.id, bool(lot.note)) for lot in lots] == [("7", False), ("7-2", True), ("row-3", True)]
    assert ids(save_geojson({"id": 7, "properties": {"id": "007"}})) == ["007"]


def test_geojson_properties_come_out_as_typed(city):
    first = {"permit": "2011/12/13", "block": "12:34", "checks": [True, False], "mixed": 1, "huge": 10**30}
    first |= {
        "tags": {"name": "Ås"},
        "size": 2,
        "listed": True,
        'say "so"': "",
        "when": "2011-12-13T10:00:00+01:00",
    }
    second = dict.fromkeys(first) | {"mixed": "1a", "size": 2.5}
    source = save_geojson({"properties": first}, {"properties": second})
    objects = city(passed_on(source, "b.city.json", ".city.json")).values()
    features = json.loads(passed_on(source, "b.geojson", ".geojson").read_text())["features"]
    for found in ([own["attributes"] for own in objects], [own["properties"] for own in features]):
        assert repr([{name: row[name] for name in first} for row in found]) == repr([first, second])
    table = read_footprints(passed_on(source, "b.gpkg", ".gpkg"), None).attributes[0]
    as_text = {"checks": "[true, false]", "mixed": "1", "huge": str(10**30), "tags": '{"name": "Ås"}'}
    assert {name: table[name] for name in first} == first | as_text


def test_a_geopackages_types_and_nulls_survive(monkeypatch):
    monkeypatch.setattr("pcroof.writers.geopackage.writer.BATCH", 2)
    given = {
        "built": ("DATE", "1911-12-13"),
        "seen": ("DATETIME", "2011-12-13T10:00:00.000Z"),
        "photo": ("BLOB", b"\0\xff"),
        "listed": ("BOOLEAN", 0),
        "floors": ("INTEGER", 0),
        "width": ("REAL", 0.1),
        "name": ("TEXT", ""),
    }
    source = save("a.gpkg", {}, layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(source)) as database, database:
        for name, (kind, value) in given.items():
            database.execute(f"ALTER TABLE a ADD COLUMN {name} {kind}")
            database.execute(f"UPDATE a SET {name} = ? WHERE fid = 3", [value])
    with closing(sqlite3.connect(passed_on(source, "b.gpkg", ".gpkg"))) as database:
        kinds = {row[1]: row[2] for row in database.execute("PRAGMA table_info(buildings)")}
        *empty, last = database.execute(f"SELECT {', '.join(given)} FROM buildings").fetchall()
    assert {name: (kinds[name], value) for name, value in zip(given, last)} == given
    assert empty == [(None,) * len(given)] * 2


def test_single_precision_keeps_the_digits_that_were_typed():
    assert read_footprints(save("a.gpkg", {"w": np.full(3, 0.1, "f4")}), None).attributes[0] == {"w": 0.1}


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1"])
def test_a_shapefile_without_its_cpg_keeps_its_letters(encoding):
    save("a.shp", {"id": np.array(["Ås", "Süd", "x"], object)}, encoding=encoding)
    Path("a.cpg").unlink()
    assert ids(Path("a.shp")) == ["Ås", "Süd", "x"]


@pytest.mark.parametrize("extension", [".gpkg", ".shp", ".fgb"])
@pytest.mark.parametrize("name", ["new!town", "wow!/a", "a;b #1 %20 å", "zip:a"])
@pytest.mark.slow
def test_any_path_means_its_own_file(name, extension):
    save(f"a{extension}", {"id": [1, 2, 3]})
    Path(name).parent.mkdir(exist_ok=True)
    for own in list(Path().glob("a.*")):
        own.rename(name + own.suffix)
    before = set(Path().rglob("*"))
    assert ids(target := passed_on(Path(name + extension), f"{name}-out.gpkg", ".gpkg")) == ["1", "2", "3"]
    assert set(Path().rglob("*")) == before | {target}


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.fgb", "a.geojson"])
def test_where_picks_features_and_a_wrong_one_names_the_fields(name):
    source = save(name, {"id": [30, LONG, None], "use": np.array(["barn", "home", "home"], object)})
    assert read_footprints(source, None, None, "use = 'home'").ids == [LONG, None]
    with pytest.raises(pcroof.InputError, match=r"--where .* which are id, use"):
        read_footprints(source, None, None, "usage = 'home'")
    with pytest.raises(pcroof.InputError, match="no polygons in it for which id = 5"):
        read_footprints(source, None, None, "id = 5")


def test_layer_picks_a_layer():
    save("a.gpkg", {"id": [1, 2, 3]}, layer="parcels")
    source = save("a.gpkg", {"id": [4, 5, 6]}, layer="Houses")
    assert ids(source, None, "houses") == ["4", "5", "6"]
    with pytest.warns(pcroof.PcroofWarning, match="--layer picks one of parcels, Houses"):
        assert ids(source) == ["1", "2", "3"]
    with pytest.raises(pcroof.InputError, match="no layer 'barns'; it has parcels, Houses"):
        ids(source, None, "barns")


def test_footprints_on_a_site_grid_are_taken_as_they_are_with_a_warning():
    site = Frame(pyproj.CRS('LOCAL_CS["site",LOCAL_DATUM["x",0],UNIT["metre",1]]'))
    with pytest.warns(pcroof.PcroofWarning, match=r"from its EPSG:25832.* to the cloud's site"):
        assert lots_of(read_footprints(save("a.gpkg", {}), None), site)[0].area.equals(SHAPES[0])


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
def test_whole_ids_in_a_real_field_have_no_decimals(name):
    source = save(name, {"id": np.array([363100012164939.0, 2.5, 363100012164939.0])})
    assert ids(source) == ["363100012164939", "2.5", "363100012164939-3"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.city.json", "a.city.jsonl", "a.gml"])
def test_a_city_model_serves_as_footprints(street, name):
    pcroof.write(street.buildings, name)
    found = lots_of(read_footprints(Path(name), None), FRAME)
    assert [lot.id for lot in found] == [building.id for building in street.buildings]
    for lot, building in zip(found[:2], street.buildings):
        assert lot.area.symmetric_difference(building.footprint).area < 0.01
        assert lot.attributes["roof_type"] == building.roof_type
    assert found[2].area is None
    assert ids(Path(name), None, None, "roof_type = 'flat'") == ["NL.two-halves"]


def test_geojson_that_mentions_cityjson_is_still_geojson():
    assert ids(save_geojson({"properties": {"id": "a", "source": "CityJSON"}})) == ["a"]
