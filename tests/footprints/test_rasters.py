import json
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely

import pcroof
from pcroof import simulate
from pcroof.footprints.sampler import overlap, rectangle_corners, sample_rectangles
from pcroof.scene.loading import tiles

LEFT, TOP = 499_980, 5_400_050
LOW = simulate.house("flat", eaves=2.8, position=(500_028, 5_400_028, 300))
HOUSES = [*simulate.village(4, position=(500_000, 5_400_000, 300))[:3], LOW]
TRUTH = shapely.union_all([house.footprint for house in HOUSES])


def surface(wide=0.5, tall=0.5):
    x, y = np.meshgrid(
        np.arange(LEFT + wide / 2, LEFT + 80, wide), np.arange(TOP - tall / 2, TOP - 70, -tall)
    )
    z = (
        np.max([house.roof(np.column_stack([x.ravel(), y.ravel()]))[0] for house in HOUSES], axis=0)
        .reshape(x.shape)
        .clip(300)
    )
    random, crown = np.random.default_rng(0), np.hypot(x - 500_050, y - 5_400_010)
    return np.where(crown < 5, 314 - crown + random.normal(0, 0.8, z.shape), z) + random.normal(
        0, 0.03, z.shape
    )


def save(name, values, wide=0.5, tall=0.5, crs=25832, scale=1.0, offset=0.0, unit=1.0, driver="GTiff"):
    transform = rasterio.Affine(wide / unit, 0, LEFT / unit, 0, -tall / unit, TOP / unit) if wide else None
    with rasterio.open(
        name, "w", driver, *values.shape[::-1], 1, crs and f"EPSG:{crs}", transform, values.dtype, -9999
    ) as raster:
        raster.write(values, 1)
        raster.scales, raster.offsets = [scale], [offset]
    return name


def quality(path):
    found = shapely.union_all(shapely.from_wkb(pyogrio.raw.read(path)[2]))
    return found.intersection(TRUTH).area / found.union(TRUTH).area


@pytest.mark.slow
def test_with_no_energy_the_sampler_gives_the_poisson_count():
    counts = sample_rectangles(
        np.zeros((40, 40)), np.ones((40, 40), bool), 12.0, (2.0, 8.0), (0.0,) * 5, np.ones(4000), 300
    )[1]
    assert (counts.mean(), counts.var()) == pytest.approx((12, 12), rel=0.08)


@pytest.mark.slow
def test_overlap_agrees_with_shapely():
    for pair in np.random.default_rng(0).uniform(1, 6, (50, 2, 5)):
        first, second = shapely.polygons(rectangle_corners(pair))
        rows = np.column_stack([pair, np.zeros((2, 2)), np.cos(pair[:, 2]), np.sin(pair[:, 2])])
        assert overlap(*rows, np.empty((2, 10, 2))) == pytest.approx(
            first.intersection(second).area, abs=1e-9
        )


@pytest.mark.parametrize("method", ["edges", "rectangles"])
@pytest.mark.parametrize("source", ["raster", "cloud"])
@pytest.mark.slow
def test_both_methods_find_low_flat_roofs_too_and_no_tree(cli, save_las, method, source):
    name = (
        save("a.tif", surface())
        if source == "raster"
        else save_las("a.laz", simulate.scan(HOUSES, trees=1, margin=10).xyz)
    )
    assert "4 buildings" in cli("footprints", name, "--method", method).stdout
    assert quality("a.footprints.gpkg") > 0.85


def test_rectangles_that_meet_in_a_hair_wide_neck_give_valid_outlines(cli, monkeypatch):
    def with_a_neck(dsm, terrain):
        waist = np.array([(0, 0), (30, 30 - 1e-11), (60, 0), (60, 60), (30, 30 + 1e-11), (0, 60)])
        return [shapely.Polygon(waist + dsm.grid.origin)], terrain

    monkeypatch.setattr("pcroof.footprints.rectangles.rectangle_footprints", with_a_neck)
    cli("footprints", save("a.tif", surface()), "--method", "rectangles", "--whole-blocks", "-j", 1)
    outlines = shapely.from_wkb(pyogrio.raw.read("a.footprints.gpkg")[2])
    assert shapely.is_valid(outlines).all()
    assert shapely.area(outlines) == pytest.approx([900, 900])


@pytest.mark.filterwarnings("ignore")
def test_every_way_of_saving_gives_the_same_heights(here):
    z, foot = surface(), 1200 / 3937
    z[:3] = -9999
    plain = pcroof.read(save("plain.tif", z))
    assert (~plain.usable).sum() == 3 * z.shape[1]
    whole = np.where(z < 0, z, np.rint((z - 250) * 100)).astype("i2")
    for name in (
        save("whole.tif", whole, scale=0.01, offset=250),
        save("feet.tif", np.where(z < 0, z, z / foot), crs=2903, unit=foot),
        save("grid.asc", z.astype("f4"), driver="AAIGrid"),
    ):
        assert np.abs(pcroof.read(name).xyz - plain.xyz)[plain.usable].max() < 0.006
    assert np.nanmedian(
        np.abs(pcroof.read(save("oblong.tif", surface(0.5, 1), 0.5, 1)).xyz - plain.xyz), axis=0
    ) == pytest.approx([0, 0, 0], abs=0.05)
    with pytest.raises(pcroof.InputError, match="--pixel-size"):
        pcroof.read(save("bare.tif", np.where(z < 0, z, 4 * z), None, crs=None))
    bare = pcroof.read("bare.tif", pixel_size=0.5, z_scale=0.25)
    assert np.ptp((bare.xyz - plain.xyz)[plain.usable], axis=0) == pytest.approx([0, 0, 0], abs=1e-6)
    Path("cut.tif").write_bytes(Path("plain.tif").read_bytes()[:5000])
    with pytest.raises(pcroof.InputError, match=r"cut\.tif.*cut off"):
        pcroof.read("cut.tif")


@pytest.mark.slow
def test_tiles_leave_no_seam_in_the_fields(cli, monkeypatch):
    cli("footprints", save("a.tif", surface()), "--fields", "whole.tif")
    monkeypatch.setattr(tiles, "SINGLE_SIDE", 0)
    monkeypatch.setattr(tiles, "USUAL_SIDE", 1)
    cli("footprints", "a.tif", "--fields", "tiled.tif")
    with (
        rasterio.open("a.tif") as source,
        rasterio.open("whole.tif") as whole,
        rasterio.open("tiled.tif") as tiled,
    ):
        assert (whole.transform, whole.crs, whole.descriptions) == (
            source.transform,
            source.crs,
            ("u", "s", "z"),
        )
        assert np.median(np.abs(whole.read(1) - source.read(1))) < 0.03
        assert np.quantile(np.abs(whole.read() - tiled.read()), 0.995) < 0.02


@pytest.mark.slow
def test_a_raster_is_segmented_and_modelled(cli, city):
    cli("segment", save("a.tif", surface()))
    with rasterio.open("a.planes.tif") as labels:
        building, plane = labels.read()
        assert sorted(len(np.unique(plane[(building == k) & (plane >= 0)])) for k in range(1, 5))[::3] == [
            1,
            4,
        ]
        assert max(map(len, json.loads(labels.tags()["adjacency"]).values())) >= 5
    cli("model", "a.tif")
    assert {own["attributes"]["roof_type"] for own in city("a.city.json").values()} == {
        "gable",
        "hip",
        "pyramid",
        "flat",
    }
    cli("model", "a.tif", "--detect", "rectangles", "--lod", "1.2")
    assert [own["geometry"][0]["lod"] for own in city("a.city.json").values()] == ["1.2"] * 4
