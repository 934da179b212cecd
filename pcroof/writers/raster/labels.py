"""Writing GeoTIFFs of each pixel's building and plane, and of the Blake-Zisserman fields u, s and z."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from rasterio import Affine
from rasterio.windows import Window

from pcroof.core.arrays import Floats
from pcroof.core.frame import Frame
from pcroof.geometry.grid import Grid
from pcroof.readers.raster.reader import FIELDS, LABELS
from pcroof.readers.source import Pixels
from pcroof.writers.raster.geotiff import created_raster

BLOCK = 256


def write_labels(path: Path, pixels: Pixels, frame: Frame, values: Mapping[str, np.ndarray]) -> None:
    """Bands `building_id` and `plane_id`. The tag `adjacency` lists each building's pairs of planes that touch."""
    building, plane = (values[name].reshape(pixels.shape) for name in LABELS)
    touching = set()
    with created_raster(
        path,
        pixels.shape,
        Affine(*pixels.transform),
        frame.source or frame.stated_crs,
        LABELS,
        "int32",
        None,
    ) as raster:
        for first in range(0, pixels.shape[0], BLOCK):
            rows = np.array([building[first : first + BLOCK + 1], plane[first : first + BLOCK + 1]], np.int32)
            raster.write(rows[:, :BLOCK], window=Window(0, first, pixels.shape[1], rows[:, :BLOCK].shape[1]))
            for (owner, a), (other, b) in ((rows[:, 1:], rows[:, :-1]), (rows[:, :, 1:], rows[:, :, :-1])):
                meet = (owner == other) & (a != b) & (np.minimum(a, b) >= 0)
                touching |= set(
                    zip(
                        owner[meet].tolist(), np.minimum(a, b)[meet].tolist(), np.maximum(a, b)[meet].tolist()
                    )
                )
        adjacency: dict[int, list[tuple[int, int]]] = {}
        for number, low, high in sorted(touching):
            adjacency.setdefault(number, []).append((low, high))
        raster.update_tags(adjacency=json.dumps(adjacency))


def write_fields(path: Path, grid: Grid, frame: Frame, tiles: Iterable[tuple[Floats, np.ndarray]]) -> None:
    """Write the bands u (smoothed height), s (edges) and z (creases) on a grid whose axes run east and north.

    Each tile is the (2,) centre of its first pixel, and its (3, columns, rows) values.
    """
    unit, (columns, rows) = frame.scale[0], grid.shape
    left, top = grid.corners[3] / unit
    transform = Affine(grid.pixel / unit, 0, left, 0, -grid.pixel / unit, top)
    with created_raster(
        path, (rows, columns), transform, frame.stated_crs, FIELDS, "float32", np.nan
    ) as raster:
        for centre, values in tiles:
            i, j = np.rint(grid.to_pixels(centre)).astype(int)
            image = (
                values.transpose(0, 2, 1)[:, ::-1]
                / np.array([frame.scale[2], 1, 1], np.float32)[:, None, None]
            )
            raster.write(image, window=Window(i, rows - j - image.shape[1], image.shape[2], image.shape[1]))
