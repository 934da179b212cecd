from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest

import pcroof
from pcroof import simulate
from pcroof.scene.output.formats import WRITERS

FOOT = 1200 / 3937


@pytest.mark.slow
def test_python_writes_the_bytes_of_the_command(cli, street):
    names = [f"a{name}" if name.startswith(".") else name for name in WRITERS if name != ".html"]
    for folder in ("command", "python"):
        Path(folder).mkdir()
    source, plots = street.folder / "street.las", street.folder / "plots.geojson"
    cli(
        "model",
        source,
        "--footprints",
        plots,
        "--geoid-height",
        4,
        *(word for name in names for word in ("-o", f"command/{name}")),
    )
    buildings = list(pcroof.reconstruct(source, footprints=plots, keep_scan=True))
    for name in names:
        pcroof.write(iter(buildings), f"python/{name}", geoid_height=4)
    ours, theirs = (
        {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*.*")}
        for folder in ("python", "command")
    )
    assert ours == theirs and len(ours) == len(names) + 2  # a tile, and the .gfs


def test_a_scene_without_buildings_still_has_its_crs(cli, site, save_las):
    save_las(
        "field.las",
        np.random.default_rng(0).uniform(0, [30, 30, 0.05], (3000, 3)) + site,
        classification=[2] * 3000,
    )
    cli("model", "field.las", "-o", "a.city.json")
    pcroof.write(pcroof.reconstruct("field.las"), "b.city.json")
    assert Path("a.city.json").read_text() == Path("b.city.json").read_text()
    assert "25832" in Path("b.city.json").read_text()


def test_attributes_can_be_added(street, here, rows):
    pcroof.write(
        (replace(own, attributes={**own.attributes, "rank": k}) for k, own in enumerate(street.buildings)),
        "a.csv",
    )
    assert {row["rank"] for row in rows("a.csv")} == {"0", "1", "2"}


def test_what_a_file_could_not_hold_is_refused_and_leaves_nothing(street, here, site, save_las):
    gable, halves, _ = street.buildings
    elsewhere = save_las(
        street.folder / "zone33.las", simulate.scan(simulate.house(position=site), density=4).xyz, 25833
    )
    for buildings, name, cause in [
        ([gable, gable], "a.city.json", "comes twice"),
        ([gable, *pcroof.reconstruct(elsewhere)], "a.gpkg", "is in EPSG:25833"),
        (iter([gable, replace(halves, attributes={"new": 1})]), "a.csv", "which the first lacks"),
        ([gable, replace(halves, attributes={"2 floors": 1.5})], "a.gpkg", "whose type is int"),
        (gable.faces, "a.csv", "only buildings"),
        ([gable], "a.laz", "do not keep the input's points"),
        ([gable], street.folder / "plots.geojson", "also an input"),
    ]:
        with pytest.raises(pcroof.PcroofError, match=cause):
            pcroof.write(buildings, name)
    assert not list(here.iterdir())


def test_features_are_in_the_units_of_the_crs(here, save_las):
    house = simulate.house("gable", length=14, width=9, eaves=5, pitch=45, position=(600_000, 200_000, 100))
    (building,) = pcroof.reconstruct(
        save_las("feet.las", simulate.scan(house, density=6).xyz / FOOT, "EPSG:2264+6360")
    )
    table = geopandas.GeoDataFrame.from_features([building], crs=building.crs)
    assert table.centroid[0].coords[0] == pytest.approx((600_000 / FOOT, 200_000 / FOOT), abs=0.5)
    heights = table.loc[0, ["roof_height_50p", "roof_height_70p", "ridge_height"]].to_numpy(float) * FOOT
    assert heights == pytest.approx(105 + 4.5 * np.array([0.5, 0.7, 1]), abs=0.15)
    faces = geopandas.GeoDataFrame.from_features(building.faces, crs=building.crs)
    assert (faces.building.tolist(), faces.face.tolist()) == ([building.id] * 2, [1, 2])
    assert faces.geometry.area.sum() == pytest.approx(table.geometry.area[0], rel=1e-3)
    assert faces.get_coordinates(include_z=True).z.max() == pytest.approx(table.ridge_height[0], abs=0.001)


@pytest.mark.parametrize(
    ("values", "wanted", "kind"),
    [
        ([float("nan"), np.float32(0.1), np.inf], [None, 0.1, None], "float64"),
        ([None, np.int64(2**40), pd.NA], [None, 2**40, None], "int64"),
        ([1, 1.5, Decimal("2.25")], [1, 1.5, 2.25], "float64"),
        ([np.True_, False, np.ma.masked], [True, False, None], "bool"),
        ([pd.NaT, np.datetime64("2011-12-13"), np.str_("a")], [None, "2011-12-13", "a"], "object"),
        ([np.array([1, np.nan]), {"a": (np.uint8(1),)}, None], [[1.0, None], {"a": [1]}, None], "object"),
    ],
)
def test_added_attributes_take_nan_and_the_types_of_numpy_and_pandas(
    street, here, city, values, wanted, kind
):
    buildings = [replace(own, attributes={"score": value}) for own, value in zip(street.buildings, values)]
    pcroof.write(iter(buildings), "a.city.json")
    found = [own["attributes"]["score"] for own in city("a.city.json").values() if "attributes" in own]
    assert repr(found) == repr(wanted)
    pcroof.write(iter(buildings), "a.gpkg")
    info = pyogrio.read_info("a.gpkg", layer="buildings")
    assert dict(zip(info["fields"], info["dtypes"]))["score"] == kind
