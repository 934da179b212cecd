from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
from rasterio.windows import Window

import pcroof
from pcroof.readers.bounds import file_bounds
from pcroof.readers.raster.reader import LABELS
from pcroof.readers.reading import Reading
from pcroof.scene.loading.inputs import input_files
from pcroof.scene.loading.spool import read_window, spool
from pcroof.writers.raster.geotiff import created_raster

US_FOOT = 1200 / 3937
PLACE = rasterio.Affine(1, 0, 500_000, 0, -1, 5_400_000)
pytestmark = pytest.mark.usefixtures("here")


def save(name, heights, crs="EPSG:25832", transform=PLACE, nodata=None, **properties):
    with rasterio.open(
        name, "w", "GTiff", *heights.shape[::-1], 1, crs, transform, heights.dtype, nodata
    ) as out:
        out.write(heights, 1)
        for key, value in properties.items():
            setattr(out, key, (value,))
    return Path(name)


@pytest.mark.parametrize(
    ("spelt", "unit"),
    [
        ("Meters", 1),
        ("m above sea level", 1),
        ("ft", 0.3048),
        ("US survey feet", US_FOOT),
        ("ftUS", US_FOOT),
        ("cm", 0.01),
    ],
)
def test_a_bands_unit_stands_however_it_is_spelt(spelt, unit):
    assert pcroof.read(save("a.tif", np.ones((4, 4)), "EPSG:2263", units=spelt)).metres_per_unit == (
        US_FOOT,
        unit,
    )


def test_a_bands_unit_that_contradicts_the_crs_or_means_nothing_is_named():
    with pytest.warns(
        pcroof.PcroofWarning, match="foot, from the band's unit, and not metre, from the raster's CRS"
    ):
        pcroof.read(save("a.tif", np.ones((4, 4)), "EPSG:26910+5703", units="ft"))
    with pytest.warns(pcroof.PcroofWarning, match="'mystery' is no known length"):
        pcroof.read(save("a.tif", np.ones((4, 4)), units="mystery"))


def test_the_unit_of_heights_in_an_old_prj_is_read():
    Path("a.asc").write_text("ncols 2\nnrows 2\nxllcorner 500000\nyllcorner 4000000\ncellsize 1\n1 2\n3 4\n")
    Path("a.prj").write_text("Projection UTM\nZone 10\nDatum NAD83\nZunits FEET\nUnits METERS\nParameters\n")
    assert pcroof.read("a.asc").metres_per_unit == (1, US_FOOT)


@pytest.mark.parametrize("shape", [(1, 0, -2), (3, 0, -1)])
@pytest.mark.parametrize(
    ("gap", "kind", "declared"),
    [(-9999, "f4", None), (3.4e38, "f4", None), (65535, "u2", None), (0, "u2", 0)],
)
def test_no_data_is_never_blended_into_oblong_pixels(shape, gap, kind, declared, monkeypatch):
    monkeypatch.setattr("pcroof.readers.raster.reader.CHUNK", 20)
    heights = np.full((6, 6), 100, kind)
    heights[:2, :3] = gap
    transform = rasterio.Affine(shape[0], 0, 500_000, 0, shape[2], 5_400_000)
    cloud = pcroof.read(save("a.tif", heights, transform=transform, nodata=declared))
    assert cloud.usable.mean() == pytest.approx(30 / 36)
    assert cloud.xyz[cloud.usable, 2] == pytest.approx(100)


def test_a_slope_stays_straight_on_oblong_pixels(monkeypatch):
    monkeypatch.setattr("pcroof.readers.raster.reader.CHUNK", 9)
    heights = np.tile(np.arange(1.0, 12, 2)[:, None], 3)
    xyz = pcroof.read(save("a.tif", heights, transform=rasterio.Affine(1, 0, 5e5, 0, -2, 54e5))).xyz[3:-3]
    assert xyz[:, 2] == pytest.approx(54e5 - xyz[:, 1])


def test_stored_values_far_below_zero_can_be_heights():
    cloud = pcroof.read(save("a.tif", np.full((4, 4), -20_000, "i2"), scales=0.01, offsets=300))
    assert cloud.xyz[:, 2] == pytest.approx(100)


