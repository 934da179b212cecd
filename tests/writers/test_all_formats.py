import json
import subprocess
import sys
from pathlib import Path

import ezdxf
import jsonschema
import laspy
import numpy as np
import pyogrio
import pytest
import shapely
import trimesh

from pcroof import simulate

FORMATS = ["city.json", "city.jsonl", "gpkg", "geojson", "dxf", "obj", "glb", "csv", "laz", "png", "html"]
FORMATS += ["pdf", "svg"]
HOSTILE = '=cmd("x")\nv 9 9 9\n0\nEOF %%c ../é'


def outputs(name):
    return [word for extension in FORMATS for word in ("-o", f"{name}.{extension}")]


@pytest.fixture
def town(cli, site, save_las):
    """A hip roof with a hostile id, a building in two pieces, and a footprint with no points."""
    hip, flat = (
        simulate.house("hip", position=site),
        simulate.house("flat", position=(site[0] + 25, *site[1:])),
    )
    save_las("town.las", simulate.scan([hip, flat]).xyz)
    halves = flat.footprint.difference(shapely.box(site[0] + 24, 0, site[0] + 26, 1e7))
    shapes = {
        HOSTILE: hip.footprint,
        "two": halves,
        "none": shapely.box(site[0] + 10, site[1], site[0] + 13, site[1] + 3),
    }
    features = [
        {
            "type": "Feature",
            "geometry": shape.__geo_interface__,
            "properties": {
                "id": name,
                "built": "1999-05-01",
                "floors": floors,
                "share": share,
                "status": "+listed",
            },
        }
        for (name, shape), floors, share in zip(shapes.items(), (2, None, 3), (float("nan"), 0.5, None))
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:25832"}}
    Path("plots.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )
    cli("model", "town.las", "--footprints", "plots.geojson", "--lod", "0,1.2,2.2", *outputs("out"))
    return hip


@pytest.mark.slow
def test_cityjson_and_its_sequence_meet_the_schemas(town, schemas):
    document, feature = (
        json.loads((schemas / f"cityjson-schemas/{name}.min.schema.json").read_text())
        for name in ("cityjson", "cityjsonfeature")
    )
    head, *lines = map(json.loads, Path("out.city.jsonl").read_text().splitlines())
    assert len(lines) == 3
    for own, schema in [
        (json.loads(Path("out.city.json").read_text()), document),
        (head, document),
        *((line, feature) for line in lines),
    ]:
        assert not list(jsonschema.Draft7Validator(schema).iter_errors(own))


@pytest.mark.slow
def test_cityjson_opens_in_cjio_with_parts_and_attributes(town, city):
    # In a process of its own, as importing cjio changes how the json module writes numbers.
    cjio = [sys.executable, "-c", "from cjio.cjio import cli; cli()"]
    for source in ("out.city.json", "stdin"):
        done = subprocess.run(
            [*cjio, source, "info"], input=Path("out.city.jsonl").read_text(), capture_output=True, text=True
        )
        assert all(part in done.stdout for part in ("EPSG = 25832", "Building (3)", "BuildingPart (2)")), (
            done.stderr
        )
    objects = city("out.city.json")
    assert [geometry["lod"] for geometry in objects[HOSTILE]["geometry"]] == ["0", "1.2", "2.2"]
    assert [objects[child]["type"] for child in objects["two"]["children"]] == ["BuildingPart"] * 2
    assert (objects["none"]["attributes"]["status"], objects["none"]["geometry"]) == ("failed", [])
    given = [
        [objects[name]["attributes"][key] for key in ("built", "floors", "share", "source_status")]
        for name in (HOSTILE, "two")
    ]
    assert json.dumps(given) == '[["1999-05-01", 2, null, "+listed"], ["1999-05-01", null, 0.5, "+listed"]]'


@pytest.mark.slow
def test_the_tables_have_every_building_and_no_formula(town, rows):
    counts = {
        name: pyogrio.read_info("out.gpkg", layer=name)["features"]
        for name, _ in pyogrio.list_layers("out.gpkg")
    }
    assert list(counts.items()) == [
        ("buildings", 3),
        ("faces", 6),
        ("boundaries", 17),
        ("vertices", 14),
        ("obstructions", 0),
    ]
    table = rows("out.csv")
    assert [row["building"] for row in table].count(f"'{HOSTILE}") == 4
    assert {row["source_status"] for row in table} == {"'+listed"}
    assert [row["azimuth"] for row in table if row["building"] == "two"] == ["", ""]
    assert [row["status"] for row in table if row["building"] == "none"] == ["failed"]
    lon, lat = json.loads(Path("out.geojson").read_text())["features"][0]["geometry"]["coordinates"][0][0]
    assert (lon, lat) == pytest.approx((9, 48.753), abs=0.001)


@pytest.mark.slow
def test_meshes_are_closed_and_ids_stay_text(town):
    volume = town.volume + 12 * 9 * 5
    for name in ("out.obj", "out.glb"):
        mesh = trimesh.load(name, force="mesh")
        mesh.merge_vertices()
        assert mesh.is_watertight
        assert mesh.volume == pytest.approx(volume, rel=0.02)
        assert np.abs(mesh.vertices[:, 0]).max() < 100
    assert "# origin 4999" in Path("out.obj").read_text()
    space = ezdxf.readfile("out.dxf").modelspace()
    assert len(space.query("POLYLINE")) == 3
    assert HOSTILE in [ezdxf.decode_dxf_unicode(text.dxf.text) for text in space.query("TEXT")]


@pytest.mark.slow
def test_points_get_building_and_plane_ids(town, city):
    points = laspy.read("out.laz")
    own = points.building_id == city("out.city.json")[HOSTILE]["attributes"]["building_id"]
    assert len(points) == len(laspy.read("town.las"))
    assert set(points.plane_id[own]) - {-1} == {0, 1, 2, 3}
    assert shapely.intersects_xy(town.footprint, np.array(points.x)[own], np.array(points.y)[own]).all()


@pytest.mark.slow
def test_a_second_run_gives_the_same_bytes(town, cli):
    cli("model", "town.las", "--footprints", "plots.geojson", "--lod", "0,1.2,2.2", *outputs("again"))
    for extension in FORMATS:
        assert Path(f"out.{extension}").read_bytes() == Path(f"again.{extension}").read_bytes(), extension


@pytest.mark.slow
def test_a_scene_with_no_building_gives_empty_valid_outputs(cli, site, save_las, city, rows):
    save_las("field.las", np.random.default_rng(0).random((20_000, 3)) * [80, 80, 0.05] + site)
    assert "no buildings" in cli("model", "field.las", *outputs("out")).stdout
    assert (city("out.city.json"), rows("out.csv")) == ({}, [])
    assert pyogrio.read_info("out.gpkg", layer="buildings")["features"] == 0
    assert trimesh.load("out.glb").is_empty
    assert "no roof" in cli("filter", "field.las", "--classify").stderr
    assert not laspy.read("field.roof.las").roof.any()


def test_geometry_is_in_the_inputs_feet_and_figures_in_metres(cli, save_las, rows):
    foot = 1200 / 3937
    save_las(
        "feet.las",
        simulate.scan(simulate.house("flat", position=(5e5, 5e5, 1600))).xyz / foot,
        "EPSG:2903+6360",
    )
    cli("model", "feet.las", "-o", "out.csv", "-o", "out.city.json")
    document = json.loads(Path("out.city.json").read_text())
    vertices = (
        np.array(document["vertices"]) * document["transform"]["scale"] + document["transform"]["translate"]
    )
    assert vertices.max(axis=0) * foot == pytest.approx([500_007, 500_004.5, 1605], abs=0.3)
    assert float(rows("out.csv")[0]["area"]) == pytest.approx(126, rel=0.04)


def test_geojson_is_refused_without_a_crs(cli, save_las, roof_scan):
    save_las("a.las", roof_scan().xyz, None)
    assert "--crs" in cli("model", "a.las", "-o", "a.geojson", status=1).stderr
    assert [path.name for path in Path().iterdir()] == ["a.las"]
