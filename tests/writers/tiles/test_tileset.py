import json
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS, Transformer

import pcroof
from pcroof.core.frame import Frame
from pcroof.writers.tiles import tileset
from pcroof.writers.tiles.globe import Globe

TYPES = {5121: "u1", 5125: "<u4", 5126: "<f4", "INT32": "<i4", "FLOAT64": "<f8"}


def read_glb(path):
    """A tile's corners with z up, its triangles, each corner's feature, and the features' columns."""
    data = Path(path).read_bytes()
    total, length = struct.unpack_from("<II", data, 8)
    document, binary = json.loads(data[20 : 20 + length]), data[28 + length :]
    assert total == len(data) and (28 + length) % 8 == 0

    def view(number):
        own = document["bufferViews"][number]
        return binary[own["byteOffset"] :][: own["byteLength"]]

    def accessor(number):
        own = document["accessors"][number]
        return np.frombuffer(view(own["bufferView"]), TYPES[own["componentType"]]).reshape(own["count"], -1)

    metadata, columns = document["extensions"]["EXT_structural_metadata"], {}
    for name, column in metadata["propertyTables"][0]["properties"].items():
        kind, raw = metadata["schema"]["classes"]["building"]["properties"][name], view(column["values"])
        if kind["type"] == "STRING":
            ends = np.frombuffer(view(column["stringOffsets"]), "<u4")
            values = [raw[a:b].decode() for a, b in zip(ends, ends[1:])]  # noqa: RUF007
        else:
            values = np.frombuffer(raw, TYPES[kind["componentType"]]).tolist()
        columns[kind["name"]] = [None if value == kind["noData"] else value for value in values]
    (primitive,) = document["meshes"][0]["primitives"]
    x, y, z = (
        accessor(primitive["attributes"]["POSITION"]) + np.array(document["nodes"][0]["translation"])
    ).T
    features = accessor(primitive["attributes"]["_FEATURE_ID_0"]).ravel()
    return np.column_stack([x, -z, y]), accessor(primitive["indices"]).reshape(-1, 3), features, columns


def on_map(root, local):
    centred = np.column_stack([local, np.ones(len(local))]) @ np.reshape(root["transform"], (4, 4))
    longitude, latitude, height = Transformer.from_crs(4978, 4979, always_xy=True).transform(*centred.T[:3])
    return np.column_stack(
        [*Transformer.from_crs(4326, 25832, always_xy=True).transform(longitude, latitude), height]
    )


def moved(building, name, dx, dy):
    solids = {
        "2.2": tuple(
            replace(one, vertices=one.vertices + np.array([dx, dy, 0])) for one in building.solids["2.2"]
        )
    }
    return replace(
        building,
        id=name,
        solids=solids,
        footprint=shapely.transform(building.footprint, lambda xy: xy + np.array([dx, dy])),
    )