def test_an_almost_empty_raster_reports_progress_and_keeps_its_rows_and_zone(here, monkeypatch):
    monkeypatch.setattr("pcroof.readers.raster.reader.CHUNK", 100)
    monkeypatch.setattr("pcroof.scene.loading.spool.report_share", (shares := []).append)
    heights = np.full((40, 10), -1, "f4")
    heights[35, 4] = 7
    path = save("a.tif", heights, "EPSG:4326", rasterio.Affine(1e-5, 0, -75, 0, -1e-5, 40), -1)
    spooled = spool(path, 0, Reading(), None, here)
    assert shares == [0.25, 0.5, 0.75]
    assert read_window(here, spooled.index, np.array([0, 0, 1e7, 1e7]))["row"].tolist() == [354]
    assert spooled.frame.crs.to_epsg() == 32618


def test_a_rasters_bounds_need_no_reading():
    assert file_bounds(save("a.tif", np.ones((4, 6))), Reading())[0].tolist() == [
        5e5,
        54e5 - 4,
        5e5 + 6,
        54e5,
    ]


def created(name, crs, bands=("height",)):
    with created_raster(Path(name), (4, 4), PLACE, crs, bands, "float32", np.nan) as raster:
        raster.write(np.ones((len(bands), 4, 4)), window=Window(0, 0, 4, 4))


@pytest.mark.filterwarnings("error::pcroof.PcroofWarning")
@pytest.mark.parametrize("name", ["b.tif", "new!b?.tif"])
@pytest.mark.parametrize(
    "flags",
    [{"crs": 26910, "units": "m,us-ft"}, {"crs": "EPSG:2263+5703"}, {"units": "ft,m"}, {"units": "us-ft"}],
)
def test_a_raster_output_reads_as_its_input_did(flags, name):
    frame = pcroof.read(save("a.tif", np.ones((4, 4)), None), **flags).frame
    created(name, frame.stated_crs)
    assert pcroof.read(name).frame.same_as(frame)


def test_what_pcroof_wrote_into_a_folder_is_no_tile(here):
    save("a.tif", np.ones((4, 4)))
    crs = pyproj.CRS(25832)
    created("labels.tif", crs, LABELS)
    created("terrain.tif", crs)
    Path("faces.csv").write_text("building,face,area\n")
    Path("a.roof.las").touch()
    assert input_files([here]) == [here / "a.tif"]
    with pytest.raises(pcroof.InputError, match=r"labels\.tif: it holds the labels"):
        pcroof.read("labels.tif")


def hill(level):
    """Land of 90 x 90 m with a house on it, and the mask of a disc within it."""
    i, j = np.mgrid[-45:45, -45:45]
    heights = level + 0.005 * i + 6 * ((abs(i) < 6) & (abs(j) < 4))
    return (heights + np.random.default_rng(0).normal(0, 0.03, i.shape)).astype("f4"), np.hypot(i, j) < 42


@pytest.mark.parametrize("level", [4, 250])
def test_a_border_of_zeros_is_no_data_with_a_warning(level):
    heights, disc = hill(level)
    with pytest.warns(pcroof.PcroofWarning, match="a.tif: its border of zeros"):
        assert np.array_equal(pcroof.read(save("a.tif", heights * disc)).usable, disc.ravel())


def test_the_zeros_of_a_normalised_surface_model_are_ground():
    heights = hill(0)[0]
    assert pcroof.read(save("a.tif", heights * (heights > 2))).usable.all()


def test_an_alpha_band_of_floats_masks_the_heights():
    heights, disc = hill(250)
    with rasterio.open("a.tif", "w", "GTiff", 90, 90, 2, "EPSG:25832", PLACE, "float32", alpha="yes") as out:
        out.write(np.array([heights, 255 * disc], "f4"))
    assert np.array_equal(pcroof.read("a.tif").usable, disc.ravel())


@pytest.mark.slow
def test_heights_with_the_ground_masked_are_named_and_modelled():
    i, j = np.mgrid[:90, :90] % 30
    heights = ((abs(i - 15) < 7) & (abs(j - 15) < 5)) * (8 - 0.6 * abs(j - 15))
    with pytest.warns(pcroof.PcroofWarning, match="ground seems masked.*--roof-only"):
        buildings = list(pcroof.reconstruct(save("a.tif", heights.astype("f4"), nodata=0)))
    assert [own.ridge_height for own in buildings] == pytest.approx([8] * 9, abs=0.3)
