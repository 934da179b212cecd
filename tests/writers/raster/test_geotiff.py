from pathlib import Path

import numpy as np
import pytest
import rasterio
from PIL import Image
from rasterio.windows import Window

from pcroof import PcroofWarning
from pcroof.core.errors import OutputError
from pcroof.writers.atomic import drafts
from pcroof.writers.raster.geotiff import created_raster

pytestmark = pytest.mark.usefixtures("here")


@pytest.mark.parametrize("share", [0.001, 0.5, 0.999])
def test_a_geotiff_that_was_cut_short_is_an_error(size_limit, share):
    def write(name):
        place = rasterio.Affine(1, 0, 5, 0, -1, 5)
        with (
            drafts([Path(name)]) as (draft,),
            created_raster(draft, (300, 300), place, None, ("u",), "float32", np.nan) as raster,
        ):
            raster.write(np.random.default_rng(0).random((1, 300, 300)), window=Window(0, 0, 300, 300))

    write("whole.tif")
    with size_limit(Path("whole.tif").stat().st_size * share), pytest.raises(OutputError, match=r"cut\.tif"):
        write("cut.tif")
    assert list(Path().iterdir()) == [Path("whole.tif")]


def test_empty_blocks_are_written_for_readers_other_than_gdal(monkeypatch):
    def write():
        place = rasterio.Affine(1, 0, 5, 0, -1, 5)
        with created_raster(Path("a.tif"), (10, 800), place, None, ("terrain",), "float32", -9999) as raster:
            raster.write(np.ones((1, 10, 10)), window=Window(0, 0, 10, 10))

    write()
    with Image.open("a.tif") as image:
        assert np.array(image)[0, [0, 400, 799]].tolist() == [1, -9999, -9999]
    monkeypatch.setattr("pcroof.writers.raster.geotiff.MOST_BLOCKS", 3)
    with pytest.warns(PcroofWarning, match="only programs built on GDAL"):
        write()