def contents(folder):
    return {str(path): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_attributes_come_through_and_the_shell_faces_out(street, here):
    pcroof.write(street.buildings, "site/tileset.json", geoid_height=0)
    (path,) = Path("site").rglob("*.glb")
    corners, triangles, _, columns = read_glb(path)
    a, b, c = corners[triangles.T]
    volume = sum(building.volume for building in street.buildings[:2])
    assert np.sum(a * np.cross(b, c)) / 6 == pytest.approx(volume, rel=2e-3)  # the grid's scale is 0.9996
    assert columns["id"] == [building.id for building in street.buildings[:2]]
    assert [columns[name] for name in ("note", "2 floors", "listed")] == [
        ["\x07", ""],
        [str(2**60 + 1), None],
        [1, None],
    ]


@pytest.mark.slow
def test_a_tree_holds_each_building_once_in_its_place(street, here, monkeypatch):
    monkeypatch.setattr(tileset, "MOST_BUILDINGS", 3)
    shifts = [
        *np.random.default_rng(0).uniform(-2000, 2000, (30, 2)) + np.array([150_000, 0]),
        *[(150_000, 0)] * 8,
    ]
    town = {f"b{k}": moved(street.buildings[0], f"b{k}", *shift) for k, shift in enumerate(shifts)}
    pcroof.write(town.values(), "site/tileset.json", geoid_height=47)
    root = json.loads(Path("site/tileset.json").read_text())["root"]

    def visit(tile):
        corners, _, features, columns = read_glb(Path("site", tile["content"]["uri"]))
        assert len(columns["id"]) <= 3
        for feature, name in enumerate(columns["id"]):
            wanted = town.pop(name).solids["2.2"][0].vertices + np.array([0, 0, 47])
            apart = np.linalg.norm(on_map(root, corners[features == feature])[:, None] - wanted, axis=2)
            assert max(apart.min(axis=0).max(), apart.min(axis=1).max()) < 0.001
        children = tile.get("children", [])
        assert (tile["geometricError"] > 0) == bool(children)
        assert all(child["geometricError"] <= tile["geometricError"] for child in children)
        corners, box = np.vstack([corners, *map(visit, children)]), np.array(tile["boundingVolume"]["box"])
        assert (np.abs(corners - box[:3]) <= box[3::4]).all()
        return corners

    visit(root)
    assert not town


def test_writing_again_replaces_its_own_tiles_and_nothing_else(street, here):
    pcroof.write(street.buildings, "site/tileset.json", geoid_height=0)
    (old,) = Path("site").rglob("*.glb")
    first = contents("site")
    pcroof.write(street.buildings, "site/tileset.json", geoid_height=0)
    assert contents("site") == first
    theirs = {Path("site/index.html"), Path("site/0.glb"), old.with_name("1.glb")}
    for path in theirs:
        path.write_text("theirs")
    pcroof.write(street.buildings[:1], "site/tileset.json", geoid_height=0)
    new = Path("site", json.loads(Path("site/tileset.json").read_text())["root"]["content"]["uri"])
    assert set(map(Path, contents("site"))) == {*theirs, new, Path("site/tileset.json")} and new != old


def test_a_failure_leaves_the_folder_as_it_was(street, here, monkeypatch):
    pcroof.write(street.buildings, "site/tileset.json", geoid_height=0)
    before, real = contents("."), tileset.glb_of

    def second_fails(meshes, *more):
        if meshes[0].row["roof_type"] == "gable" and len(list(here.rglob("*.glb"))) > 1:
            raise OSError(28, "No space left on device")
        return real(meshes, *more)

    monkeypatch.setattr(tileset, "MOST_BUILDINGS", 1)
    monkeypatch.setattr(tileset, "glb_of", second_fails)
    for folder in ("site", "new/site"):
        with pytest.raises(pcroof.PcroofError, match="No space left"):
            pcroof.write(
                [moved(street.buildings[0], f"b{k}", 50 * k, 0) for k in range(3)],
                f"{folder}/tileset.json",
                geoid_height=0,
            )
    assert contents(".") == before and [path.name for path in here.iterdir()] == ["site"]


@pytest.mark.slow
def test_heights_go_by_a_grid_or_by_the_given_height_or_with_a_warning(tmp_path, site):
    where = rasterio.Affine(1, 0, 7, 0, -1, 51)
    with rasterio.open(tmp_path / "geoid.tif", "w", "GTiff", 4, 4, 1, "EPSG:4326", where, "float32") as grid:
        grid.write(np.full((1, 4, 4), 48.5, np.float32))
    with_grid = CRS(f"+proj=utm +zone=32 +datum=WGS84 +geoidgrids={tmp_path / 'geoid.tif'} +vunits=m")

    def height(crs, geoid_height=None, east=0):
        centred = Globe(Frame(crs), geoid_height, "tileset.json").to_ecef(
            np.array([site]) + np.array([east, 0, 0])
        )
        return Transformer.from_crs(4978, 4979).transform(*centred[0])[2] - site[2]

    assert height(with_grid) == pytest.approx(48.5)
    assert height(with_grid, 40, east=300_000) == pytest.approx(40)  # beyond the grid
    assert height(CRS(25832), 40) == pytest.approx(40)
    assert height(CRS(32632).to_3d()) == pytest.approx(0, abs=1e-3)
    with pytest.warns(pcroof.PcroofWarning, match="is not used"):
        assert height(with_grid, 40) == pytest.approx(48.5)
    for crs in ("EPSG:25832", "EPSG:25832+5703"):  # no grid has Germany in American heights
        with pytest.warns(pcroof.PcroofWarning, match="give --geoid-height"):
            assert height(CRS(crs)) == pytest.approx(0, abs=1e-3)
    with pytest.raises(pcroof.PcroofError, match="names no CRS"):
        height(None)
