import numpy as np
import pytest
import rasterio
from rasterio.enums import Resampling

import pcroof
from pcroof import simulate


def save(path, heights, pixel, site):
    where = rasterio.Affine(pixel, 0, site[0] - 20, 0, -pixel, site[1] + 20)
    with rasterio.open(path, "w", "GTiff", *heights.shape[::-1], 1, "EPSG:25832", where, "float32") as raster:
        raster.write(heights.astype("f4"), 1)
    return path


def surface(site, pixel):
    steps = np.arange(-20, 20, pixel) + pixel / 2
    xy = np.reshape(np.meshgrid(steps, -steps), (2, -1)).T + site[:2]
    heights = np.maximum(simulate.house(position=site, turn=20).roof(xy)[0], site[2])
    return (heights + np.random.default_rng(0).normal(0, 0.03, len(xy))).reshape(len(steps), -1)


@pytest.mark.parametrize("way", ["nearest", "bilinear", "cubic"])
@pytest.mark.parametrize("size", [120, 160, 100])
def test_a_resampled_raster_is_read_at_its_old_pixels(here, site, way, size):
    with rasterio.open(save("old.tif", surface(site, 1.0), 1.0, site)) as raster:
        save("new.tif", raster.read(1, out_shape=(size, size), resampling=Resampling[way]), 40 / size, site)
    with pytest.warns(pcroof.PcroofWarning, match=f"resampled from pixels {size / 40:g}"):
        apart = np.abs(pcroof.read("new.tif").xyz - pcroof.read("old.tif").xyz)
    assert apart[:, :2].max() < 20 / size  # half a new pixel
    assert np.median(apart[:, 2]) < 0.01


@pytest.mark.parametrize("step", [0.0001, 0.1, 1])
def test_a_raster_with_rounded_heights_is_read_whole(here, site, step):
    assert len(pcroof.read(save("a.tif", np.round(surface(site, 0.25) / step) * step, 0.25, site))) == 160**2


@pytest.mark.parametrize("pixel", [1.6, 2.0])
def test_coarse_pixels_give_their_house(here, site, pixel):
    (building,) = pcroof.reconstruct(save("a.tif", surface(site, pixel), pixel, site))
    assert building.volume == pytest.approx(simulate.house().volume, rel=0.3)
