"""What every reader of point files gives."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from pcroof.core.arrays import Bools, Floats, Ints

CHUNK = 500_000  # points read at a time, so that no header's claim decides an allocation
NOISE_CLASSES = (7, 18)


@dataclass(frozen=True)
class Chunk:
    """Consecutive points, with (n, 3) coordinates as they stand in the file.

    `colours` are (n, 3), from 0 to 65535. `others` are what else a format other than LAS holds, by LAS's names.
    """

    xyz: Floats
    classes: NDArray[np.uint8]
    withheld: Bools
    passed: Bools
    colours: NDArray[np.uint16] | None = None
    others: Mapping[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Pixels:
    """A raster's affine transform, as its six numbers, and its rows and columns."""

    transform: tuple[float, ...]
    shape: tuple[int, int]


@dataclass(frozen=True)
class Statement:
    """What one source says of the coordinates. `origin` names it in messages, and units are in metres.

    `crs` may be for the plan, for heights or for both. A unit given beside it overrules that of its axes.
    """

    origin: str
    crs: CRS | None = None
    plan_unit: float | None = None
    height_unit: float | None = None


@dataclass(frozen=True)
class Declared:
    """What a file says of itself. Its `statements` come in the order in which they are believed."""

    statements: tuple[Statement, ...] = ()
    roof_only: bool = False
    pixels: Pixels | None = None


Filled = tuple[
    int, Ints | None, Chunk
]  # how many records were read, the rows of those given, and their points


@dataclass(frozen=True)
class Reader:
    """A file that has been recognised. Each call of `chunks` reads it from the start.

    count: the number of points; for text, as far as the first lines tell.
    sample: gives (n, 3) neighbouring places, where that is quicker than the first chunk.
    sparse: reads like `chunks`, but leaves out a raster's empty pixels.
    """

    format: str
    declared: Declared
    chunks: Callable[[], Iterator[Chunk]]
    count: int
    sample: Callable[[], Floats] | None = None
    sparse: Callable[[], Iterator[Filled]] | None = None

    def filled(self) -> Iterator[Filled]:
        """The chunks, without empty pixels. The rows are None where nothing is left out."""
        return self.sparse() if self.sparse else ((len(chunk.xyz), None, chunk) for chunk in self.chunks())


def plain_chunk(xyz: Floats) -> Chunk:
    """A chunk of points that have nothing but coordinates."""
    none = np.zeros(len(xyz), bool)
    return Chunk(xyz, none.astype(np.uint8), none, none)
