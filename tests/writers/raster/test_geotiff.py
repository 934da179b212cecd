from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.windows import Window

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
