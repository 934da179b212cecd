"""Bounding boxes from file headers, by which a run skips the tiles that lie far from its area."""

import warnings
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError
from pcroof.core.frame import Frame
from pcroof.readers.clouds import frame_of, open_reader
from pcroof.readers.heads import file_head, raster_driver
from pcroof.readers.las.layout import las_file
from pcroof.readers.las.reader import coordinates_of, is_las, records, sample_records
from pcroof.readers.reading import Reading

FEW = 100_000  # points: a file with no more has too few chunks to sample, and is quick to read
SIDE_STEPS = 11  # points along each side of the bounds, since reprojection bends the sides


def file_bounds(path: Path, reading: Reading) -> tuple[Floats, Frame] | None:
    """Return the file's (x0, y0, x1, y1) in working metres and its frame, or None if the header cannot tell.

    A raster's bounds are exact. Those in a LAS header are trusted only if its point count is right and they
    contain a sample of points from all over the file.
    """
    if not raster_driver(file_head(path)) and not is_las(path):
        return None
    with warnings.catch_warnings(action="ignore"):  # a file that is read gives them then
        reader = open_reader(path, reading)
        frame = frame_of(path, reader, reading)
    if (pixels := reader.declared.pixels) is None:
        corners = _las_corners(path, reader.count)
    else:
        rows, columns = pixels.shape
        corners = (
            np.array([[0, 0, 1], [columns, 0, 1], [0, rows, 1], [columns, rows, 1]])
            @ np.reshape(pixels.transform, (2, 3)).T
        )
    if corners is None:
        return None
    x, y = np.meshgrid(*np.linspace(corners.min(axis=0), corners.max(axis=0), SIDE_STEPS).T)
    places = frame.to_metres(np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)]))[:, :2]
    return (np.append(places.min(axis=0), places.max(axis=0)), frame) if np.isfinite(places).all() else None


def claimed_bounds(path: Path, frame: Frame) -> Floats | None:
    """Return the unverified (x0, y0, x1, y1) in a damaged LAS file's header, in metres, assuming `frame`."""
    try:
        header = las_file(path).header
    except InputError:
        return None
    bounds = frame.to_metres(np.array([header.mins, header.maxs]))[:, :2].ravel()
    return bounds if (bounds[:2] < bounds[2:]).all() else None


def _las_corners(path: Path, count: int) -> Floats | None:
    """Return (n, 2) points that span a LAS file, or None if its header's bounds cannot be trusted."""
    las = las_file(path)
    if count <= FEW:
        return coordinates_of(next(records(las, count, count)))[:, :2] if count else None
    sample, slack = coordinates_of(sample_records(las, count))[:, :2], np.abs(las.header.scales[:2])
    low, high = las.header.mins[:2], las.header.maxs[:2]
    inside = len(sample) > 1 and ((sample >= low - slack) & (sample <= high + slack)).all()
    return np.array([low, high]) if inside and count == las.header.point_count else None
