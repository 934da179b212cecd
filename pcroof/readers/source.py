"""What every reader of point files gives."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from pcroof.core.arrays import Bools, Floats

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
class Declared:
    """What a file says of its coordinates. The units are metres for each of its own."""

    crs: CRS | None = None
    plan_unit: float | None = None
    height_unit: float | None = None
    roof_only: bool = False
    pixels: Pixels | None = None


@dataclass(frozen=True)
class Reader:
    """A file that has been recognised. Each call of `chunks` reads it from the start.

    `count` is the number of points, exactly, or for text as far as the first lines tell.
    """

    format: str
    declared: Declared
    chunks: Callable[[], Iterator[Chunk]]
    count: int


def plain_chunk(xyz: Floats) -> Chunk:
    """A chunk of points that have nothing but coordinates."""
    none = np.zeros(len(xyz), bool)
    return Chunk(xyz, none.astype(np.uint8), none, none)
