from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil

import pcroof
from pcroof.readers.reading import Reading
from pcroof.readers.remote.gathering import gather

pytestmark = pytest.mark.usefixtures("here")
HEIGHTS = np.random.default_rng(0).integers(100, 200, (300, 300)).astype(np.int16)


def save_tiff(name, heights, nodata=None, scale=1.0):
    grid = rasterio.Affine(1, 0, 500_000, 0, -1, 5_400_000)
    with rasterio.open(
        name, "w", "GTiff", *heights.shape[::-1], 1, "EPSG:25832", grid, heights.dtype, nodata
    ) as file:
        file.write(heights, 1)
        file.scales = [scale]


def source(name, left=0, side=20, more=""):
    return (
        f'<SimpleSource {more}><SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>1</SourceBand>'
        f'<SrcRect xOff="0" yOff="0" xSize="{side}" ySize="{side}"/>'
        f'<DstRect xOff="{left}" yOff="0" xSize="20" ySize="20"/></SimpleSource>'
    )


def save_vrt(name, *sources, band="", size=(50, 20)):
    Path(name).write_text(
        f'<VRTDataset rasterXSize="{size[0]}" rasterYSize="{size[1]}"><SRS>EPSG:25832</SRS>'
        "<GeoTransform>500000, 1, 0, 5400000, 0, -1</GeoTransform>"
        f'<VRTRasterBand dataType="Int16" band="1" {band}>{"".join(sources)}</VRTRasterBand></VRTDataset>'
    )
    return name


def test_a_mosaic_has_gaps_and_not_zeros_where_no_source_has_data():
    save_tiff("a.tif", HEIGHTS)
    save_tiff("b!.tif", HEIGHTS, nodata=150)
    save_vrt("inner.vrt", source("b!.tif"))
    cloud = pcroof.read(save_vrt("a.vrt", source("a.tif"), source("inner.vrt", 30)))
    own = HEIGHTS[:20, :20]
    expected = np.hstack([own, np.full((20, 10), np.nan), np.where(own == 150, np.nan, own)])
    assert np.array_equal(cloud.xyz[:, 2].reshape(20, 50), expected, equal_nan=True)
    assert cloud.frame.crs.to_epsg() == 25832 and cloud.xyz[0, :2].tolist() == [500_000.5, 5_399_999.5]


def test_gdals_own_vrt_and_a_window_read_as_the_raster_does(here, monkeypatch):
    monkeypatch.setattr("pcroof.readers.raster.window.LARGE", 0)
    save_tiff("a.tif", HEIGHTS, nodata=150, scale=0.1)
    rasterio.shutil.copy("a.tif", "a.vrt", driver="VRT")
    whole = pcroof.read("a.tif").xyz.reshape(300, 300, 3)
    assert np.array_equal(pcroof.read("a.vrt").xyz, whole.reshape(-1, 3), equal_nan=True)
    box = np.array([[500_130, 5_399_700, 500_140, 5_399_750]])
    for name in ("a.tif", "a.vrt"):
        (window,) = gather([Path(name)], Reading(), lambda _: box, here).files
        assert np.array_equal(pcroof.read(window).xyz, whole[240:, 120:240].reshape(-1, 3), equal_nan=True)


def test_nothing_in_a_vrt_leads_to_a_server(serve):
    server = serve()
    save_tiff("a.tif", HEIGHTS)
    link = f"/vsicurl/{server.url}/a.tif"
    save_vrt("far.vrt", source(link, side=150), size=(150, 150))
    Path("service.xml").write_text(
        f"<GDAL_WMTS><GetCapabilitiesUrl>{server.url}</GetCapabilitiesUrl></GDAL_WMTS>"
    )
    for name in (
        link,
        f"{server.url}/a.tif?sig=abc123",
        f"vrt://{link}",
        f"WMS:{server.url}",
        "far.vrt",
        "service.xml",
    ):
        with pytest.raises(pcroof.InputError, match=r"are followed|is no GeoTIFF") as caught:
            pcroof.read(save_vrt("a.vrt", source(name)))
        assert "abc123" not in str(caught.value)
    Path("far.vrt").rename("a.tif.ovr")
    cloud = pcroof.read(save_vrt("a.vrt", source("a.tif", side=300, more=f'SourceFilename="{link}"')))
    assert cloud.usable.sum() == 400
    Path("a.tif.ovr").rename("a.tif.msk")
    with pytest.raises(pcroof.InputError, match="mask"):
        pcroof.read("a.vrt")
    assert not server.paths


@pytest.mark.parametrize(
    ("name", "keywords", "cause"),
    [
        ("a.vrt", {}, "in a circle"),
        ("gone.tif", {}, r"gone\.tif: there is no such file \(it is listed in a\.vrt"),
        ("a.tif", {"band": 'subClass="VRTRawRasterBand"'}, "plain mosaic"),
        ("a.tif", {"size": (900_000, 900_000)}, "split it"),
        ("<", {}, "damaged"),
    ],
)
def test_a_bad_vrt_is_refused(name, keywords, cause):
    save_tiff("a.tif", HEIGHTS)
    with pytest.raises(pcroof.InputError, match=cause):
        pcroof.read(save_vrt("a.vrt", source(name), **keywords))


@pytest.mark.slow
def test_one_house_from_a_mosaic_that_is_too_large_to_read():
    heights = np.random.default_rng(0).normal(100, 0.02, (60, 60)).astype(np.float32)
    heights[20:32, 20:40] += 6
    save_tiff("a.tif", heights)
    part = source("a.tif", side=60).replace('"20"', '"60"')
    Path("a.vrt").write_text(
        Path(save_vrt("a.vrt", part, size=(900_000, 900_000))).read_text().replace("Int16", "Float32")
    )
    (house,) = pcroof.reconstruct("a.vrt", at=(500_030, 5_399_974))
    assert house.footprint.area == pytest.approx(240, rel=0.1)
