"""The interface that every point reader implements: a `Reader` that streams `Chunk`s, and the file's metadata."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from pcroof.core.arrays import Bools, Floats, Ints

CHUNK = 500_000  # points read at a time, so that a wrong count in a header cannot exhaust the memory
NOISE_CLASSES = (7, 18)


@dataclass(frozen=True)
class Chunk:
    """A run of consecutive points from one file.

    xyz: (n, 3) coordinates, in the file's own CRS and units.
    classes: (n,) ASPRS classes, 0 where the format has none.
    withheld: (n,) true for points that the file marks as deleted.
    passed: (n,) true where the laser pulse had a later return, as it has in vegetation.
    colours: (n, 3) red, green and blue from 0 to 65535, if the file has colour.
    others: further attributes of a format other than LAS, such as intensity, under their LAS names.
    """

    xyz: Floats
    classes: NDArray[np.uint8]
    withheld: Bools
    passed: Bools
    colours: NDArray[np.uint16] | None = None
    others: Mapping[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Pixels:
    """A raster's grid: the six coefficients of its affine transform, in rasterio's order, and (rows, columns)."""

    transform: tuple[float, ...]
    shape: tuple[int, int]


@dataclass(frozen=True)
class Statement:
    """What one source, such as a WKT record or a flag, says about a file's CRS and units.

    origin: the source's name, for messages.
    crs: a horizontal, vertical or compound CRS.
    plan_unit, height_unit: metres per unit. They override the units of the axes of `crs`.
    """

    origin: str
    crs: CRS | None = None
    plan_unit: float | None = None
    height_unit: float | None = None


@dataclass(frozen=True)
class Declared:
    """A file's metadata.

    statements: what the file says about its CRS and units, the most trusted source first.
    roof_only: whether `pcroof filter` wrote the file, so that it holds no ground.
    pixels: the grid, if the file is a raster.
    """

    statements: tuple[Statement, ...] = ()
    roof_only: bool = False
    pixels: Pixels | None = None


# The number of records that were read, the rows among them that are kept (None for all), and their points.
Filled = tuple[int, Ints | None, Chunk]


@dataclass(frozen=True)
class Reader:
    """An input whose format has been recognised, ready to be streamed.

    format: the format's name, as `pcroof info` prints it.
    chunks: reads the points from the start, each time that it is called.
    count: the number of points. For text it is estimated from the first lines.
    sample: returns (n, 3) neighbouring points for checking the CRS, where that is quicker than reading a chunk.
    sparse: reads like `chunks`, but leaves out a raster's empty pixels.
    """

    format: str
    declared: Declared
    chunks: Callable[[], Iterator[Chunk]]
    count: int
    sample: Callable[[], Floats] | None = None
    sparse: Callable[[], Iterator[Filled]] | None = None

    def filled(self) -> Iterator[Filled]:
        """Stream the chunks without a raster's empty pixels."""
        return self.sparse() if self.sparse else ((len(chunk.xyz), None, chunk) for chunk in self.chunks())


def plain_chunk(xyz: Floats) -> Chunk:
    """Make a chunk of (n, 3) points that have no attributes."""
    none = np.zeros(len(xyz), bool)
    return Chunk(xyz, none.astype(np.uint8), none, none)
